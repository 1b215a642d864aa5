"""The Joint tab: two parameters together, and the evidence against a hypothesis."""

import numpy as np
import panel as pn
import panel_material_ui as pmui

from likapp.app.coefficients import Meaning, meanings, reworded_columns
from likapp.app.layout import QUARTER, WIDE, arrange, side_by_side
from likapp.app.tabs.parameter_charts import profile_charts
from likapp.app.view import View
from likapp.app.widgets import Plot, html
from likapp.export import markup
from likapp.inference.bounds.caveats import has_few_failures, never_failed
from likapp.inference.bounds.levels import Confidence, level_text
from likapp.inference.fit import Fit
from likapp.inference.questions import typed_number
from likapp.inference.words.display import number, one_over
from likapp.internal import internals
from likapp.plots import support
from likapp.plots.chart import ACCENT, Chart, Points


def weigh(fit: Fit, claim: dict[str, float]) -> str:
    """The support for a hypothesis and the evidence against it, on Royall's scale of 8 and 32."""
    meant = meanings(internals(fit).space)
    point = [meant[label].coefficient(value) for label, value in claim.items()]
    drop = max(-fit.profile(*claim, at=[point])["support"].iloc[0], 0)
    strength = "strong" if drop >= np.log(32) else "fairly strong" if drop >= np.log(8) else "weak"
    ratio = f"{number(np.exp(drop))} times" if drop < 200 else "incomparably"
    stated = " and ".join(f"{meant[label].title} = {value:,.10g}" for label, value in claim.items())
    return (
        f"The support for {stated} is {number(-drop)}. "
        f"The estimate is {ratio} as likely: {strength} evidence against it."
    )


def _about_contour(fit: Fit, pair: tuple[str, ...], chosen: Confidence) -> str:
    fitted, contour = internals(fit), f"the {one_over(chosen.k)} contour"
    if any(never_failed(fitted, label) for label in pair):
        return f"With no failures to go on, {contour} shows support only, and has no confidence level."
    rough = " With so few failures, both levels are rough." * any(has_few_failures(fitted, label) for label in pair)
    extent = "extent" if chosen.side == "both" else f"{chosen.side} end"
    return (
        f"Along one axis, the {extent} of {contour} is that parameter's {level_text(chosen.level)} {chosen.noun}. "
        f"For the two together, it encloses a region of {level_text(1 - 1 / chosen.k)} confidence.{rough}"
    )


class JointView(View):
    """The joint profile of a pair of parameters with its 1/k contours and the bootstrap cloud."""

    watches = ("fit", "confidence", "bootstrap")

    def _build(self) -> None:
        self._pair = [self._on(pmui.Select(label=label, **QUARTER), self._changed) for label in ("Across", "Up")]
        self._claims = [self._on(pmui.TextInput(**QUARTER), self._changed) for _ in self._pair]
        self._fields, self._plot = side_by_side(margin=(6, 0, 0, 0)), Plot(58)
        self._verdict, self._about = html(css_classes=["verdict"], min_height=28), html()
        self.layout = pn.Column(self._fields, self._verdict, self._plot.layout, self._about, **WIDE)

    def _offer(self, meant: dict[str, Meaning]) -> None:
        labels = list(meant)
        for select, claim, taken in zip(self._pair, self._claims, (False, True), strict=True):
            options = [label for label in labels if not (taken and label == self._pair[0].value)] or [""]
            titles = {label: meant[label].title if label else "" for label in options}
            select.param.update(
                options={title: label for label, title in titles.items()},
                value=select.value if select.value in options else options[0],
            )
            name = titles[select.value]
            if claim.label != (label := f"Suppose {name} is"):
                claim.param.update(label=label, value="")
        arrange(
            self._fields,
            [widget for pair in zip(self._pair[: len(labels)], self._claims, strict=False) for widget in pair],
        )

    def _refresh(self) -> None:
        fit, k, boot = self.state.fit, self.state.k, self._workspace.finished_bootstrap
        meant = meanings(internals(fit).space) if fit else {}
        if fit is not None:
            self._offer(meant)
        pair = tuple(select.value for select in self._pair if select.value)
        texts = {label: claim.value for label, claim in zip(pair, self._claims, strict=False) if claim.value.strip()}

        def verdict() -> str:
            if not texts:
                return markup.paragraphs(["Suppose a value, or two, to weigh the evidence against it."], "quiet")
            return markup.paragraphs([weigh(fit, {label: typed_number(text) for label, text in texts.items()})], "lead")

        def chart() -> Chart:
            if len(pair) == 1:
                return profile_charts(fit, pair, k)[0]
            drawn = support.joint_chart(
                reworded_columns(fit.profile(*pair), meant, 2),
                [float(meant[label].shown(fit.params[label])) for label in pair],
                k,
                boot and reworded_columns(boot.values(*pair), meant, 2),
            )
            try:
                x, y = (typed_number(text) for text in texts.values())
            except ValueError:  # there are not two numbers
                return drawn
            return drawn._replace(layers=[*drawn.layers, Points([x], [y], ACCENT, "your hypothesis", 10)])

        about = [_about_contour(fit, pair, self._workspace.confidence)] if fit and len(pair) == 2 else []
        self._about.object = markup.paragraphs(about, "quiet")
        ready = fit is not None and bool(pair)
        self._write(self._verdict, verdict if ready else None)
        self._compute(self._plot.layout, self._about, chart if ready else None, self._plot.show)
