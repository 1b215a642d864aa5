"""A model given as a log-likelihood contribution per type of row."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from likapp.models.errors import ModelError
from likapp.models.links import Bounds, bounded_links

Contribution = Callable[[pd.DataFrame, np.ndarray], Any]


@dataclass(frozen=True, kw_only=True)
class ContributionModel:
    """Any likelihood of independent rows.

    Parameters
    ----------
    obs_type
        `obs_type(frame)` names each row's type.
    loglik, score, hessian
        For a type, `loglik[type](rows, theta)` gives those rows' log-likelihood, summed or row by row. The optional
        `score[type]` and `hessian[type]` give its summed derivatives.
    start, bounds
        The starting values by name; `theta` is an array in this order. Parameters are positive unless `bounds` says
        otherwise.
    assumptions
        Sentences for the summary.
    estimator
        `estimator(frame)` is the maximum in closed form.
    simulate
        `simulate(theta, n, rng)` draws a frame of n rows.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> loglik = {"exact": lambda rows, theta: np.log(theta[0]) - theta[0] * rows["t"]}
    >>> model = lk.ContributionModel(obs_type=lambda rows: ["exact"] * len(rows), loglik=loglik, start={"rate": 1})
    >>> round(lk.fit(pd.DataFrame({"t": [1, 2, 3]}), model).estimate("rate"), 2)
    0.5
    """

    obs_type: Callable[[pd.DataFrame], Any]
    loglik: Mapping[Any, Contribution]
    start: Mapping[str, float]
    score: Mapping[Any, Contribution] = field(default_factory=dict)
    hessian: Mapping[Any, Contribution] = field(default_factory=dict)
    bounds: Bounds = field(default_factory=dict)
    assumptions: Sequence[str] = ("The rows are independent.",)
    estimator: Callable[[pd.DataFrame], Any] | None = None
    simulate: Callable[[np.ndarray, int, np.random.Generator], pd.DataFrame] | None = None

    def __post_init__(self) -> None:
        bounded_links(self.start, self.bounds)
        if stray := (set(self.score) | set(self.hessian)) - set(self.loglik):
            raise ModelError(f"Type {stray.pop()!r} has a derivative but no loglik. Add one, or correct the name.")
