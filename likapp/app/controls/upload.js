// The browser's half of `Upload`. The input is made once and never replaced, so no choice can land on a stale one.
export function render({model}) {
  const input = Object.assign(document.createElement("input"), {type: "file"})
  const text = Object.assign(document.createElement("span"), {textContent: model.label})
  const button = document.createElement("label")
  button.append(text, input)
  let newest = 0

  async function send(file) {
    const upload = (newest = Math.max(Date.now(), newest + 1))
    const about = {upload, name: file.name, size: file.size}
    try {
      if (file.size == 0 || file.size > model.largest) return model.send_msg(about)
      for (let offset = 0; offset < file.size && upload == newest; offset += model.chunk_size) {
        text.textContent = `Sending… ${Math.floor((100 * offset) / file.size)}%`
        model.send_msg({...about, offset, data: await file.slice(offset, offset + model.chunk_size).arrayBuffer()})
      }
    } catch {
      model.send_msg({...about, unreadable: true})
    } finally {
      if (upload == newest) text.textContent = model.label
    }
  }

  input.addEventListener("change", () => {
    const [file] = input.files
    input.value = "" // or choosing the same file again would be no change
    if (file) send(file)
  })
  for (const name of ["dragover", "dragleave", "drop"]) {
    button.addEventListener(name, (event) => {
      event.preventDefault()
      button.classList.toggle("dragging", name == "dragover")
      if (name == "drop" && event.dataTransfer.files.length) send(event.dataTransfer.files[0])
    })
  }
  return button
}
