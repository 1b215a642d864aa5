"""The page for the manager: what was asked, the answer, and the little that could change it."""

from likapp.analysis import telling
from likapp.analysis.bounds import Bound
from likapp.analysis.contrasts import contrast_parts
from likapp.analysis.decisions import Decision
from likapp.analysis.families import side_by_side
from likapp.analysis.questions import USUAL
from likapp.analysis.results import Results
from likapp.analysis.verdict import REJECTED
from likapp.data.cells import plural
from likapp.inference.words.diagnostics import listing
from likapp.inference.words.display import Caveat, Parts, Text

MOST_CAVEATS = 2
# Kinds of caveat, by how far they could move an answer: the wrong data, the wrong model, too little data.
GRAVEST = ("reading", "question", "pooled", "misfit", "fit", "peak", "extrapolation", "few_failures", "unsolved")


def leading_bounds(results: Results) -> list[Bound]:
    """The answers on the page. Beside a decision, the usual B10 is one that nobody asked for."""
    return [] if results.specification.questions == USUAL and results.decisions else results.bounds


def _asking(decision: Decision) -> str:
    if decision.kind != "replace":  # the others' answers repeat what was given
        return decision.question
    costs = "A planned replacement costs {planned}, and a failure {failure}.".format_map(decision.asked)
    return f"{decision.question} {costs}"


def answered(results: Results) -> dict[str, Parts]:
    """Each question in words, with its answer: decisions, the forecast, and then the rest."""
    found, column, is_log = dict[str, Parts](), results.group_column, results.data.is_repair_log
    for decision in results.decisions:
        found.setdefault(_asking(decision), []).extend(decision.parts(column))
    if forecast := results.usable_forecast[0]:
        found["How many more repairs will there be?" if is_log else "How many more will fail?"] = [
            Text(forecast.sentence, "answer")
        ]
    if bounds := leading_bounds(results):
        unit = f" ({bounds[0].unit})" if bounds[0].unit else ""
        names = [f"the {question.described(unit)}" for question in results.questions]
        asking = f"What {'is' if len(names) == 1 else 'are'} {listing(names)}?"
        in_short = "How often is it repaired?" if is_log else "How long does it last?"
        found[asking if len(names) <= 3 else in_short] = telling.answer_parts(bounds, column)
    if tests := results.group_tests if results.few else []:  # or overlapping intervals would pass for no difference
        found["Do the groups differ?"] = [
            Text(tests[0].conclusion, "answer"),
            *contrast_parts(results.printed_contrasts)[:1],
        ]
    return found


def rival_answers(results: Results) -> Parts:
    decided = [decision.bounds[0] for decision in results.decisions if decision.bounds]
    return side_by_side(results, [*decided, *leading_bounds(results)])


def chief_caveats(results: Results) -> Parts:
    """The gravest, of different kinds, and how many are left; any known values; and a verdict that is no caveat."""
    caveats, verdict = results.caveats, results.verdict
    if results.bounds and not leading_bounds(results):
        caveats = results.changed(questions=()).caveats
    first_of_kind = {caveat.kind: caveat for caveat in reversed(caveats)}
    kinds = [kind for kind in dict.fromkeys([*GRAVEST, *first_of_kind]) if kind in first_of_kind][:MOST_CAVEATS]
    parts: Parts = [
        Caveat(verdict.sentence) if verdict and first_of_kind[kind] == verdict.finding else first_of_kind[kind]
        for kind in kinds
    ]
    if results.few and (fixed := results.any_fit.fixed):
        known = listing([f"{label} = {value:g}" for label, value in fixed.items()])
        parts.append(f"It assumes that {known}. The bounds do not allow for that being wrong.")
    if verdict and verdict.kind not in REJECTED:
        parts.append(verdict.sentence)
    if more := len(caveats) - len(kinds):
        parts.append(Text(f"The full report has {plural(more, 'more caveat')}.", "quiet"))
    return parts
