"""The sections of the report. Each gives HTML, which is empty if it has nothing to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from likapp.data import LifeData
from likapp.export import conditions, groups, markup, record
from likapp.export.families import families_html
from likapp.export.figures import LARGE, Figures
from likapp.export.forecast import answer_html, table_html
from likapp.export.questions import answers_html
from likapp.export.tables import estimates
from likapp.inference.bounds.bands import At, drawn_condition, survival_band
from likapp.inference.bounds.caveats import condition_caveats, has_few_failures
from likapp.inference.bounds.levels import UNCALIBRATED, Confidence
from likapp.inference.fit import Fit, model_name, scores
from likapp.inference.quantities import MeanLife, Quantile, Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.verdict import SEED, checked, judge
from likapp.inference.words.display import number
from likapp.inference.words.trends import hazard_trends
from likapp.internal import internals
from likapp.plots import life, selection, stress, support
from likapp.plots.adequacy import misfit_charts
from likapp.plots.forecast import fan_chart
from likapp.version import __version__

NEGLIGIBLE_LOSS = 0.1  # failed replicates, as a share of those beyond one end of the interval: too few to move it
PERCENTILES = (0.01, 0.1, 0.5)
METHOD = (
    "The model is fitted by maximum likelihood, with each unit counted as it was observed. Bounds come from the "
    "profile likelihood. Those of the answers are calibrated by simulation where failures are few, and exact where "
    "there are none; each answer says which."
)


@dataclass(frozen=True)
class Contents:
    """What a report is made from."""

    fit: Fit
    chosen: Confidence
    seed: int
    at: At
    questions: Sequence[Quantity]
    bootstrap: Bootstrap | None
    forecast: pd.DataFrame | None
    original: bytes | None
    figures: Figures = field(default_factory=Figures)

    @property
    def condition(self) -> At:
        """The one at which life is plotted."""
        return drawn_condition(self.fit, self.at)


def _pooled_note(fit: Fit) -> str:
    return markup.paragraphs([f"{groups.POOLED}."] * bool(groups.separate_fits(fit)), "quiet")


def answers(report: Contents) -> str:
    fit = report.fit
    html = answers_html(fit, report.questions, report.chosen, report.seed)
    if any(quantity.at == report.condition for quantity in report.questions):
        html += markup.paragraphs(conditions.filled_in(report.condition, report.at), "warning")
    return html + ("" if report.forecast is None else answer_html(fit, report.forecast))


def _verdict(fit: Fit, k: float, label: str = "") -> str:
    """Whether the model fits, what it says of wear-out, and its diagnostics."""
    verdict, prefix = judge(fit), f"{label}: " * bool(label)
    said, trends = prefix + verdict.sentence, hazard_trends(internals(fit), k)
    if verdict.check.verdict == "misfit":
        html = markup.paragraphs([said], "warning") + markup.paragraphs(trends)
    else:
        html = markup.paragraphs([" ".join([said, *trends])] if label else [said, *trends])
    return html + markup.paragraphs((prefix + message for message in fit.diagnostics), "warning")


def verdicts(report: Contents) -> str:
    """All that could change a decision, and so all that is highlighted."""
    fit, k = report.fit, report.chosen.k
    if not isinstance(fit.data, LifeData):
        return markup.paragraphs(fit.diagnostics, "warning")
    doubts = [*map(record.doubt_text, fit.data.doubts), *conditions.pooling_notes(fit), groups.why_pooled(fit)]
    fits = groups.separate_fits(fit)
    return (
        markup.paragraphs(filter(None, doubts), "warning")
        + markup.paragraphs([groups.group_verdict(fit)] if fits else [], "answer")
        + "".join(_verdict(one, k, groups.group_label(fit, name)) for name, one in fits.items())
        + _verdict(fit, k, groups.POOLED if fits else "")
    )


def probability_plot(report: Contents) -> str:
    """One large plot of everything; then, if there are several, each group or failure mode with its band."""
    fit, figures = report.fit, report.figures
    asked = (fit, report.chosen.k, report.condition, report.questions, groups.separate_fits(fit))
    if (joint := selection.joint_probability_chart(*asked)) is None:
        return ""
    each = selection.probability_charts(*asked)
    if report.condition:  # the data is at the levels of the test, and seldom at the condition of use
        return figures.html(stress.level_probability_charts(fit, report.at), LARGE) + figures.html(each)
    return figures.html([joint], LARGE) + figures.html(each) if len(each) > 1 else figures.html(each, LARGE)


def check_of_fit(report: Contents) -> str:
    fit = report.fit
    if (check := checked(fit)).curves.empty:  # the verdict says why
        return ""
    charts = misfit_charts(check, fit.data) + (stress.residual_charts(fit) if report.condition else [])
    how = (
        f"The failures so far, less those that the model expects, against {check.replicates:,} refitted samples "
        "simulated from it. A curve that strays far from the shaded band speaks against the model."
    )
    return _pooled_note(fit) + markup.paragraphs([how], "quiet") + report.figures.html(charts)


def families(report: Contents) -> str:
    return (html := families_html(report.fit)) and _pooled_note(report.fit) + html


def by_group(report: Contents) -> str:
    return groups.groups_html(report.fit, report.chosen)


def formula(report: Contents) -> str:
    fit = report.fit
    charts = [stress.life_stress_chart(fit, column, report.at, report.chosen.k) for column in report.condition or ()]
    return conditions.tests_html(fit) + report.figures.html(charts)


def forecast(report: Contents) -> str:
    if (table := report.forecast) is None:
        return ""
    chart = report.figures.html([fan_chart(table, report.fit.data)])
    return _pooled_note(report.fit) + chart + table_html(report.fit, table)


def life_table(report: Contents) -> str:
    fit, chosen, at = report.fit, report.chosen, report.condition
    table = conditions.lives(fit, chosen, (*(Quantile(share, at=at) for share in PERCENTILES), MeanLife(at=at)))
    rows = [
        (name, number(estimate), markup.bounds(lower, upper, chosen.side))
        for name, estimate, lower, upper in table.itertuples()
    ]
    notes = [*conditions.filled_in(at, report.at), *condition_caveats(internals(fit), at)]
    notes += [UNCALIBRATED] * (has_few_failures(internals(fit)) and not chosen.exact)
    band = survival_band(fit, life.band_times(fit, at, report.questions), chosen.k, at)
    charts = [life.survival_chart(fit, band, chosen.k, at, report.questions)]
    if fit.data.counts["right"] < fit.nobs:
        charts.append(life.hazard_chart(fit, at))
        charts += [life.incidence_chart(fit, at)] if len(fit.data.components) > 1 else []
    return (
        _pooled_note(fit)
        + markup.table([f"Life ({life.time_name(fit.data)})", "Estimate", chosen.heading], rows)
        + markup.paragraphs(dict.fromkeys([*notes, *table.attrs.get("diagnostics", ())]), "quiet")
        + report.figures.html(charts)
    )


def parameters(report: Contents) -> str:
    fit, chosen, bootstrap = report.fit, report.chosen, report.bootstrap
    html = markup.estimate_table(estimates(fit, chosen, bootstrap, fit.likelihood_interval(k=chosen.k)), chosen)
    html += markup.paragraphs([chosen.sentence(internals(fit))], "quiet")
    charts = support.profile_charts(fit, (), chosen.k)
    if bootstrap:
        histograms = support.histogram_charts(bootstrap, (), fit.profiles())
        charts = [chart for pair in zip(charts, histograms, strict=True) for chart in pair]
        in_a_tail = len(bootstrap.replicates) * (1 - chosen.level) / (2 if chosen.side == "both" else 1)
        matters = bootstrap.failed > NEGLIGIBLE_LOSS * in_a_tail
        html += markup.paragraphs(bootstrap.diagnostics, "warning" if matters else "quiet")
    return _pooled_note(fit) + html + report.figures.html(charts)


def method(report: Contents) -> str:
    fit = report.fit
    model = f"{model_name(fit)}. {scores(fit)}. Status: {fit.status}."
    return markup.paragraphs([model, *[METHOD] * isinstance(fit.data, LifeData), *fit.assumptions])


def reading(report: Contents) -> str:
    return record.reading_html(report.fit.data) + markup.columns_used(report.fit.data)


def provenance(report: Contents) -> str:
    data, bootstrap = report.fit.data, report.bootstrap
    rows = {"Date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M UTC%z}"}
    if isinstance(data, LifeData):
        checksum = record.checksum(data, report.original)
        rows |= {"Data": data.name, f"SHA-256 of the {checksum['of']}": checksum["sha256"]}
        rows |= {"Calibration": f"seed {report.seed}", "Check of fit": f"seed {SEED}"}
    if bootstrap:
        rows["Bootstrap"] = f"{len(bootstrap.replicates):,} replicates ({bootstrap.kind}), seed {bootstrap.seed}"
    if report.forecast is not None:
        rows["Forecast"] = f"seed {report.forecast.attrs['seed']}"
    rows["Made with"] = f"likapp {__version__}"
    return markup.table([], ((name, value) for name, value in rows.items() if value), "text record")


def listing(report: Contents) -> str:
    return record.listing_html(report.fit.data)
