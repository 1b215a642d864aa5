"""Likelihood analysis of lifetime data: censoring, truncation and masked causes of failure."""

from importlib import import_module
from typing import Any

from likapp.data import DataError, LifeData, Limits, read
from likapp.examples import example
from likapp.inference.adequacy import GoodnessOfFit
from likapp.inference.bootstrap import Bootstrap
from likapp.inference.comparison import GroupComparison, LikelihoodRatioTest, compare, compare_groups, lrt
from likapp.inference.display import FitWarning
from likapp.inference.fit import Fit, fit
from likapp.inference.likelihood import Likelihood
from likapp.inference.nonparametric import nonparametric
from likapp.inference.quantities import AccelerationFactor, MeanLife, Quantile, Survival
from likapp.inference.simulation import simulate
from likapp.inference.study import Study, study
from likapp.models.contributions import ContributionModel
from likapp.models.errors import ModelError
from likapp.models.family import Family
from likapp.version import __version__

__all__ = [
    "AccelerationFactor",
    "App",
    "Bootstrap",
    "ContributionModel",
    "DataError",
    "Family",
    "Fit",
    "FitWarning",
    "GoodnessOfFit",
    "GroupComparison",
    "LifeData",
    "Likelihood",
    "LikelihoodRatioTest",
    "Limits",
    "MeanLife",
    "ModelError",
    "Quantile",
    "Study",
    "Survival",
    "__version__",
    "app",
    "compare",
    "compare_groups",
    "example",
    "export",
    "fit",
    "lrt",
    "nonparametric",
    "plots",
    "read",
    "simulate",
    "study",
]


def __getattr__(name: str) -> Any:
    """Panel and HoloViews take seconds to import, so what needs them is loaded on first use."""
    if name in ("app", "export", "plots"):
        return import_module(f"likapp.{name}")
    if name == "App":
        return import_module("likapp.app").App
    raise AttributeError(f"module 'likapp' has no attribute {name!r}")
