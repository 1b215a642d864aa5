// The body of a CustomJSTicker. `scale` is from figure.py. Positions along the axis are "places"; Bokeh's own ticker
// gives round values wherever the axis is nearly linear, and its NoOverlap policy has the last word on the labels.
const {start, end, range} = cb_data
const frame = [...(range.linked_plots ?? [])][0]?.frame.bbox
const pixels = (scale.vertical ? frame?.height : frame?.width) || 250

const between = (from, to, at) => {
  const found = from.findIndex(knot => knot >= at), i = found < 0 ? from.length - 1 : Math.max(found, 1)
  return to[i - 1] + (to[i] - to[i - 1]) * (at - from[i - 1]) / (from[i] - from[i - 1])
}
const [place, value] = {
  log: [Math.log10, at => 10 ** at],
  paper: [v => between(scale.knots, scale.places, v), at => between(scale.places, scale.knots, at)],
  probability: [
    p => between(scale.knots, scale.places, Math.log(p / (1 - p))),
    at => 1 / (1 + Math.exp(-between(scale.places, scale.knots, at))),
  ],
}[scale.kind] ?? [v => v, at => at]
const written = (v, digits = 10) => {
  if (scale.kind == "probability") return `${+(100 * v).toPrecision(digits)}%`
  const size = Math.abs(v = +v.toPrecision(digits))
  if (size == 0) return "0"
  if (size < 1e-4 || size >= 1e7) return v.toExponential().replace("+", "")
  return String(v).replace(/\d+/, whole => whole.replace(/\B(?=(\d{3})+$)/g, ","))  // toLocaleString is slow
}
// For the hover. Near 100% it is the survivors' share that needs the digits.
scale.read = at => {
  if (scale.kind == "categories") return scale.names[Math.round(at)] ?? ""
  const v = value(at), nines = v > 0.99 && v < 1 ? Math.min(8, Math.floor(-Math.log10(1 - v))) : 0
  return written(v, (scale.kind == "probability" ? 3 : 5) + nines)
}

const labels = scale.labels = new Map()
if (scale.kind == "categories") scale.names.forEach((name, at) => labels.set(at, name))
if (scale.kind == "categories" || scale.kind == "unmarked" || !(end > start)) return [...labels.keys()]

const [low, high] = [value(start), value(end)]
const inView = values => values.filter(v => v >= low && v <= high)
const extent = v => scale.vertical ? 17 : 7 * written(v).length + 12
const apart = (a, b) => Math.abs(place(a) - place(b)) * pixels / (end - start) >= (extent(a) + extent(b)) / 2
const fits = values => values.every((v, i) => i == 0 || apart(v, values[i - 1]))

function* ladders() {  // from the finest to the coarsest
  if (scale.kind == "log" && high > 5 * low) {
    const first = Math.floor(start), powers = Array.from({length: Math.ceil(end) - first + 1}, (_, i) => first + i)
    for (const steps of [[1, 1.5, 2, 3, 5, 7], [1, 2, 3, 5], [1, 2, 5], [1, 3]].slice(high > 30 * low ? 2 : 0)) {
      yield powers.flatMap(power => steps.map(step => +`${step}e${power}`))
    }
    for (const every of [1, 2, 3, 5, 10, 20, 50, 100]) yield powers.filter(p => p % every == 0).map(p => +`1e${p}`)
  }
  const ticker = globalThis.likappTicker ??= new Bokeh.Models.BasicTicker()
  for (let wanted = Math.min(10, Math.ceil(pixels / (scale.vertical ? 40 : 70))); wanted > 0; wanted--) {
    yield ticker.get_ticks_no_defaults(low, high, 0, wanted).major.map(v => +v.toPrecision(12))
  }
}

let chosen = []
if (scale.kind == "probability") {  // the shares that engineers look for come first
  const percents = [10, 1, 50, 90, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 5, 20, 2, 0.5, 0.2, 30, 70, 0.05, 0.02]
  for (const share of inView(percents.map(percent => percent / 100))) {
    if (chosen.every(other => apart(share, other))) chosen.push(share)
  }
}
if (chosen.length < 3) {
  for (const ladder of ladders()) if (fits(chosen = inView(ladder))) break
}
for (const v of chosen.sort((a, b) => a - b)) labels.set(place(v), written(v))
return [...labels.keys()]
