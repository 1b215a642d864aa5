"""Which part of a mixture each row belongs to."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from likapp.data import LifeData
from likapp.inference.predicting.causes import row_logliks
from likapp.inference.problem import design_for
from likapp.models.formulas.regression import Regression
from likapp.models.system import System

CERTAIN = 700.0  # a logit that leaves the other part no share


@np.errstate(all="ignore")
def part_probabilities(system: System, w: np.ndarray, data: LifeData) -> pd.DataFrame:
    """By Bayes's rule, from the row's likelihood if all units were of one part, and if all were of the other."""
    design = design_for(system, data)
    columns = dict[str, np.ndarray]()
    for j, family in enumerate(system.families):
        if not family.part_names:
            continue
        own, span = w[:, system.spans[j]], slice(-1, None)
        odds = own[0, -1]
        if isinstance(family, Regression):
            odds, span = family.given(design.T[None]).coordinates(own)[-1, 0], family.spans[-1]
        logs = []
        for sign in (1, -1):
            pure = w.copy()
            share = pure[0, system.spans[j]][span]
            share[:], share[0] = 0, sign * CERTAIN
            logs.append(row_logliks(system, pure, data, design, j) - np.logaddexp(0, -sign * odds))
        of = f"[{system.components[j]}]" if len(system.members) > 1 else ""
        columns |= {name + of: chances for name, chances in zip(family.part_names, softmax(logs, axis=0), strict=True)}
    if not columns:
        raise ValueError("Only a mixture or a cure model has parts for a row to belong to.")
    return pd.DataFrame(columns, pd.Index(data.lines, name="row"))
