"""The answers to the Life tab's questions, the use condition and the table of percentiles."""

from collections.abc import Sequence

from likapp.analysis import telling
from likapp.analysis.bounds import Bound
from likapp.analysis.results import Results
from likapp.app.bounds_view import BoundsView, Cell
from likapp.export import markup
from likapp.inference.describing import covariates_of
from likapp.inference.quantities import Condition, Quantile
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Grid, Text

PERCENTS = (0.1, 1, 5, 10, 20, 50, 90)


def exposure_note(results: Results) -> str:
    """How a step-stress test is modelled; nothing for other data."""
    if not (covariates := covariates_of(results.any_fit)) or not covariates.changing:
        return ""
    said = (
        f"Since {listing(covariates.changing)} can change during a life, exposure accumulates (Nelson's model): "
        "each step uses up life at the pace of its own level."
    )
    return markup.paragraphs([said])


class Headline(BoundsView):
    """The first question's answer in a sentence. Groups begin with their own comparison."""

    css_class = "headline"
    style = """
    :host { min-height: 52px; }
    @media (max-width: 1100px) { :host { min-height: 72px; } }
    @media (max-width: 600px) { :host { min-height: 112px; } }
    .lead { font-weight: 600; }
    """  # room that is kept from the start, so that nothing jumps

    def _build(self) -> None:
        super()._build()
        self.layout = self._text  # the sentence itself says that its bounds are still to come

    def _refresh(self) -> None:
        if results := self._results:
            self.layout.visible = not results.groups
        super()._refresh()

    def _cells(self, results: Results) -> list[Cell]:
        return [] if results.groups else [(results.whole, question) for question in results.questions[:1]]

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        tab = "Repairs" if getattr(results.data, "is_repair_log", False) else "Life"
        if not bounds:
            said = f"{results.awaited} It is in step 3." if results.awaited else f"Ask a question in the {tab} tab."
            return markup.paragraphs([said], "lead")
        topics = dict.fromkeys(telling.TOPICS.get(caveat.kind, "the bounds") for caveat in bounds[0].caveats)
        caution = [f"⚠ See the {tab} tab for a caveat about {listing(topics)}."] if topics else []
        return markup.paragraphs([bounds[0].sentence], "lead") + markup.paragraphs(caution, "quiet")


class UseCondition(BoundsView):
    """With a formula: what the use condition is, and the acceleration factor from the farthest level tested."""

    css_class = "use-condition"

    def _cells(self, results: Results) -> list[Cell]:
        return [(one, factor) for one in results.few] if (factor := results.acceleration) else []

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        steps = exposure_note(results)
        if not results.condition:
            return markup.paragraphs([f"{results.awaited} It is in step 3."] if results.awaited else [], "lead") + steps
        about = f"All answers and curves here are for the use condition, {Condition(results.condition)}."
        return markup.paragraphs([about, *map(str, telling.answer_parts(bounds, results.group_column))]) + steps


class Calculator(BoundsView):
    """A row for each question, with a few groups side by side."""

    css_class = "answer"
    style = """
    .answers th, .answers td { text-align: left; vertical-align: baseline; }
    .answers td:first-child { width: 22%; font-weight: 600; }
    .answers .figure { font-size: 22px; font-weight: 600; line-height: 1.2; margin: 0; white-space: nowrap; }
    .answers.apart { table-layout: fixed; }
    .answers.apart th:not(:first-child) { width: 170px; }
    .answers.apart th:first-child { width: 90px; }
    .answers:not(.apart) thead { display: none; }
    .answers:not(.apart) td:nth-child(2) { width: 14%; }
    .answers p { margin: 0; overflow-wrap: normal; }
    .answers .quiet { font-weight: 400; }
    .whose { display: none; }
    @container (max-width: 600px) {
        .answers.apart thead { display: none; }
        .answers.apart :is(tbody, tr, td, td:first-child, .whose) { display: block; width: auto; }
    }
    """

    def _cells(self, results: Results) -> list[Cell]:
        shown = results.populations if len(results.groups) <= telling.FEW_GROUPS else []
        return [(one, question) for question in results.questions for one in shown]

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        rows: dict[object, list[str]] = {}
        for bound in bounds:
            figure = markup.paragraphs([bound.figure], "figure")
            claim = markup.paragraphs([bound.claim], "quiet" if results.groups else "")
            whose = markup.paragraphs([f"{results.group_column} {bound.group}"], "whose")
            cells = [whose + figure + claim] if results.groups else [figure, claim]
            aside = markup.paragraphs([f"At {bound.aside}"] if bound.aside and not results.groups else [], "quiet")
            rows.setdefault(bound.target, [markup.Markup(markup.paragraphs([bound.heading]) + aside)]).extend(
                map(markup.Markup, cells)
            )
        headers = ["", *(one.title for one in results.populations)]
        table = markup.table(headers, rows.values(), "answers apart" if results.groups else "answers") if rows else ""
        errors = markup.paragraphs((caveat for caveat in results.unanswered if caveat != results.awaited), "error")
        return errors + table + markup.html(list(telling.caveats_of(bounds, results.group_column)))


class Percentiles(BoundsView):
    """The usual B-lives with their bounds, a row for each of a few groups."""

    watches = ("fit", "problem", "confidence", "seed", "at")
    css_class = "percentiles"
    style = "td p { margin: 0; overflow-wrap: normal; }"

    def _cells(self, results: Results) -> list[Cell]:
        if results.awaited or results.data.is_repair_log:
            return []
        lives = [Quantile(percent / 100, at=results.condition) for percent in PERCENTS]
        return [(one, life) for one in results.few for life in lives]

    def _written(self, results: Results, bounds: Sequence[Bound]) -> str:
        rows, basis = dict[str, list[str]](), telling.usual_basis(bounds, results.confidence)
        for bound in bounds:
            mark = " †" if any(caveat.kind == "extrapolation" for caveat in bound.caveats) else ""
            cell = markup.paragraphs([bound.figure + mark]) + markup.paragraphs(
                [] if bound.figure_is_bound else [telling.ends(bound, basis)], "quiet"
            )
            name = f"{results.group_column} {bound.group}".strip() or bound.unit or "Life"
            rows.setdefault(name, [name]).append(markup.Markup(cell))
        caveats = telling.caveats_of(bounds, results.group_column)
        others = [caveat for caveat in caveats if caveat.kind not in ("extrapolation", "few_failures", "question")]
        note = f"Under each estimate is its {basis}."
        if all(bound.method == "exact" for bound in bounds):
            note = f"With no failures there is no estimate, only the exact {basis}."
        if any(caveat.kind == "extrapolation" for caveat in caveats):
            note += " † Beyond the data, so it rests on the model."
        title = "Percentiles of the system" if len(results.data.components) > 1 else "Percentiles"
        table = Grid([title, *(f"B{percent:g}" for percent in PERCENTS)], list(rows.values()))
        return markup.html([table, Text(note, "quiet"), *others]) if rows else ""
