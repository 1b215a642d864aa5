"""Likelihood analysis of lifetime data: censoring, truncation and masked causes of failure."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from likapp.version import __version__

if TYPE_CHECKING:
    from likapp.core import *  # noqa: F403

__all__ = [  # noqa: F405
    "MTBF",
    "AccelerationFactor",
    "App",
    "Bootstrap",
    "CauseShare",
    "Caveat",
    "ContributionModel",
    "CostRate",
    "DataError",
    "Derived",
    "Family",
    "Fit",
    "FitWarning",
    "GoodnessOfFit",
    "GroupComparison",
    "Hazard",
    "LifeData",
    "Likelihood",
    "LikelihoodRatioTest",
    "Limits",
    "MeanCount",
    "MeanLife",
    "ModelError",
    "NeverFails",
    "Quantile",
    "Quantity",
    "RemainingLife",
    "RepairRate",
    "ReplacementAge",
    "RestrictedMean",
    "Results",
    "Specification",
    "Study",
    "Survival",
    "__version__",
    "analyse",
    "app",
    "compare",
    "compare_groups",
    "example",
    "export",
    "fit",
    "lrt",
    "nonparametric",
    "plan",
    "plots",
    "read",
    "simulate",
    "study",
]


def __getattr__(name: str) -> Any:
    """The libraries take seconds to import, so each part is loaded on first use."""
    if name in ("app", "export", "plan", "plots"):
        return import_module(f"likapp.{name}")
    if name == "App":
        return import_module("likapp.app").App
    if not name.startswith("_"):
        core = import_module("likapp.core")
        globals().update({public: getattr(core, public) for public in __all__ if hasattr(core, public)})
        if name in globals():  # as the subpackages now are too
            return globals()[name]
    raise AttributeError(f"module 'likapp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
