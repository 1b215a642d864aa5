"""Sizing, arranging and fading what is on the page."""

from collections.abc import Mapping, Sequence
from typing import Any

from likapp.app.runtime.plain import Row

GUTTERS = 48  # pixels of a phone's width that the margins take
WIDE = {"sizing_mode": "stretch_width"}
_FIELD_STYLE = {
    "& input.MuiOutlinedInput-input": {"py": "6.5px"},
    "&& .MuiSelect-select": {"whiteSpace": "normal", "overflowWrap": "anywhere"},  # a long name wraps
}
FIELD = {"size": "small", "sx": _FIELD_STYLE, "margin": (6, 4), **WIDE}


def flexible(share: int, least: int = 0, most: int = 4000, styles: Mapping[str, str] | None = None) -> dict[str, Any]:
    """Options for a child of `side_by_side`: its share of a line in per cent, and its width's limits in pixels.

    They are CSS because Panel would add up `min_width`s as if the row could not wrap. On a screen narrower than
    `least`, the child takes the whole line.
    """
    floor = f"min({least}px, 100vw - {GUTTERS}px)"  # in the basis too: panes and widgets reset their min-width
    size = {"flex": f"1 1 max({share}%, {floor})", "min-width": floor, "max-width": f"{most}px"}
    return {"styles": {**size, **(styles or {})}, **WIDE}


HALF, QUARTER = FIELD | flexible(40), FIELD | flexible(15, 130, 240)
LETTER, FIELD_PADDING = 7, 32  # pixels
HALF_LABEL, HALF_VALUE, WHOLE_LABEL = 21, 13, 41  # the letters that fit a field in the sidebar


def fit_to_text(field: Any, value: str = "") -> Any:
    """Give a field of the sidebar half a line or a whole one. A label too long even for that is repeated under it."""
    is_long = len(field.label) > HALF_LABEL or len(value) > HALF_VALUE
    field.styles = flexible(90 if is_long else 40)["styles"]
    if not field.error_state:
        field.helper_text = field.label if len(field.label) > WHOLE_LABEL else ""
    return field


def room_for(label: str) -> dict[str, str]:
    """The styles of a `QUARTER` field that is wide enough for its label."""
    width = LETTER * len(label) + FIELD_PADDING
    return flexible(15, max(width, 130), max(width, 240))["styles"]


def side_by_side(*objects: Any, **options: Any) -> Row:
    """A row that wraps when narrow."""
    return Row(*objects, styles={"flex-wrap": "wrap", "align-items": "flex-start"}, **WIDE | options)


def arrange(layout: Any, objects: Sequence[Any]) -> None:
    """Show these children of a layout. Others are only hidden, because a change of children redraws them all."""
    for child in (*layout.objects, *objects):
        child.visible = child in objects
    if [child for child in layout.objects if child.visible] != list(objects):
        layout.objects = list(objects)


def fade(viewable: Any, stale: bool) -> None:
    """Grey out what no longer matches the controls. The delay spares a quick update a flicker."""
    viewable.styles = viewable.styles | {
        "opacity": "0.25" if stale else "1",
        "transition": "opacity 0s .15s" if stale else "none",
    }
