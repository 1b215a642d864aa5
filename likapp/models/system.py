"""A series system: a family per component, with parameters that may be shared or fixed."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from likapp.models.calculus.chain import added_apart
from likapp.models.calculus.jet import Derivatives, Jet, Total, spans_of
from likapp.models.calculus.quadrature import window_nodes
from likapp.models.coordinates import Coordinates, Parameter
from likapp.models.families.builtin import Absent
from likapp.models.families.family import Family
from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.regression import Regression
from likapp.models.formulas.terms import Values
from likapp.models.masking import Chances, relative
from likapp.models.parameters import ParameterMap

Model = str | Family | Mapping[str, str | Family]
Members = Sequence[int]
LATEST = 600.0  # the x beyond which a time counts as infinite
CAPPED = 1e150  # a cumulative hazard this large may have been capped, and then its slope misleads


@dataclass(frozen=True, eq=False, kw_only=True)
class System(Coordinates):
    """`mapping` gives the components' coordinates `w`. Times are x = log(t / unit), problems × times."""

    families: tuple[Family, ...]
    unit: float
    mapping: ParameterMap
    covariates: Covariates | None = None
    delays: tuple[float, ...] = ()  # for a what-if: the log of the factor by which each component lives longer
    factors: tuple[float, ...] = ()  # how often each component is masked, relative to the others, if that is given
    chances: Chances | None = None  # if it is estimated; a component's logits then follow its family's part of w
    report: int | None = None  # one of their sets; the hazards are then those of a failure that is reported so

    @cached_property
    def members(self) -> tuple[int, ...]:
        return tuple(range(len(self.families)))

    @cached_property
    def owners(self) -> np.ndarray:
        """The component of each w."""
        ends = zip(self.spans, self.chance_spans, strict=True)
        return np.repeat(self.members, [chances.stop - family.start for family, chances in ends])

    @cached_property
    def _parts(self) -> list[slice]:
        masked = [len(self.chances.free(j)) if self.chances else 0 for j in self.members]
        return spans_of(size for j, family in enumerate(self.families) for size in (len(family.parameters), masked[j]))

    @cached_property
    def spans(self) -> list[slice]:
        """Each family's part of w."""
        return self._parts[::2]

    @cached_property
    def chance_spans(self) -> list[slice]:
        return self._parts[1::2]

    def system(self) -> "System":
        """For questions about lifetimes, which the other kind of `Space` refuses."""
        return self

    def used_by(self, members: Iterable[int]) -> np.ndarray:
        return self.mapping.matrix[(self.owners[:, None] == list(members)).any(axis=1)].any(axis=0)

    def free_parameters(self, member: int) -> int:
        return int(self.used_by([member]).sum())

    def is_unrestricted(self, member: int) -> bool:
        """Whether none of the component's parameters is fixed or shared."""
        return int(self.own(member).sum()) == np.count_nonzero(self.owners == member)

    def level(self, member: int) -> int | None:
        """The free coordinate that raises or lowers the component's whole hazard, if there is one."""
        parameter = self.families[member].level
        return None if parameter is None or self.source(member, parameter) < 0 else self.source(member, parameter)

    def in_order(self, v: np.ndarray) -> np.ndarray:
        for family, span in zip(self.families, self.spans, strict=True):
            if family.mirror is None or family.base.parts[0] != family.base.parts[1]:
                continue
            (order, signs), w = family.mirror, self.expand(v)
            wanted = family.is_reversed(w[:, span])
            w[:, span] = w[:, span][:, order] * signs
            mirrored = (w - self.mapping.constants) @ np.linalg.pinv(self.mapping.matrix).T
            allowed = np.isclose(self.expand(mirrored), w).all(axis=1)  # by what is fixed or shared
            v = np.where((wanted & allowed)[:, None], mirrored, v)
        return v

    def is_a_model(self, divergence: np.ndarray) -> bool:
        if (diverging := np.flatnonzero(divergence)).size and self.is_coefficient[diverging].all():
            return any(self._is_of_a_category(self.parameters[i]) for i in diverging)  # one that never fails
        # A rate that vanishes harmlessly is found as an idle component. Any other is needed by some failure.
        rates = [j for j, family in enumerate(self.families) if family.base.has_constant_hazard]
        return not divergence[self.exclusive(rates) & ~self.is_chance].any() and super().is_a_model(divergence)

    def _is_of_a_category(self, parameter: Parameter) -> bool:
        terms = [block.terms for block in self.covariates.blocks.values()] if self.covariates else []
        return any(str(parameter.term) in compress(own.labels, own.categorical) for own in terms)

    def source(self, member: int, parameter: int) -> int:
        return int(self.mapping.sources[self.spans[member]][parameter])

    @cached_property
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        pairs = [
            (j, self.source(j, shape), self.source(j, scale))
            for j, family in enumerate(self.families)
            for shape, scale in family.shape_scale_pairs
        ]
        free = ((shape, scale) for j, shape, scale in pairs if min(shape, scale) >= 0 and self.own(j)[scale])
        return list(dict.fromkeys(free))

    def given(self, design: np.ndarray | None) -> "System":
        """The system at these covariates: (1 or problems) × design columns × (1 or times)."""
        if design is None or not design.shape[1]:
            return self
        other = copy(self)  # unlike `replace`, this keeps what is cached
        object.__setattr__(other, "families", tuple(family.given(design) for family in self.families))
        return other

    def reported_as(self, report: int | None) -> "System":
        if report is None:
            return self
        other = copy(self)
        object.__setattr__(other, "report", report)
        return other

    def chance_table(self, w: np.ndarray) -> np.ndarray:
        """Problems × reports × components: the chance that a failure is reported as each set."""
        assert self.chances
        return self.chances.table([w[:, span] for span in self.chance_spans])

    def given_weights(self, candidates: np.ndarray) -> np.ndarray:
        """What multiplies each candidate's hazard, apart from estimated chances. A row's largest is 1."""
        return relative(candidates * np.array(self.factors)) if self.factors else candidates

    def weights(self, w: np.ndarray, candidates: np.ndarray, reported: np.ndarray) -> np.ndarray:
        """The same with those chances. Arrays are (1 or problems) × rows × components."""
        if not self.chances:
            return self.given_weights(candidates)
        return relative(
            candidates * self.chance_table(w)[np.arange(len(w))[:, None], self.chances.reports_of(reported)]
        )

    def design_at(self, condition: Mapping[str, Any] | None) -> np.ndarray:
        """The design matrix's row for a condition that the user gave."""
        if self.covariates:
            return self.covariates.at(condition)
        if condition:
            raise ValueError(
                f"Life does not depend on {', '.join(map(str, condition))} in this model. Give it a formula."
            )
        return np.zeros(0)

    def design_of(self, values: Values, rows: int) -> np.ndarray:
        """The design matrix for so many rows of covariates. Without a formula it has no columns."""
        return self.covariates.design(values) if self.covariates and rows else np.zeros((rows, 0))

    def at(self, condition: Mapping[str, Any] | None) -> "System":
        return self.given(self.design_at(condition)[None, :, None])

    def expand(self, v: np.ndarray) -> np.ndarray:
        return v @ self.mapping.matrix.T + self.mapping.constants

    def _step_scales(self, w: np.ndarray) -> np.ndarray:
        scales = np.ones(w.shape)
        for family, span in zip(self.families, self.spans, strict=True):
            scales[:, span] = family.step_scales(w[:, span])
        return scales

    def step_scales(self, v: np.ndarray) -> np.ndarray:
        return np.abs(self._step_scales(self.expand(v))[:, self.mapping.first_uses])

    def collect(self, w: np.ndarray, total: Total) -> Derivatives:
        """A finished total, differentiated with respect to v."""
        return self.mapping.pull_back(total, self._step_scales(w))

    def collect_gradients(self, w: np.ndarray, total: Total) -> np.ndarray:
        """Of problems that are all at the one point `w`."""
        return total.gradient / self._step_scales(w) @ self.mapping.matrix

    def without(self, members: Iterable[int]) -> "System":
        """The same system if these components never fail."""
        gone = set(members)
        families = (Absent(f.name, f.parameters) if j in gone else f for j, f in enumerate(self.families))
        return replace(self, families=tuple(families))

    def _aged(self, member: int, logs: np.ndarray) -> np.ndarray:
        """A longer life divides both the age and the hazard by its factor."""
        return logs - self.delays[member] if self.delays else logs

    def cumulatives(self, w: np.ndarray, x: np.ndarray, members: Members, derivatives: bool = True) -> dict[int, Jet]:
        return {
            self.spans[j].start: self.families[j].cumulative(w[:, self.spans[j]], self._aged(j, x), derivatives)
            for j in members
        }

    def log_hazards(self, w: np.ndarray, x: np.ndarray, members: Members, derivatives: bool = True) -> dict[int, Jet]:
        jets = {}
        for j in members:
            jet = self.families[j].log_hazard(w[:, self.spans[j]], self._aged(j, x), derivatives)
            if self.report is not None and self.chances and self.chances.sets[self.report, j]:
                jet = added_apart(jet, self.chances.log_chance(j, self.report, w[:, self.chance_spans[j]]))
            jets[self.spans[j].start] = jet._replace(value=self._aged(j, jet.value)) if self.delays else jet
        return jets

    def cumulative(self, w: np.ndarray, x: np.ndarray, members: Members) -> np.ndarray:
        """The members' summed cumulative hazard, problems × times."""
        return sum_values(self.cumulatives(w, x, members, derivatives=False))

    def log_hazard(self, w: np.ndarray, x: np.ndarray, members: Members) -> np.ndarray:
        """Each member's log hazard, problems × members × times."""
        return stack_values(self.log_hazards(w, x, members, derivatives=False), x)

    def steepness(self, w: np.ndarray, x: np.ndarray, members: Members) -> np.ndarray:
        """dH/dx, which is t·h."""
        return np.exp(self.log_hazard(w, x, members) + x[..., None, :]).sum(axis=1)

    @np.errstate(all="ignore")
    def reaching(self, w: np.ndarray, level: np.ndarray, members: Members, tolerance: float = 1e-10) -> np.ndarray:
        """The x at which the members' cumulative hazard reaches `level` (problems × times); ±inf if it never does."""
        x = np.zeros(np.broadcast_shapes((len(w), 1), level.shape))
        low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
        for _ in range(100):  # Newton on log H, which is nearly straight in x, kept inside a bracket
            cumulative = self.cumulative(w, x, members)
            early = cumulative < level
            low, high = np.where(early, x, low), np.where(early, high, x)
            longest = 3 + np.abs(x)
            step = np.log(level / cumulative) * cumulative / self.steepness(w, x, members)
            newton = x + np.clip(step, -longest, longest)
            fallback = np.where(np.isfinite(high - low), (low + high) / 2, x + np.where(early, longest, -longest))
            inside = ((low < newton) & (newton < high)) | (np.abs(step) < 1e-11)
            inside &= cumulative < CAPPED
            previous, x = x, np.clip(np.where(inside, newton, fallback), -LATEST, LATEST)
            if not (np.abs(x - previous) > tolerance).any():
                break
        return np.where(np.abs(x) < LATEST, x, x * np.inf)

    def describe(self) -> str:
        names = [_described(family) for family in self.families]
        if len(set(names)) > 1:
            return ", ".join(f"{name} for {part}" for name, part in zip(names, self.components, strict=True))
        return f"{names[0]} for each component" if len(names) > 1 else names[0]


def _described(family: Family) -> str:
    if not isinstance(family, Regression):
        return family.words
    blocks = zip(family.base.parameters, family.blocks, strict=True)
    formulas = [f"{parameter} ~ {block.terms.formula}" for parameter, block in blocks if block]
    return f"{family.words} ({', '.join(formulas)})"


def sum_values(jets: dict[int, Jet]) -> np.ndarray:
    first, *rest = (jet.value for jet in jets.values())
    return sum(rest, first)


def stack_values(jets: dict[int, Jet], x: np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*(jet.value for jet in jets.values()), x)[:-1], axis=1)


def log_cause_shares(
    system: System, w: np.ndarray, lower: np.ndarray, upper: np.ndarray, design: np.ndarray | None = None
) -> np.ndarray:
    """Log of each component's chance, up to a common factor, of causing a failure in each (lower, upper]."""
    x, log_weights = window_nodes(lower, upper, 1 / 8)
    flat = x.reshape(1, -1)
    system = system if design is None else system.given(design.repeat(x.shape[1], axis=0).T[None])
    density = system.log_hazard(w, flat, system.members)[0] - system.cumulative(w, flat, system.members)
    return np.logaddexp.reduce(density.reshape(-1, *x.shape) + log_weights, axis=2).T
