"""The public names that need no plotting library. The package loads them on first use."""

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

__all__ = [
    "AccelerationFactor",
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
    "compare",
    "compare_groups",
    "example",
    "fit",
    "lrt",
    "nonparametric",
    "read",
    "simulate",
    "study",
]
