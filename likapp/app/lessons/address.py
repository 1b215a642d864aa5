"""The page's address. Panel's `location` adds to the history at every change, and does not follow Back."""

from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl

import param

from likapp.app.runtime.jobs import change_page
from likapp.app.runtime.plain import Script


class Address(Script):
    """Another lesson or goal is a step in the history; a changed setting is none. Back and Forward call `returned`."""

    search = param.String()

    _esm = """
    const step = (search) => JSON.stringify(["lesson", "plan"].map((key) => new URLSearchParams(search).get(key)))
    export function render({model}) {
      const write = (how) => history[how](history.state, "", location.pathname + model.search + location.hash)
      if (model.search) write("replaceState")
      model.on("search", () => write(step(model.search) == step(location.search) ? "replaceState" : "pushState"))
      addEventListener("popstate", () => model.send_msg(location.search))
    }
    """

    def __init__(self, returned: Callable[[dict[str, str]], None]) -> None:
        super().__init__(margin=0)
        self._returned = returned

    def _handle_msg(self, search: Any) -> None:
        change_page(lambda: self._returned(dict(parse_qsl(str(search).removeprefix("?")))))
