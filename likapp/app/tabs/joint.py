"""The Joint tab: two parameters together, and the evidence against a hypothesis."""

import numpy as np
import panel_material_ui as pmui

from likapp.analysis.questions import typed_number
from likapp.analysis.results import Results
from likapp.app.layout import QUARTER, WIDE, arrange, room_for, side_by_side
from likapp.app.runtime.chart_pane import moved_by_slider
from likapp.app.runtime.plain import Column
from likapp.app.view import View
from likapp.app.widgets import Plot, html
from likapp.export import markup
from likapp.inference.bounds.levels import level_text
from likapp.inference.describing import titles_of
from likapp.inference.fit import Fit
from likapp.inference.words.display import number, one_over
from likapp.plots import support
from likapp.plots.chart import ACCENT, Chart, Points

ALL_KNOWN = "Every parameter is known, so there is nothing to plot. Clear a known value in step 3 to estimate it."


def weigh(fit: Fit, claim: dict[str, float]) -> str:
    """The support for a hypothesis and the evidence against it, on Royall's scale of 8 and 32."""
    drop = max(-fit.profile(*claim, at=[list(claim.values())])["support"].iloc[0], 0)
    strength = "strong" if drop >= np.log(32) else "fairly strong" if drop >= np.log(8) else "weak"
    ratio = f"{number(np.exp(drop))} times" if drop < 200 else "incomparably"
    stated = " and ".join(f"{label} = {value:,.10g}" for label, value in claim.items())
    return (
        f"The support for {stated} is {number(-drop)}. "
        f"The estimate is {ratio} as likely: {strength} evidence against it."
    )


def _about_contour(results: Results, pair: tuple[str, ...]) -> str:
    whole = results.whole
    chosen, contour = (
        whole.support,
        "the bold contour" if whole.chosen.by_level else f"the {one_over(whole.support.k)} contour",
    )
    pooled = "This plot pools all the groups. " if results.groups else ""
    if not whole.has_levels(pair):
        return f"{pooled}With so few failures to go on, {contour} shows support only, and has no confidence level."
    extent = "extent" if chosen.side == "both" else f"{chosen.side} end"
    return (
        f"{pooled}Along one axis, the {extent} of {contour} is that parameter's {chosen.level_heading}. "
        f"For the two together, it encloses a region of {level_text(1 - 1 / chosen.k)} confidence."
    )


class JointView(View):
    """The joint profile of a pair of parameters with its 1/k contours and the bootstrap cloud.

    Parameters
    ----------
    state
        The `Analysis` that it shares with the other parts.

    Examples
    --------
    >>> state = lk.app.Analysis(lk.example("generator_fans"), "exponential", replicates=0)
    >>> part = lk.app.JointView(state)
    """

    watches = ("fit", "confidence", "bootstrap")

    def _build(self) -> None:
        self._pair = [self._on(pmui.Select(label=label, **QUARTER), self._changed) for label in ("Across", "Up")]
        self._claims = [self._on(pmui.TextInput(**QUARTER), self._changed) for _ in self._pair]
        self._fields, self._plot = side_by_side(margin=(6, 0, 0, 0)), Plot(58)
        self._verdict, self._about = html(css_classes=["verdict"], min_height=28), html()
        self.layout = Column(self._fields, self._verdict, self._plot.layout, self._about, **WIDE)

    def _offer(self, labels: tuple[str, ...]) -> None:
        for select, claim, taken in zip(self._pair, self._claims, (False, True), strict=True):
            options = [label for label in labels if not (taken and label == self._pair[0].value)] or [""]
            select.param.update(options=options, value=select.value if select.value in options else options[0])
            if claim.label != (label := f"Suppose {select.value} is"):
                claim.param.update(label=label, value="", styles=room_for(label))
        arrange(
            self._fields,
            [widget for pair in zip(self._pair[: len(labels)], self._claims, strict=False) for widget in pair],
        )

    def _refresh(self) -> None:
        fit, k, boot = self.state.fit, self.state.k, self._workspace.finished_bootstrap
        if fit is not None:
            self._offer(titles_of(fit))
        pair = tuple(select.value for select in self._pair if select.value)
        texts = {label: claim.value for label, claim in zip(pair, self._claims, strict=False) if claim.value.strip()}

        def verdict(_: Results) -> str:
            if not texts:
                return markup.paragraphs(["Suppose a value, or two, to weigh the evidence against it."], "quiet")
            return markup.paragraphs([weigh(fit, {label: typed_number(text) for label, text in texts.items()})], "lead")

        def chart(results: Results) -> Chart:
            named = results.whole.named
            if len(pair) == 1:
                return moved_by_slider(support.profile_charts(fit, pair, k, named=named)[0], fit)
            drawn = support.joint_chart(
                fit.profile(*pair),
                list(map(fit.estimate, pair)),
                k,
                boot and boot.values(*pair),
                named if results.whole.has_levels(pair) else None,
            )
            try:
                x, y = (typed_number(text) for text in texts.values())
            except ValueError:  # there are not two numbers
                return drawn
            return drawn._replace(layers=[*drawn.layers, Points([x], [y], ACCENT, "your hypothesis", 10)])

        about = [_about_contour(self.state.results, pair)] if fit and len(pair) == 2 else []
        self._about.object = markup.paragraphs(about, "quiet")
        if fit is not None:
            self._verdict.visible = self._plot.layout.visible = bool(pair)
            if not pair:
                self._about.object = markup.paragraphs([ALL_KNOWN], "lead")
        results = self.state.results if fit is not None and pair else None
        self._compute(
            self._verdict, self._verdict, results, verdict, lambda text: self._verdict.param.update(object=text)
        )
        self._compute(self._plot.layout, self._about, results, chart, self._plot.show)
