// Shows a lost connection, and reloads the page once the server is back. Part of the script of `Keeper`.
const PING_EVERY = 4000 // milliseconds. Sending is also what makes a socket that died in a sleep report it.
const PATIENCE = 4 // unanswered pings; fewer would take a busy server for a lost one
const RETRY_EVERY = 1000 // milliseconds
const MOST_RELOADS = 3 // in a minute, in case it is the restored analysis that breaks the connection

const STYLE = `
dialog.likapp { margin-top: 76px; max-width: 32em; padding: 12px 20px; border: 0; border-radius: 4px; outline: 0;
  font: 14px/1.5 Roboto, Helvetica, Arial, sans-serif; color: #fff; background: #263238; box-shadow: 0 2px 12px #0006; }
dialog.likapp::backdrop { background: #999a; backdrop-filter: grayscale(1); }
dialog.likapp button { margin-left: 12px; padding: 0; border: 0; font: inherit; color: #9fd4f7; background: none;
  text-decoration: underline; cursor: pointer; }`

// Dims the page and stops its controls, with a message and perhaps a button, until it is closed.
function veil(message, label, action) {
  const dialog = Object.assign(document.createElement("dialog"), {className: "likapp", role: "alertdialog"})
  dialog.ariaLabel = message
  dialog.append(Object.assign(document.createElement("style"), {textContent: STYLE}), message)
  if (label) dialog.append(Object.assign(document.createElement("button"), {textContent: label, onclick: action}))
  dialog.onclose = () => dialog.isConnected && dialog.showModal() // Escape would brighten numbers that are out of date
  document.body.append(dialog)
  dialog.showModal()
  dialog.focus()
  return dialog
}

async function serverIsBack() {
  try {
    // Asking for the page itself would start a session. A proxy answers for a missing server with 502 or 503.
    const options = {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5 * RETRY_EVERY)}
    return (await fetch("static/js/bokeh.min.js", options)).status < 500
  } catch {
    return false
  }
}

function recentReloads() {
  return (history.state?.reloads ?? []).filter((time) => Date.now() - time < 60_000)
}

// `isSafe` tells whether a reload would bring back all that is on the page.
function watchConnection(model, page, isSafe) {
  const reload = () => location.reload()
  let unanswered = 0
  let waiting = null
  const pinging = setInterval(() => {
    // No reload for this: behind a slow upload the answer is only late.
    if (++unanswered > PATIENCE) waiting ??= veil("The server is not answering. Waiting for it…", "Reload", reload)
    model.send_msg({ping: true})
  }, PING_EVERY)
  model.on("msg:custom", () => {
    waiting?.remove()
    ;[unanswered, waiting] = [0, null]
  })

  page.on_event("connection_lost", async () => {
    clearInterval(pinging)
    for (const dialog of document.querySelectorAll("dialog.likapp")) dialog.remove()
    if (!isSafe()) return veil("Connection lost. This analysis was not kept: reload and open it again.", "Reload", reload)
    if (recentReloads().length >= MOST_RELOADS) return veil("The connection keeps being lost.", "Reload", reload)
    veil("Connection lost. Your work is kept. Reconnecting…")
    while (!(await serverIsBack())) await new Promise((resume) => setTimeout(resume, RETRY_EVERY))
    history.replaceState({...history.state, reloads: [...recentReloads(), Date.now()]}, "")
    reload()
  })
}
