"""Whether a solution can be trusted, and if not, why and what to do, in plain words."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from likapp.engine import structure
from likapp.engine.objective import LifeObjective, Objective
from likapp.engine.precision import Precision, precision
from likapp.engine.solver import Solution
from likapp.models.builtin import Exponential
from likapp.models.space import Space
from likapp.models.system import System

STATUSES = ("ok", "boundary", "not_identified", "no_maximum", "not_converged")  # from best to worst


class Diagnosis(NamedTuple):
    status: str
    messages: tuple[str, ...]
    precision: Precision
    heading: np.ndarray  # for each coordinate, the sign of the infinity that it runs to, or 0
    lost: np.ndarray  # coordinates with no standard error
    unbounded: np.ndarray  # coordinates with no support function, because the likelihood has no top
    idle: tuple[int, ...]  # components estimated never to fail


def listing(names: Iterable[str]) -> str:
    *most, last = names
    return f"{', '.join(most)} and {last}" if most else last


def _labels(space: Space, chosen: np.ndarray) -> str:
    return listing(np.array(space.labels)[chosen])


def _coordinates(system: System, members: Iterable[int]) -> np.ndarray:
    """The coordinates that concern these components and no others."""
    return ~np.isin(np.arange(len(system.labels)), system.sources[~np.isin(system.owners, list(members))])


def _idle_message(objective: LifeObjective, idle: list[int]) -> str:
    system, failures = objective.space, objective.rows.candidates[0]
    if not failures.any():
        reason = "No unit failed, so the best estimate is that none ever does"
    else:
        names = listing(system.components[j] for j in idle)
        why = "The other components explain every failure without" if failures[:, idle].any() else "No failure names"
        reason = f"{why} {names}, so the best estimate is no risk from {'it' if len(idle) == 1 else 'them'}"
    if any((system.sources[system.spans[j]] >= 0).sum() > 1 for j in idle):
        return f"{reason}. To get a useful bound on the life, fix the shape or choose the exponential."
    return f"{reason}. Quote the one-sided likelihood interval: Wald and bootstrap intervals do not apply."


def _runaway_message(space: Space, heading: np.ndarray, lost: np.ndarray) -> str:
    ends = space.values(np.where(heading > 0, np.inf, -np.inf))
    moves = [f"{space.labels[i]} goes to {ends[i]:g}".replace("inf", "∞") for i in np.flatnonzero(heading)]
    return listing(moves) if moves else f"{_labels(space, lost)} run off"


def _rival_messages(space: Space, best: Solution, rivals: Solution) -> list[str]:
    gaps = best.at.value[0] - rivals.at.value
    near = np.flatnonzero((gaps < np.log(128)) & precision(space, rivals).regular)
    if not len(near):
        return []
    return [
        f"The likelihood has {len(near) + 1} or more peaks. The highest is shown; the next is "
        f"{np.exp(-gaps[near[0]]):.2g} times as likely. Rely on the likelihood intervals, which allow for them, "
        "not on standard errors. A shared or fixed shape often leaves one peak."
    ]


def diagnose(objective: Objective, best: Solution, rivals: Solution, outrun: bool) -> Diagnosis:
    """`outrun` says that some search climbed above `best` without reaching a maximum."""
    space, point, findings = objective.space, best.v[0], []
    curvature = precision(space, best)
    none = np.zeros(len(point), bool)
    explained, unbounded, heading = none.copy(), best.unbounded[0].copy(), np.zeros(len(point))
    idle: list[int] = []
    spikes: dict[int, float] = {}

    if isinstance(objective, LifeObjective):
        system = objective.space
        if not curvature.regular[0] and (idle := structure.idle(objective, point, best.at.value[0])):
            findings.append(("boundary", _idle_message(objective, idle)))
            explained = _coordinates(system, idle)
            curvature = precision(space, best, explained[None])
            for j in idle:
                family = system.families[j]
                if family.level is not None and (level := system.source(j, family.level)) >= 0 and explained[level]:
                    heading[level] = np.sign(family.vanishes_at)
        for members in structure.inseparable(objective.rows):
            if sum((system.sources[system.spans[j]] >= 0).any() for j in members) > 1:
                findings.append((
                    "not_identified",
                    f"{listing(system.components[j] for j in members)} are always candidates together, so the data "
                    "cannot tell them apart. Treat them as one component, or fix the parameters of all but one.",
                ))  # fmt: skip
                if len({system.families[j].name for j in members}) == 1:
                    explained = explained | _coordinates(system, members)
        spikes = structure.spikes(objective)
        for j in system.members if spikes or unbounded.any() else ():
            used = np.isin(np.arange(len(point)), system.sources[system.spans[j]])
            if (best.unbounded[0] & used).any() or (j in spikes and not best.converged[0]):
                unbounded |= used
                if j in spikes and system.families[j].shape_and_scale is None:  # stalls short of its wall
                    heading[np.argmax(_coordinates(system, [j]))] = 1

    heading = np.where(heading != 0, heading, curvature.heading(best.v)[0])
    lost = np.isinf(curvature.coordinate_errors[0]) | explained | unbounded
    unexplained = lost & ~explained
    if unbounded.any():
        findings.append((
            "no_maximum",
            f"The likelihood grows without limit as {_runaway_message(space, heading * unbounded, unbounded)}: the "
            "model can put every failure at one instant. Fix the shape, choose the exponential, or wait for more "
            "failures.",
        ))  # fmt: skip
    elif (running := unexplained & (heading != 0)).any() or (curvature.drift.any() and unexplained.any()):
        move = _runaway_message(space, heading * running, unexplained)
        if (running == unexplained).all() and _attainable(space, heading * running):
            findings.append(("boundary", f"The best fit is at the edge, where {move}. Its interval is one-sided."))
        else:
            findings.append((
                "no_maximum",
                f"The likelihood has no peak: it keeps rising as {move}. The likelihood intervals still hold, with "
                "an open end. For an estimate, fix a parameter or choose a simpler family.",
            ))  # fmt: skip
    elif not best.converged[0]:
        findings.append((
            "not_converged",
            "The search stopped before it reached a maximum, so these numbers are not estimates. Try a simpler "
            "family, fix a parameter or, for your own model, give other starting values.",
        ))  # fmt: skip
    elif unexplained.any():
        findings.append((
            "not_identified",
            f"The data does not determine {_labels(space, unexplained)}: many values fit equally well. Fix a "
            "parameter, choose a simpler family, or add failures seen at other times.",
        ))  # fmt: skip

    if (spikes or outrun) and not unbounded.any():
        where = "towards a degenerate limit"
        if isinstance(space, System) and spikes:
            names = listing(space.components[j] for j in spikes)
            where = f"without limit if {names} fails only at the last failure time, {max(spikes.values()):g}"
        findings.append((
            "ok",
            f"The likelihood also rises {where}. That is an artefact; the best ordinary maximum is shown. A shared "
            "or fixed shape removes it.",
        ))  # fmt: skip
    if len(rivals.v) and not unbounded.any():
        findings += [("ok", message) for message in _rival_messages(space, best, rivals)]
    findings.sort(key=lambda finding: -STATUSES.index(finding[0]))
    status = findings[0][0] if findings else "ok"
    return Diagnosis(status, tuple(text for _, text in findings), curvature, heading, lost, unbounded, tuple(idle))


def _attainable(space: Space, heading: np.ndarray) -> bool:
    """Whether the limit is itself a model. An exponential that stops failing while failures need it is not."""
    if isinstance(space, System):
        rates = [j for j, family in enumerate(space.families) if isinstance(family, Exponential)]
        if heading[_coordinates(space, rates)].any():
            return False
    return all(
        link.closed and np.isfinite(link.value(sign * np.inf))
        for link, sign in zip(space.links, heading, strict=True)
        if sign
    )
