"""A family whose hazard was typed as text, and the way back to what was typed."""

from typing import Any, NamedTuple

from likapp.models.families.family import Family
from likapp.models.own.custom import HazardFamily, hazard_family
from likapp.models.own.formula import Formula


class TypedHazard(NamedTuple):
    formula: Formula
    start: dict[str, float]
    signed: list[str]  # the parameters that may be negative

    @staticmethod
    def of(family: Any) -> "TypedHazard | None":
        """None for anything but a typed hazard's family."""
        if not (isinstance(family, HazardFamily) and isinstance(formula := family.hazard.function, Formula)):
            return None
        signed = [name for name, link in zip(family.parameters, family.links, strict=True) if link.range[0] < 0]
        return TypedHazard(formula, dict(zip(family.parameters, family.guess, strict=True)), signed)

    @property
    def bounds(self) -> dict[str, tuple[None, None]]:
        return dict.fromkeys(self.signed, (None, None))

    def family(self) -> Family:
        return hazard_family(f"hazard {self.formula.text}", self.formula, self.start, self.bounds)
