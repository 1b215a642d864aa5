"""What the engine found wrong with a fit, and what to do about it, in plain words."""

from collections.abc import Iterable, Sequence

import numpy as np

from likapp.engine.diagnosis import Finding, Kind
from likapp.engine.objective import LifeObjective
from likapp.engine.optimum import Optimum
from likapp.engine.repairs import RepairObjective

ARTEFACT = "That is an artefact; the best ordinary maximum is shown. A shared or fixed shape removes it."
# {components}, {labels} and {moves} stand for what the finding is about.
SENTENCES = {
    Kind.INSEPARABLE: "{components} are always candidates together, so the data cannot tell them apart. "
    "Treat them as one component, or fix the parameters of all but one.",
    Kind.THRESHOLD_SPIKE: "The likelihood grows without limit as the threshold nears the first failure, with a shape "
    "below 1. Fix the threshold at a known value, enter the times as intervals, or do without a threshold.",
    Kind.SPIKE: "The likelihood grows without limit as {moves}: the model can put its failures at one instant. "
    "Fix the shape, choose the exponential, or wait for more failures.",
    Kind.AT_EDGE: "The best fit is at the edge, where {moves}. Its interval is one-sided.",
    Kind.NO_PEAK: "The likelihood has no peak: it keeps rising as {moves}. The likelihood intervals still hold, with "
    "an open end. For an estimate, fix a parameter or choose a simpler family.",
    Kind.UNDETERMINED: "The data does not determine {labels}: many values fit equally well. Fix a parameter, choose a "
    "simpler family, or add failures seen at other times.",
    Kind.STOPPED_EARLY: "The search stopped before it reached a maximum, so these numbers are not estimates. Try a "
    "simpler family, fix a parameter or, for your own model, give other starting values.",
    Kind.HIGHER_LIMIT: f"The likelihood also rises towards a degenerate limit. {ARTEFACT}",
}


def listing(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def diagnostics_of(optimum: Optimum) -> tuple[str, ...]:
    """What to beware of, each with its remedy; the worst first."""
    return (
        *(_sentence(optimum, finding) for finding in optimum.diagnosis.findings),
        *_family_caveats(optimum),
        *_unopened_sets(optimum),
    )


def _unopened_sets(optimum: Optimum) -> list[str]:
    if not (isinstance(objective := optimum.objective, LifeObjective) and (chances := objective.space.chances)):
        return []
    reported, names = objective.rows.reported[0], np.array(objective.space.components)
    opened = chances.reports_of(reported[(reported != objective.rows.candidates[0]).any(axis=1)])
    sets = ["|".join(names[own]) for report, own in enumerate(chances.sets) if own.sum() > 1 and report not in opened]
    said = "was torn down, so only the families' shapes tell its masking chances apart. Tear some down."
    return [f"No failure reported as {' or as '.join(sets)} {said}"] if sets else []


def _sentence(optimum: Optimum, finding: Finding) -> str:
    space, (_, kind, subjects, values) = optimum.objective.space, finding
    match kind:
        case Kind.IDLE if isinstance(optimum.objective, LifeObjective):
            return _idle(optimum.objective, subjects)
        case Kind.INSEPARABLE:
            return SENTENCES[kind].format(components=_named(space.components, subjects))
        case Kind.SPIKE | Kind.AT_EDGE | Kind.NO_PEAK:
            return SENTENCES[kind].format(moves=_moves(optimum, subjects))
        case Kind.UNDETERMINED:
            return SENTENCES[kind].format(labels=_named(space.labels, subjects))
        case Kind.HIGHER_SPIKE:
            when = f"only at the last failure time, {max(values):g}"
            if space.is_coefficient.any():
                when = "at one exact time for each condition"
            who = _named(space.components, subjects)
            return f"The likelihood also rises without limit if {who} fails {when}. {ARTEFACT}"
        case Kind.OTHER_PEAKS:
            return (
                f"The likelihood has {len(values) + 1} or more peaks. The highest is shown; the next is "
                f"{np.exp(-values[0]):.2g} times as likely. Rely on the likelihood intervals, which allow for them, "
                "not on standard errors. A shared or fixed shape often leaves one peak."
            )
    return SENTENCES[kind]


def _named(names: Sequence[str], chosen: Iterable[int]) -> str:
    return listing(names[i] for i in chosen)


def _idle(objective: LifeObjective, idle: Sequence[int]) -> str:
    system, suspects = objective.space, objective.rows.candidates[0].any(axis=0)
    if not suspects.any() and isinstance(objective, RepairObjective):
        reason = "No system was repaired, so the rate of repairs can be bounded but not estimated"
    elif not suspects.any():
        reason = "No unit failed, so life can be bounded but not estimated"
    else:
        suspected = suspects[list(idle)].any()
        why = "The other components explain every failure without" if suspected else "No failure names"
        them = "it" if len(idle) == 1 else "them"
        reason = f"{why} {_named(system.components, idle)}, so the best estimate is no risk from {them}"
    if any(system.free_parameters(j) > 1 for j in idle):
        return f"{reason}. To get a useful bound on the life, fix the shape or choose the exponential."
    return f"{reason}. Wald and bootstrap intervals do not apply, only the one-sided bound."


def _moves(optimum: Optimum, coordinates: Sequence[int]) -> str:
    """As in "shape goes to ∞ and scale goes to 0"."""
    labels, ends = optimum.objective.space.labels, optimum.parameters
    diverging = [i for i in coordinates if optimum.diagnosis.divergence[i]]
    moves = [f"{labels[i]} goes to {format(ends[i], 'g').replace('inf', '∞')}" for i in diverging]
    return listing(moves) if moves else f"{_named(labels, coordinates)} run off"


@np.errstate(all="ignore")
def _family_caveats(optimum: Optimum) -> list[str]:
    """The families' own, which mean nothing on a spike or beside a component that never fails."""
    objective, diagnosis = optimum.objective, optimum.diagnosis
    if not isinstance(objective, LifeObjective) or diagnosis.unbounded.any() or diagnosis.idle:
        return []
    system, found = objective.space, []
    for j, family, w in objective.multimodal_families(optimum.best.v):
        whose = f"{system.components[j]}: " if len(system.members) > 1 else ""
        found += [whose + caveat for caveat in family.caveats(w, np.log(objective.rows.span(j)[1] / system.unit))]
    return found
