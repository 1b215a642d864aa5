"""The log-likelihood as a sum of six kinds of term, each over the rows that have it.

Each adds its value, gradient and Hessian, times the rows' weights. Below, ∇ and ∇² are in the coordinates w, H is the
members' summed cumulative hazard, and ℓⱼ = log hⱼ. The families give ∇ and ∇² of H and ℓⱼ, which is all that the first
three terms need. The others are functions of those, and the chain rule adds outer products (`add_outer`).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from likapp.engine.rows import Rows
from likapp.models.calculus.jet import Total, weighted_sum
from likapp.models.calculus.quadrature import window_nodes
from likapp.models.system import Members, System, stack_values, sum_values

BLOCK = 8192  # rows per term: a few times as many numbers stay in cache, and BLAS starts no threads for so few
TINY = 1e-280


class Term(NamedTuple):
    """Every array has a leading axis of length one, or with an entry per sample."""

    add: Callable[..., None]  # (total, system, w, members, weights, *arrays)
    members: Members
    rows: np.ndarray
    factor: np.ndarray | float  # multiplies the rows' weights: a sign, and zero on padding
    arrays: tuple[np.ndarray, ...]
    design: np.ndarray  # the covariates at each time: samples × design columns × times
    report: int | None = None  # the set as which all its rows were reported, if the masking is estimated


def exposure(total: Total, system: System, w: np.ndarray, members: Members, weights: np.ndarray, x: np.ndarray) -> None:
    """H(t)."""
    total.add(system.cumulatives(w, x, members), weights)


def late_entry(
    total: Total, system: System, w: np.ndarray, members: Members, weights: np.ndarray, x: np.ndarray
) -> None:
    """H(entry), which is given back."""
    jets = system.cumulatives(w, x, members)
    total.add(jets, weights)
    total.value += np.where(sum_values(jets).max(axis=1) < 1e10, 0, np.nan)  # beyond that only rounding is left


def known_failure(
    total: Total, system: System, w: np.ndarray, members: Members, weights: np.ndarray, x: np.ndarray
) -> None:
    """log h(t), of one component."""
    total.add(system.log_hazards(w, x, members), weights)
    total.value -= weights.sum(axis=1) * np.log(system.unit)


def masked_failure(
    total: Total, system: System, w: np.ndarray, members: Members, weights: np.ndarray, x: np.ndarray, bar: np.ndarray
) -> None:
    """log of the candidates' summed hazard; `bar` is the log of each one's weight, and −inf for the others.

    With shares pⱼ = hⱼ / Σh, the gradient is g = Σ pⱼ ∇ℓⱼ and the Hessian is Σ pⱼ (∇²ℓⱼ + ∇ℓⱼ ∇ℓⱼᵀ) − g gᵀ.
    """
    jets = system.log_hazards(w, x, members)
    shares = stack_values(jets, x) + bar
    top = shares.max(axis=1)
    shares = np.exp(shares - top[:, None])
    summed = shares.sum(axis=1)
    shares /= summed[:, None]
    total.value += weighted_sum(weights, top + np.log(summed / system.unit))
    for j, (at, jet) in enumerate(jets.items()):
        total.add_derivatives({at: jet}, weights * shares[:, j])
    gradients = total.gradients(jets, x.shape[1])
    shared_out = gradients * shares[:, total.owners]
    weighted = shared_out * weights[:, None]
    total.add_outer(weighted, gradients, within_components=True)
    total.add_outer(-weighted, shared_out)


def window(
    total: Total, system: System, w: np.ndarray, members: Members, weights: np.ndarray, *ends: np.ndarray
) -> None:
    """log(1 − S(b)/S(a)), for `ends` (b, a), or (b,) if a is zero.

    With D = H(b) − H(a) that is log(1 − exp(−D)). The gradient is ∇D / (exp(D) − 1), and the Hessian is
    ∇²D / (exp(D) − 1) − ∇D ∇Dᵀ / (2 sinh(D/2))².
    """
    edges = [(sign, system.cumulatives(w, x, members)) for sign, x in zip((1, -1), ends, strict=False)]
    gap = sum(sign * sum_values(jets) for sign, jets in edges)
    # A vanishing chance makes a failure hopeless; as a truncation's divisor it must not look like a triumph.
    gap = np.where(gap > TINY, gap, np.where(weights < 0, np.nan, TINY))
    total.value += weighted_sum(weights, np.log(-np.expm1(-gap)))
    slope = weights / np.expm1(gap)
    for sign, jets in edges:
        total.add_derivatives(jets, sign * slope)
    gradients = (
        sum(sign * total.gradients(jets, gap.shape[1]) for sign, jets in edges) / (2 * np.sinh(gap / 2))[:, None]
    )
    total.add_outer(gradients * -weights[:, None], gradients)


def window_cause(
    total: Total,
    system: System,
    w: np.ndarray,
    members: Members,
    weights: np.ndarray,
    x: np.ndarray,
    log_node_weights: np.ndarray,
    candidates: np.ndarray,
    windows: np.ndarray,
) -> None:
    """log ∫ h_C S, with `candidates` as weights. Rows are sorted by window, and those of one window share its nodes.

    The integral is a sum, over candidates j and nodes, of densities exp(ℓⱼ − H) times the nodes' weights. Let p be
    each one's share of that sum, and d = ∇ℓⱼ − ∇H. The gradient is g = Σ p d, and the Hessian is

        Σ p (∇²ℓⱼ − ∇²H)  +  Σ p (∇ℓⱼ ∇ℓⱼᵀ − ∇ℓⱼ ∇Hᵀ − ∇H ∇ℓⱼᵀ + ∇H ∇Hᵀ)  −  g gᵀ.

    The first two sums are linear in p, so p is first summed over a window's rows, with their weights: that is `pull`.
    Only g is needed row by row, as (`gain` from the hazards − the loss to H) / `integral`.
    """
    problems, windows = len(w), windows[0]
    grid = (problems, -1, windows[-1] + 1, log_node_weights.shape[1])  # … × windows × nodes
    cumulatives, log_hazards = system.cumulatives(w, x, members), system.log_hazards(w, x, members)
    density = (stack_values(log_hazards, x) - sum_values(cumulatives)[:, None]).reshape(grid) + log_node_weights
    density = np.exp(density - (top := density.max(axis=(1, 3), keepdims=True)))
    integral = np.maximum((density.sum(axis=3)[:, :, windows] * candidates).sum(axis=1), TINY)
    total.value += weighted_sum(weights, np.log(integral) + top[:, 0, windows, 0])

    starts = np.flatnonzero(np.diff(windows, prepend=-1))
    pull = np.add.reduceat((weights / integral)[:, None] * candidates, starts, axis=2)
    pull = (density * pull[..., None]).reshape(problems, len(members), -1)  # d total / d log density, at each node
    all_pull = pull.sum(axis=1)
    total.add_derivatives(cumulatives, -all_pull)
    for j, (at, jet) in enumerate(log_hazards.items()):
        total.add_derivatives({at: jet}, pull[:, j])

    by_hazard, by_cumulative = (total.gradients(jets, x.shape[1]) for jets in (log_hazards, cumulatives))
    pulled = by_hazard * pull[:, total.owners]
    total.add_outer(pulled, by_hazard, within_components=True)
    total.add_outer(by_cumulative * all_pull[:, None] - pulled, by_cumulative)
    total.add_outer(by_cumulative, -pulled)
    gain = np.vecdot(density[:, total.owners], by_hazard.reshape(grid))[:, :, windows] * candidates[:, total.owners]
    loss = by_cumulative.reshape(grid).transpose(0, 2, 1, 3) @ density.transpose(0, 2, 3, 1)
    gradients = (gain - np.vecdot(loss[:, windows], candidates.mT[:, :, None]).mT) / integral[:, None]
    total.add_outer(gradients * -weights[:, None], gradients)


def _select(chosen: np.ndarray, size: int = BLOCK) -> Iterator[tuple[np.ndarray, np.ndarray | float]]:
    """Blocks of the chosen rows' positions, with a factor that is zero where a shorter sample is padded."""
    if len(chosen) == 1:
        rows, real = np.flatnonzero(chosen)[None], None
    else:
        rows = np.argsort(~chosen, axis=1, kind="stable")[:, : chosen.sum(axis=1).max()]
        real = np.take_along_axis(chosen, rows, axis=1).astype(float)
    for start in range(0, rows.shape[1], size):
        block = slice(start, start + size)
        yield rows[:, block], 1.0 if real is None else real[:, block]


def _gather(array: np.ndarray, rows: np.ndarray, real: np.ndarray | float, padding: float) -> np.ndarray:
    if isinstance(real, float):
        return array[:, rows[0]]
    picked = array[np.arange(len(rows))[:, None], rows]
    picked[real == 0] = padding
    return picked


def _design(rows: Rows, picked: np.ndarray) -> np.ndarray:
    if not rows.design.shape[2]:
        return np.zeros((1, 0, picked.shape[1]))
    return np.ascontiguousarray(rows.design[np.arange(len(picked))[:, None], picked].mT)


@np.errstate(divide="ignore")
def build_terms(rows: Rows, system: System, spacing: float) -> list[Term]:
    """Sort the rows by kind, once. `spacing` is that of the quadrature for causes known only by inspection."""
    terms, unit = [], system.unit

    def add(
        function: Callable[..., None],
        members: Members,
        chosen: np.ndarray,
        sign: int,
        *times: np.ndarray,
        report: int | None = None,
    ) -> None:
        for picked, real in _select(chosen):
            arrays = [np.log(_gather(t, picked, real, unit / n) / unit) for n, t in enumerate(times, 1)]
            if function is masked_failure:
                arrays.append(np.log(_gather(weights, picked, real, 1).mT.astype(float, order="C")))
            terms.append(Term(function, members, picked, sign * real, tuple(arrays), _design(rows, picked), report))

    def add_causes(chosen: np.ndarray, signs: tuple[int, ...], report: int | None = None) -> None:
        for picked, real in _select(chosen, int(BLOCK * spacing / 8)):
            terms.append(_window_cause_term(rows, system, spacing, picked, real, signs)._replace(report=report))

    def add_windows(members: Members, chosen: np.ndarray, sign: int, lower: np.ndarray, upper: np.ndarray) -> None:
        if chosen.any():
            add(window, members, chosen & (lower == 0), sign, upper)
            add(window, members, chosen & (lower > 0), sign, upper, lower)

    everyone, masked, weights = system.members, rows.masked, system.given_weights(rows.candidates)
    is_exposed = True if rows.has_component_times else rows.entry != rows.lower  # or the two terms in H would cancel
    reports: dict[int | None, np.ndarray | bool] = {None: True}  # and the rows of each
    if chances := system.chances:
        numbers = chances.reports_of(rows.reported)
        reports = {report: numbers == report for report in range(len(chances.sets))}
    for members in [(j,) for j in everyone] if rows.has_component_times else [everyone]:
        lower, upper = rows.bounds(members[0])
        exact = lower == upper
        inspected = ~exact & (upper < np.inf)
        add(exposure, members, (lower > 0) & is_exposed, -1, lower)
        add_windows(members, inspected, 1, lower, upper)
        for report, own in reports.items():
            for j in members:
                add(known_failure, (j,), own & exact & rows.candidates[..., j] & ~masked, 1, lower, report=report)
            add(masked_failure, members, own & exact & masked, 1, lower, report=report)
            if chances:
                add_causes(own & inspected, (1,), report)
        if chances:
            add_causes(inspected, (-1,))
        elif len(members) > 1:
            add_causes(inspected & (weights < 1).any(axis=-1), (1, -1))
    add(late_entry, everyone, (rows.entry > 0) & is_exposed, 1, rows.entry)
    add_windows(everyone, rows.horizon < np.inf, -1, rows.entry, rows.horizon)
    return terms


def _window_cause_term(
    rows: Rows, system: System, spacing: float, picked: np.ndarray, real: np.ndarray | float, signs: tuple[int, ...]
) -> Term:
    """P(cause in C | failed in the window), as a ratio of two integrals, so that most quadrature error cancels.

    `signs` says which of the two it has: 1 for the candidates', and −1 for that of all components.
    """
    lower = _gather(rows.lower, picked, real, 0) / system.unit
    upper = _gather(rows.upper, picked, real, system.unit) / system.unit
    new = ((np.diff(lower, prepend=-1) != 0) | (np.diff(upper, prepend=-1) != 0)).any(axis=0)
    design = _design(rows, picked)
    new[1:] |= (np.diff(design) != 0).any(axis=(0, 1))
    x, log_weights = window_nodes(lower[:, new], upper[:, new], spacing)
    own = system.given_weights(_gather(rows.candidates, picked, real, True)).mT
    candidates = np.repeat(own, len(signs), axis=2).astype(float)
    candidates[..., np.resize(signs, candidates.shape[2]) < 0] = 1
    factor = np.kron(np.broadcast_to(real, picked.shape), signs)
    windows = np.repeat(np.cumsum(new) - 1, len(signs))
    arrays = (x.reshape(len(x), -1), log_weights[None], candidates, windows[None])
    return Term(
        window_cause,
        system.members,
        np.repeat(picked, len(signs), axis=1),
        factor,
        arrays,
        design[..., new].repeat(x.shape[-1], axis=2),
    )
