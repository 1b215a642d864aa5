"""The report: one HTML file that needs nothing else."""

from html import escape

from likapp.data import LifeData, Question
from likapp.export import conditions, markup
from likapp.export.adequacy import verdict_charts, verdict_html
from likapp.export.tables import estimates
from likapp.inference.bands import At, drawn_condition, survival_band
from likapp.inference.bootstrap import Bootstrap
from likapp.inference.caveats import condition_caveats
from likapp.inference.display import number
from likapp.inference.fit import Fit, model_name, scores
from likapp.inference.levels import Confidence
from likapp.inference.quantities import MeanLife, Quantile
from likapp.internal import internals
from likapp.plots import life, stress, support
from likapp.plots.chart import Chart
from likapp.version import __version__

_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; max-width: 700px; margin: 24px auto; color: #1a1a1a; }
h1 { font-size: 22px; overflow-wrap: anywhere; } h2 { font-size: 16px; margin: 22px 0 6px; break-after: avoid; }
figure { display: inline-block; width: 345px; margin: 6px 0; vertical-align: top; break-inside: avoid; }
figcaption { font-size: 11px; padding-left: 20px; } table { font-size: 13px; } tr { break-inside: avoid; }
@page { margin: 12mm; } @media print { body { margin: 0; } }
"""


def _figures(charts: list[Chart]) -> tuple[str, str]:
    """The figures, and the scripts that draw them."""
    from bokeh.embed import components  # slow to import, and the other exports do without it
    from bokeh.resources import Resources

    from likapp.plots.figure import LiveFigure, legend_html

    figures = [LiveFigure(width=345, height=230, output_backend="svg") for _ in charts]
    for figure, chart in zip(figures, charts, strict=True):
        figure.show(chart)
    script, places = components([figure.plot for figure in figures]) if figures else ("", [])
    html = "".join(
        f"<figure>{place}<figcaption>{legend_html(chart)}</figcaption></figure>"
        for place, chart in zip(places, charts, strict=True)
    )
    return html, f"<script>{Resources('inline', components=['bokeh']).js_raw[0]}</script>{script}"


def _life(fit: Fit, chosen: Confidence, given: At) -> tuple[str, list[Chart]]:
    k, at = chosen.k, drawn_condition(fit, given)
    table = conditions.lives(fit, chosen, (*(Quantile(share, at=at) for share in (0.01, 0.1, 0.5)), MeanLife(at=at)))
    rows = [
        (name, number(estimate), markup.bounds(lower, upper, chosen.side))
        for name, estimate, lower, upper in table.itertuples()
    ]
    html = markup.table([f"Life ({life.time_name(fit.data)})", "Estimate", chosen.heading], rows)
    notes = [*conditions.filled_in(at, given), *condition_caveats(internals(fit), at)]
    html += markup.paragraphs(notes, "warning")
    html += markup.paragraphs((note for note in table.attrs.get("diagnostics", ()) if note not in notes), "quiet")
    band = survival_band(fit, life.band_times(fit, at), k, at)
    charts = [
        life.survival_chart(fit, band, k, at),
        life.probability_chart(fit, band, k, at),
        life.hazard_chart(fit, at),
    ]
    charts += [life.incidence_chart(fit, at)] if len(fit.data.components) > 1 else []
    if at:
        charts += [stress.life_stress_chart(fit, column, given, k) for column in at]
        charts += stress.level_probability_charts(fit, given) + stress.residual_charts(fit)
    return html, charts


def _roles(data: LifeData) -> str:
    def written(value: object) -> object:
        if isinstance(value, dict):
            return ", ".join(f"{code or '(empty)'} = {kind}" for code, kind in value.items())
        return ", ".join(value) if isinstance(value, list) else value

    return markup.table(
        ["Role", "Read as"], [(role, written(value)) for role, value in data.roles.items() if role != "edits"], "text"
    )


def _doubt(doubt: Question) -> str:
    return f"The reading is in doubt. {doubt.prompt}\nOther readings: {'; '.join(list(doubt.answers)[1:])}."


def report(
    fit: Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    bootstrap: Bootstrap | None = None,
    at: At = None,
) -> str:
    """A printable HTML page: how the data was read, the model, diagnostics, estimates, intervals and plots.

    With a formula, life is given `at` a condition, or else at one that is typical of the data.
    """
    chosen = Confidence.of(internals(fit), k, level, side)
    k = chosen.k
    data, table = fit.data, estimates(fit, chosen, bootstrap, fit.likelihood_interval(k=k))
    charts = support.profile_charts(fit, (), k)
    footer, warnings = f"Made with likapp {__version__}.", fit.diagnostics
    if bootstrap:
        histograms = support.histogram_charts(bootstrap, (), fit.profiles())
        charts = [chart for pair in zip(charts, histograms, strict=True) for chart in pair]
        footer += f" Bootstrap: {len(bootstrap.replicates):,} replicates ({bootstrap.kind}), seed {bootstrap.seed}."
        warnings += bootstrap.diagnostics
    title, reading, lives = "Likelihood analysis", markup.paragraphs([f"{fit.nobs:,} rows"]), ""
    doubts = columns = ""
    if isinstance(data, LifeData):
        title += f" of {data.name}" * bool(data.name)
        reading = markup.paragraphs([data.describe() + ".", *data.notes]) + _roles(data)
        doubts, columns = markup.paragraphs(map(_doubt, data.doubts), "warning"), markup.columns_used(data)
        lives, life_charts = _life(fit, chosen, at)
        charts = life_charts + charts if len(life_charts) % 2 == 0 else charts + life_charts
    figures, scripts = _figures(charts + verdict_charts(fit))
    about_level = markup.paragraphs([chosen.sentence(internals(fit))], "quiet")
    sections = {
        "Data": doubts + reading,
        "Model": markup.paragraphs([f"{model_name(fit)}. {scores(fit)}. Status: {fit.status}."])
        + markup.paragraphs([*warnings, *conditions.pooling_notes(fit)], "warning")
        + verdict_html(fit, k),
        "Assumptions": markup.paragraphs(fit.assumptions),
        "Estimates": markup.estimate_table(table, chosen) + columns + about_level + lives,
        "Tests of the formula": conditions.tests_html(fit),
        "Plots": figures,
    }
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<link rel="icon" href="data:,"><style>{markup.STYLE}{_STYLE}</style></head><body><h1>{escape(title)}</h1>'
        + "".join(f"<h2>{heading}</h2>{body}" for heading, body in sections.items() if body)
        + markup.paragraphs([footer], "quiet")
        + f"{scripts}</body></html>"
    )
