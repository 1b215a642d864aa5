"""The public names that need no plotting library. The package loads them on first use."""

# ruff: noqa: F401

from likapp.analysis.opening import analyse
from likapp.analysis.results import Results
from likapp.analysis.specification import Specification
from likapp.data import DataError, LifeData, Limits, read
from likapp.examples import example
from likapp.inference.checks.adequacy import GoodnessOfFit
from likapp.inference.comparing.comparison import GroupComparison, compare, compare_groups, lrt
from likapp.inference.comparing.nesting import LikelihoodRatioTest
from likapp.inference.deciding import (
    CauseShare,
    CostRate,
    Derived,
    Hazard,
    NeverFails,
    RemainingLife,
    ReplacementAge,
    RestrictedMean,
)
from likapp.inference.empirical.nonparametric import nonparametric
from likapp.inference.fit import Fit, fit
from likapp.inference.likelihood import Likelihood
from likapp.inference.quantities import AccelerationFactor, MeanLife, Quantile, Quantity, Survival
from likapp.inference.repairing import MTBF, MeanCount, RepairRate
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.inference.resampling.simulation import simulate
from likapp.inference.resampling.study import Study, study
from likapp.inference.words.display import Caveat, FitWarning
from likapp.models.errors import ModelError
from likapp.models.own.contributions import ContributionModel
from likapp.models.public import Family
