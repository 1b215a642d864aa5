"""On a phone the drawer lies over the page, so it has to make way for a lesson."""

from panel.custom import JSComponent


class DrawerCloser(JSComponent):
    """Closes the page's drawer when it is drawn on a narrow screen. Only the browser knows the screen's width."""

    # Under 600 pixels, panel-material-ui's page lays its drawer over the content.
    _esm = """
    export function render({view}) {
      if (!matchMedia("(max-width: 599.95px)").matches) return
      for (const model of view.model.document.all_models) if (model.sidebar_open) model.sidebar_open = false
    }
    """
