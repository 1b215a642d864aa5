// Panel's React widgets write each value from the server back to their model a moment later. If the server has sent
// another meanwhile, the old one would return to it as the user's choice. Part of the script of `Keeper`.
const ECHO_FADES = 100 // milliseconds. React's task was queued before this timer, however busy the browser is.

function silenceEchoes() {
  const {prototype} = Bokeh.require("core/has_props").HasProps
  const [setv, replaced] = [prototype.setv, new Set()]
  prototype.setv = function (changes, options) {
    if ("esm_constants" in this.properties) {
      const isEcho = ({model, name, value}) => model === this && name in changes && changes[name] === value
      if (options === undefined && [...replaced].some(isEcho)) return
      for (const name of options?.sync === false ? Object.keys(changes) : []) {
        const old = {model: this, name, value: this[name]}
        replaced.add(old)
        setTimeout(() => replaced.delete(old), ECHO_FADES)
      }
    }
    return setv.call(this, changes, options)
  }
}

silenceEchoes()
