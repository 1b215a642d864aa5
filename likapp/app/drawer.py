"""On a phone the drawer lies over the page, so it has to make way. Only the browser knows the screen's width."""

from likapp.app.runtime.plain import Script

# Under 600 pixels, panel-material-ui's page lays its drawer over the content.
_COMMON = """
const narrow = matchMedia("(max-width: 599.95px)")
function close(view) {
  for (const model of view.model.document.all_models) if (model.sidebar_open) model.sidebar_open = false
}
"""


class DrawerCloser(Script):
    """Closes the drawer when it is drawn on a narrow screen."""

    _esm = _COMMON + "export function render({view}) { if (narrow.matches) close(view) }"


class DrawerButton(Script):
    """The way out of the drawer on a narrow screen, where it covers the header's own button."""

    _esm = (
        _COMMON
        + """
    export function render({view}) {
      const button = document.createElement("button")
      Object.assign(button, {textContent: "Close ×", onclick: () => close(view)})
      button.style = "position:absolute;top:-48px;right:0;padding:12px;border:0;background:none;color:inherit"
      narrow.addEventListener("change", () => (button.hidden = !narrow.matches))
      button.hidden = !narrow.matches
      return button
    }
    """
    )
