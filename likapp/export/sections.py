"""The sections of the report. Each gives HTML, which is empty if it has nothing to say."""

from collections.abc import Callable
from datetime import datetime

from likapp.analysis import brief, masking, telling
from likapp.analysis.contrasts import contrast_parts
from likapp.analysis.families import side_by_side, tie_sentence, tied_families, usual_families
from likapp.analysis.results import Results
from likapp.analysis.verdict import REJECTED
from likapp.data import LifeData
from likapp.export import markup, record
from likapp.export.figures import LARGE, Figures
from likapp.inference.checks.adequacy import SEED
from likapp.inference.describing import titles_of
from likapp.inference.quantities import MeanLife, Quantile, Quantity
from likapp.inference.words.display import Caveat, Text, in_words_of
from likapp.models.masking import ESTIMATED
from likapp.plots import selection, support
from likapp.plots.chart import Chart
from likapp.plots.decisions import decision_plot
from likapp.plots.forecast import fan_chart
from likapp.plots.masking import sensitivity_chart
from likapp.version import __version__

NEGLIGIBLE_LOSS = 0.1  # failed replicates, as a share of those beyond one end of the interval: too few to move it
PERCENTILES = (0.01, 0.1, 0.5)
METHOD = (
    "The model is fitted by maximum likelihood, with each unit counted as it was observed. Bounds come from the "
    "profile likelihood. Those with a confidence level are calibrated to hold it, by the correction r* or near a limit "
    "by simulation, and are exact where there are no failures. Any Wald and bootstrap bounds are for comparison only."
)


def _opening_chart(results: Results) -> Chart | None:
    if decisions := results.decisions:
        last = [one for one in decisions if one.asked == decisions[-1].asked]  # the plot stands right under these
        chart = decision_plot(results, next((one for one in last if one.bounds), last[0]))
        if chart:
            return chart
    elif forecast := results.usable_forecast[0]:
        return fan_chart(forecast.table, results.data)
    if levels := selection.level_charts(results):
        return levels[0]
    warranties = [bound.target for one in decisions if one.kind == "warranty" for bound in one.bounds]
    marks = [target for target in dict.fromkeys(warranties) if isinstance(target, Quantity)] or results.questions
    return selection.overview_chart(results, marks) or next(iter(selection.life_charts(results)), None)


def first_page(results: Results, figures: Figures) -> dict[str, str]:
    """Its HTML by heading; the plot has none."""
    chart = _opening_chart(results)
    return {question: markup.html(parts) for question, parts in brief.answered(results).items()} | {
        "": figures.opening(chart) if chart else "",
        "What could change this": markup.html([*brief.chief_caveats(results), *brief.rival_answers(results)]),
    }


def answers(results: Results, _: Figures) -> str:
    """Those that the first page leaves out."""
    left_out = [] if brief.leading_bounds(results) else results.bounds
    return markup.html(telling.answer_parts(left_out, results.group_column))


def verdicts(results: Results, _: Figures) -> str:
    """All that could change a decision, and so all that is highlighted."""
    verdict = results.verdict
    said = "" if verdict is None else Caveat(verdict.sentence) if verdict.kind in REJECTED else verdict.sentence
    caveats = [caveat for caveat in results.caveats if caveat not in said]
    conclusions = [Text(test.conclusion.removesuffix(" ".join(test.caveats)), "answer") for test in results.group_tests]
    return markup.html([*filter(None, [said]), *caveats, *conclusions, *results.trends, *results.renewal])


def probability_plot(results: Results, figures: Figures) -> str:
    """One large plot of everything; then, if there are several, each group or failure mode with its band."""
    joint, each = selection.overview_chart(results, results.questions), selection.probability_charts(results)
    if levels := selection.level_charts(results):  # the data is at the levels of the test
        return figures.html(levels, LARGE) + figures.html(each)
    return figures.html([joint], LARGE) + figures.html(each) if joint and len(each) > 1 else figures.html(each, LARGE)


def check_of_fit(results: Results, figures: Figures) -> str:
    if not (charts := selection.check_charts(results)):  # the verdict says why
        return ""
    how = (
        "The failures so far, less those that the model expects, against refitted samples simulated from it. "
        "A curve that strays far from the shaded band speaks against the model."
    )
    return markup.paragraphs([in_words_of(results.data, how)], "quiet") + figures.html(
        charts + selection.residual_charts(results)
    )


def families(results: Results, _: Figures) -> str:
    if not results.few or results.confidence.exact:  # with no failures, all fit perfectly
        return ""
    compared = usual_families(results)
    note = f"Lower AIC is better. {tie_sentence(compared.table)}"
    if len(tied_families(compared.table)) > 1:
        note += " Tied families may differ far beyond the data."
    return markup.html([compared.grid(), Text(note, "quiet")]) if compared.table["aic"].count() > 1 else ""


def formula(results: Results, figures: Figures) -> str:
    factors = telling.answer_parts(results.accelerations, results.group_column)
    return markup.html([*factors, *telling.tests_parts(results.formula_tests)]) + figures.html(
        selection.stress_charts(results)
    )


def masked_causes(results: Results, figures: Figures) -> str:
    """With the answer about a component, if one is asked for or the masking was chosen."""
    if not masking.masked_components(results.data):
        return ""
    parts = [part for one in results.few for part in masking.sets_parts(one)]
    component = masking.doubted_component(results)
    chosen = results.specification.masking
    is_asked = bool(chosen) or any(one.concerns for one in results.questions)
    found = masking.sensitivities(results, component) if is_asked and chosen != ESTIMATED else []
    parts += [
        *telling.tests_parts(results.masking_tests),
        *(masking.answer_parts(results, component) if is_asked else ()),
    ]
    parts += [part for one in found for part in one.parts]
    return markup.html(parts) + (figures.html(list(map(sensitivity_chart, found))) if found else "")


def forecast(results: Results, figures: Figures) -> str:
    found = results.usable_forecast[0]
    return figures.html([fan_chart(found.table, results.data)]) + markup.html(found.details) if found else ""


def life_table(results: Results, figures: Figures) -> str:
    if results.awaited or not results.few or results.data.is_repair_log:
        return ""
    at, column = results.condition, results.group_column
    lives = (*(Quantile(share, at=at) for share in PERCENTILES), MeanLife(at=at))
    bounds = [one.bound(life) for one in results.few for life in lives]
    notes = [Text(caveat, "quiet") for caveat in telling.caveats_of(bounds, column)]
    far = [bound for bound in bounds if any(caveat.kind == "extrapolation" for caveat in bound.caveats)]
    charts = selection.life_charts(results, on_paper=False)
    parts = [telling.bounds_grid(bounds, column), *notes, *side_by_side(results, far)]
    return markup.html(parts) + figures.html(charts)


def repairs(results: Results, figures: Figures) -> str:
    if not (events := selection.event_charts(results)):
        return ""
    rates = [] if results.groups else selection.life_charts(results, on_paper=False)
    return figures.html(events, LARGE) + figures.html(rates)


def parameters(results: Results, figures: Figures) -> str:
    chosen, bootstrap = results.confidence, results.bootstrap
    html = markup.html(results.estimates_parts(bootstrap))
    if results.groups:
        return html
    fit, titles = results.fit, titles_of(results.fit)
    charts = support.profile_charts(fit, titles, chosen.k, named=results.whole.named)
    if bootstrap:
        histograms = support.histogram_charts(bootstrap, titles, fit.profiles(*titles))
        charts = [chart for pair in zip(charts, histograms, strict=True) for chart in pair]
        in_a_tail = bootstrap.size * (1 - chosen.level) / (2 if chosen.side == "both" else 1)
        matters = bootstrap.failed > NEGLIGIBLE_LOSS * in_a_tail
        html += markup.paragraphs(bootstrap.diagnostics, "warning" if matters else "quiet")
    return html + figures.html(charts)


def method(results: Results, _: Figures) -> str:
    return markup.paragraphs([*([METHOD] if isinstance(results.data, LifeData) else []), *results.any_fit.assumptions])


def provenance(results: Results, _: Figures) -> str:
    data, asked = results.data, results.specification
    rows = {"Date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M UTC%z}"}
    if isinstance(data, LifeData):
        checksum = record.checksum(data, asked.source.content)
        rows |= {"Data": data.name, f"SHA-256 of the {checksum['of']}": checksum["sha256"]}
        rows |= {"Any simulated bound": f"seed {asked.seed}", "Check of fit": f"seed {SEED}"}
    if bootstrap := results.bootstrap:
        rows["Bootstrap"] = f"{bootstrap.size:,} replicates ({bootstrap.kind}), seed {bootstrap.seed}"
    if found := results.usable_forecast[0]:
        rows["Forecast"] = f"seed {found.table.attrs['seed']}"
    rows["Made with"] = f"likapp {__version__}"
    return markup.table([], ((name, value) for name, value in rows.items() if value), "text record")


SECTIONS: dict[str, Callable[[Results, Figures], str]] = {
    "Answers": answers,
    "Verdict and caveats": verdicts,
    "Probability plot": probability_plot,
    "Check of fit": check_of_fit,
    "Comparison of families": families,
    "Groups": lambda results, _: markup.html(telling.tests_parts(results.group_tests)),
    "Differences": lambda results, _: markup.html(contrast_parts(results.printed_contrasts)),
    "Tests of the formula": formula,
    "Masking": masked_causes,
    "Forecast": forecast,
    "Life": life_table,
    "Repairs": repairs,
    "Estimates": parameters,
    "Method and assumptions": method,
    "How the data was read": lambda results, _: record.reading_html(results.data),
    "Record": provenance,
    "Data": lambda results, _: record.listing_html(results.data),
}
REPAIR_HEADINGS = {"Probability plot": "Mean count"}
FOR_ANY_MODEL = ("Verdict and caveats", "Estimates", "Method and assumptions", "Record", "Data")  # the rest need lives
