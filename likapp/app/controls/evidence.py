"""Choosing the strength of evidence, and the bootstrap."""

import panel as pn
import panel_material_ui as pmui

from likapp.app.layout import FIELD, HALF, WIDE, arrange, flexible, side_by_side
from likapp.app.view import View
from likapp.app.widgets import toggle
from likapp.inference.display import confidence

STOPS = (2, 3, 3.87, 5, 6.83, 8, 10, 12, 16, 20, 27.6, 32, 50, 64, 100, 128)  # among them 90%, 95% and 99%
KINDS = {"Resample the units": "cases", "Random weights": "weights", "Simulate from the fit": "parametric"}


class EvidencePicker(View):
    """The k of the 1/k intervals, with its confidence level, and the bootstrap's settings."""

    watches = ("k", "replicates", "seed", "bootstrap_kind")

    def _build(self) -> None:
        self._slider = pmui.IntSlider(start=0, show_value=False, size="small", margin=(0, 14), **WIDE)
        self._on(self._slider, lambda stop: self.state.param.update(k=self._stops[stop]))
        self._more, self._settings = toggle("Bootstrap settings"), side_by_side()
        self._on(self._more, self._changed)
        self._fields = {
            "bootstrap_kind": pmui.Select(label="Bootstrap", options=KINDS, **FIELD | flexible(90)),
            "replicates": pmui.Select(label="Replicates", **HALF),
            "seed": pmui.IntInput(label="Seed", start=0, **HALF),
        }
        for name, field in self._fields.items():
            self._sets(field, name)
        self._stops = sorted({*STOPS, self.state.k})
        self.layout = pn.Column(self._slider, self._more, self._settings, **WIDE)

    def _refresh(self) -> None:
        state = self.state
        self._stops = sorted({*self._stops, state.k})
        label = f"1/{state.k:g} likelihood ≈ {confidence(state.k):.1%} confidence"
        self._slider.param.update(end=len(self._stops) - 1, value=self._stops.index(state.k), label=label)
        sizes = sorted({0, 200, 1000, 2000, 5000, 10_000, state.replicates})
        self._fields["replicates"].options = {f"{size:,}" if size else "none": size for size in sizes}
        for name, field in self._fields.items():
            field.value = getattr(state, name)
        arrange(self._settings, list(self._fields.values()) * self._more.value)
