"""A series system: a family per component, with parameters that may be shared or fixed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from likapp.models.builtin import Absent, find_family
from likapp.models.errors import ModelError
from likapp.models.family import Family
from likapp.models.jet import Derivatives, Jet, Total
from likapp.models.links import Link
from likapp.models.space import Space

Model = str | Family | Mapping[str, str | Family]
Members = Sequence[int]
LATEST = 600.0  # the x beyond which a time counts as infinite


@dataclass(frozen=True, eq=False, kw_only=True)
class System(Space):
    """The components' coordinates `w` are the free ones `v`, repeated where shared, and constants where fixed."""

    components: tuple[str, ...]
    families: tuple[Family, ...]
    unit: float
    sources: np.ndarray  # for each w, its position in v, or −1 if fixed
    constants: np.ndarray

    @cached_property
    def members(self) -> tuple[int, ...]:
        return tuple(range(len(self.families)))

    @cached_property
    def owners(self) -> np.ndarray:
        """The component of each w."""
        return np.repeat(self.members, [len(family.parameters) for family in self.families])

    @cached_property
    def spans(self) -> list[slice]:
        """Each component's part of w."""
        ends = np.cumsum([0] + [len(family.parameters) for family in self.families]).tolist()
        return [slice(ends[j], ends[j + 1]) for j in self.members]

    @cached_property
    def _selection(self) -> np.ndarray:
        return (self.sources[:, None] == np.arange(len(self.labels))).astype(float)

    @cached_property
    def _upper_triangle(self) -> np.ndarray:
        return ~np.tri(len(self.owners), k=-1, dtype=bool)

    @cached_property
    def first_uses(self) -> np.ndarray:
        """For each v, the first w that it sets."""
        return self._selection.argmax(axis=0)

    def own(self, member: int) -> np.ndarray:
        """Which of v belong to this component alone."""
        return self._selection[self.owners != member].sum(axis=0) == 0

    def source(self, member: int, parameter: int) -> int:
        return int(self.sources[self.spans[member]][parameter])

    @cached_property
    def shape_scale_pairs(self) -> Sequence[tuple[int, int]]:
        pairs = [
            (j, self.source(j, pair[0]), self.source(j, pair[1]))
            for j, family in enumerate(self.families)
            if (pair := family.shape_and_scale)
        ]
        return [(shape, scale) for j, shape, scale in pairs if min(shape, scale) >= 0 and self.own(j)[scale]]

    def expand(self, v: np.ndarray) -> np.ndarray:
        return v @ self._selection.T + self.constants

    def _strides(self, w: np.ndarray) -> np.ndarray:
        return np.concatenate([f.strides(w[:, span]) for f, span in zip(self.families, self.spans, strict=True)], 1)

    def strides(self, v: np.ndarray) -> np.ndarray:
        return np.abs(self._strides(self.expand(v))[:, self.first_uses])

    def collect(self, w: np.ndarray, total: Total) -> Derivatives:
        """A finished total, differentiated with respect to v."""
        chain = self._selection / self._strides(w)[:, :, None]
        hessian = np.where(self._upper_triangle, total.hessian, total.hessian.mT)
        return Derivatives(total.value, (total.gradient[:, None] @ chain)[:, 0], chain.mT @ hessian @ chain)

    def without(self, members: Iterable[int]) -> "System":
        """The same system if these components never fail."""
        gone = set(members)
        families = (Absent(f.name, f.parameters) if j in gone else f for j, f in enumerate(self.families))
        return replace(self, families=tuple(families))

    def cumulatives(self, w: np.ndarray, x: np.ndarray, members: Members, derivatives: bool = True) -> dict[int, Jet]:
        return {self.spans[j].start: self.families[j].cumulative(w[:, self.spans[j]], x, derivatives) for j in members}

    def log_hazards(self, w: np.ndarray, x: np.ndarray, members: Members, derivatives: bool = True) -> dict[int, Jet]:
        return {self.spans[j].start: self.families[j].log_hazard(w[:, self.spans[j]], x, derivatives) for j in members}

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
            stride = 3 + np.abs(x)
            step = np.log(level / cumulative) * cumulative / self.steepness(w, x, members)
            newton = x + np.clip(step, -stride, stride)
            fallback = np.where(np.isfinite(high - low), (low + high) / 2, x + np.where(early, stride, -stride))
            inside = ((low < newton) & (newton < high)) | (np.abs(step) < 1e-11)
            previous, x = x, np.clip(np.where(inside, newton, fallback), -LATEST, LATEST)
            if not (np.abs(x - previous) > tolerance).any():
                break
        return np.where(np.abs(x) < LATEST, x, x * np.inf)

    def describe(self) -> str:
        names = [f.name.capitalize() if f.name in ("weibull", "gompertz") else f.name for f in self.families]
        if len(set(names)) > 1:
            return ", ".join(f"{name} for {part}" for name, part in zip(names, self.components, strict=True))
        return names[0] + " for each component" * (len(names) > 1)


def sum_values(jets: dict[int, Jet]) -> np.ndarray:
    first, *rest = (jet.value for jet in jets.values())
    return sum(rest, first)


def stack_values(jets: dict[int, Jet], x: np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*(jet.value for jet in jets.values()), x)[:-1], axis=1)


def families_for(model: Model, components: Sequence[str]) -> list[Family]:
    if not isinstance(model, Mapping):
        return [find_family(model)] * len(components)
    chosen = {str(component): family for component, family in model.items()}
    if set(chosen) != set(components):
        raise ModelError(f"Give a family for each of {', '.join(components)}; got {', '.join(chosen)}.")
    return [find_family(chosen[component]) for component in components]


def parameter_labels(model: Model, components: Sequence[str], shared: Collection[str]) -> list[str]:
    families = zip(components, families_for(model, components), strict=True)
    return list(dict.fromkeys(_label(name, part, components, shared) for part, f in families for name in f.parameters))


def _label(name: str, component: str, components: Sequence[str], shared: Collection[str]) -> str:
    return name if name in shared or len(components) == 1 else f"{name}[{component}]"


def build_system(
    model: Model,
    components: Sequence[str],
    unit: float,
    shared: str | Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> System:
    """Label the parameters of `model` on these components, for times near `unit`."""
    families = [family.in_unit(unit) for family in families_for(model, components)]
    shared = {shared} if isinstance(shared, str) else set(shared or ())
    fixed = dict(fixed or {})
    free: dict[str, Link] = {}
    held: dict[str, float] = {}
    known: dict[str, None] = {}
    sources, constants = [], []
    for component, family in zip(components, families, strict=True):
        for name, link in zip(family.parameters, family.links, strict=True):
            label = _label(name, component, components, shared)
            known |= dict.fromkeys((name, label))
            value = fixed.get(label, fixed.get(name))
            if value is None:
                if free.setdefault(label, link) != link:
                    raise ModelError(f"{name} means different things in these families, so they cannot share it.")
            elif not link.bounds[0] < value < link.bounds[1]:
                raise ModelError("{} must be fixed between {:g} and {:g}; got {:g}.".format(label, *link.bounds, value))
            else:
                held[label] = float(value)
            sources.append(list(free).index(label) if value is None else -1)
            constants.append(0.0 if value is None else float(link.coordinate(value)))
    if unknown := (set(fixed) - set(known)) | (shared - {name for f in families for name in f.parameters}):
        raise ModelError(f"Cannot fix or share {', '.join(sorted(unknown))}. The model has {', '.join(known)}.")
    return System(
        tuple(free),
        tuple(free.values()),
        held,
        components=tuple(components),
        families=tuple(families),
        unit=unit,
        sources=np.array(sources),
        constants=np.array(constants),
    )
