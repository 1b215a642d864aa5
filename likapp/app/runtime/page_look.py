"""How panel-material-ui's light theme restyles a plot once it has been drawn.

A plot that looks so from the start is not measured and painted a second time, and its axes do not jump.
"""

from typing import Any

_FONT = '"Roboto", "Helvetica", "Arial", sans-serif'
_INK, _PALE_INK, _RULE, _PALE_RULE = (f"rgba(0, 0, 0, {alpha})" for alpha in (0.87, 0.6, 0.22, 0.1))
_RULES = ("axis", "major_tick", "minor_tick")

TITLE = {"text_color": _INK, "text_font": _FONT, "text_font_size": "1.05em", "text_font_style": "normal"}
GRID = {"grid_line_color": _PALE_RULE, "grid_line_alpha": 1}
AXIS = {
    **{f"{rule}_line_color": _RULE for rule in _RULES},
    **{f"{rule}_line_alpha": 0 for rule in _RULES},
    "major_label_text_color": _PALE_INK,
    "major_label_text_font": _FONT,
    "major_label_text_font_size": "0.925em",
    "axis_label_text_color": _INK,
    "axis_label_text_font": _FONT,
    "axis_label_text_font_size": "1em",
    "axis_label_standoff": 12,
}


def style_as_the_page_will(plot: Any) -> None:
    plot.title.update(**TITLE)
    for axis in (*plot.below, *plot.left):
        axis.update(**AXIS)
    for grid in plot.center:
        grid.update(**GRID)
