"""Whether the model fits and what it says of wear-out, for the JSON."""

from typing import Any

from likapp.data import LifeData
from likapp.inference.fit import Fit
from likapp.inference.verdict import judge
from likapp.inference.words.trends import hazard_trends
from likapp.internal import internals

FIELDS = ("verdict", "statistic", "pvalue", "time", "component", "observed", "expected", "misfit", "replicates", "seed")


def verdict_json(fit: Fit, k: float) -> dict[str, Any]:
    if not isinstance(fit.data, LifeData):
        return {}
    verdict = judge(fit)
    found = {name: getattr(verdict.check, name) for name in FIELDS}
    return {
        "goodness_of_fit": found | {"message": verdict.sentence, "better_family": verdict.better},
        "hazard_trends": hazard_trends(internals(fit), k),
    }
