// The browser's half of `Keeper`. It follows storage.js and connection.js.
export function render({model, view}) {
  const storage = new TabStorage()
  const [line, text, button] = ["div", "span", "button"].map((tag) => document.createElement(tag))
  line.append(text, button)
  line.role = "status"
  let isSafe = true
  let isWanted = true
  let restoring = null
  let steps = Promise.resolve()

  function say(message, label = "", action = null) {
    text.textContent = text.title = message
    Object.assign(button, {textContent: label, hidden: !label, onclick: action})
  }

  function sayKept() {
    isSafe = true
    say("Kept in this browser", "Forget", forget)
    text.title = "The data and your choices come back if this tab is reloaded. The server stores nothing."
  }

  // An older analysis must not come back in the place of one that could not be kept.
  async function drop(...saying) {
    isSafe = false
    await storage.clear().catch(() => {})
    say(...saying)
  }

  function inTurn(step) {
    steps = steps.then(step).catch(() => drop("This browser could not keep your work. Save it in the Export tab."))
  }

  function forget() {
    isWanted = false
    inTurn(() => drop("Not kept: a reload starts afresh", "Keep", keepAgain))
  }

  function keepAgain() {
    isWanted = true
    model.send_msg({resend: true})
  }

  function endRestoring() {
    restoring?.remove()
    restoring = null
  }

  async function restore({choices}) {
    restoring = veil("Bringing back your analysis…", "Start afresh", () => storage.clear().finally(() => location.reload()))
    try {
      const file = new Blob([choices, "\n", await storage.readData()])
      for (let offset = 0; offset < file.size; offset += model.chunk_size) {
        const data = await file.slice(offset, offset + model.chunk_size).arrayBuffer()
        model.send_msg({upload: 1, name: "", size: file.size, offset, data})
      }
    } catch {
      endRestoring()
      await drop("This browser no longer has your last analysis. Open its file again.")
      isSafe = true
    }
  }

  model.on("msg:custom", ({restored, unkept, choices, data}) => {
    if (restored !== undefined) {
      endRestoring()
      restored ? sayKept() : say("Your last analysis could not be brought back", "Forget", forget)
    } else if (isWanted && !restoring && unkept) {
      inTurn(() => drop(unkept))
    } else if (isWanted && !restoring && choices) {
      inTurn(() => storage.write(model.opening, choices, data).then(sayKept))
    }
  })

  say("")
  watchConnection(model, view.model.document, () => isSafe)
  if (storage.entry?.opening == model.opening) inTurn(() => restore(storage.entry))
  inTurn(() => storage.expire().catch(() => {}))
  return line
}
