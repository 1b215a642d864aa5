"""The user's questions with their answers, for each group and for all the data."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from likapp.data import LifeData
from likapp.engine.replication import Simulation
from likapp.export import markup
from likapp.export.groups import POOLED, group_label, separate_fits
from likapp.inference.answers import SMALLEST_TAIL, answer
from likapp.inference.bounds.bands import At, drawn_condition
from likapp.inference.bounds.caveats import has_few_failures, never_failed
from likapp.inference.bounds.intervals import confidence_bounds
from likapp.inference.bounds.levels import Confidence
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile, Quantity, Survival
from likapp.inference.words.display import one_sided_level
from likapp.internal import internals
from likapp.plots.life import time_unit


def asked_or_usual(fit: Fit, questions: Iterable[Quantity], at: At) -> list[Quantity]:
    """The questions, or else the one that most engineers would ask: B10."""
    usual: list[Quantity] = [Quantile(0.1, at=drawn_condition(fit, at))] if isinstance(fit.data, LifeData) else []
    return list(questions) or usual


def confint_keywords(fit: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> dict[str, Any]:
    """Those with which `Fit.confint` gives the bounds that `answer` states."""
    fitted, keywords = internals(fit), {"level": float(chosen.level), "side": chosen.side}
    if never_failed(fitted, quantity):
        return keywords | ({"side": "lower"} if chosen.side == "both" else {})
    in_reach = fitted.has_maximum and 1 - one_sided_level(chosen.level, chosen.side) >= SMALLEST_TAIL
    calibrated = in_reach and has_few_failures(fitted, quantity)
    return keywords | ({"method": "calibrated", "seed": seed} if calibrated else {})


def _sentence(fit: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> str:
    return answer(fit, quantity, chosen.level, chosen.side, seed=seed, unit=time_unit(fit))


def _group_sentence(fit: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> str:
    try:
        return _sentence(fit, quantity, chosen, seed)
    except ValueError as error:  # a group may lack the category that is asked about
        return f"There is no answer for {quantity}. {error}"


def sentences(fit: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> dict[str, str]:
    """One question's answers, by the units that each is about; that is "" if there are no groups."""
    overall = _sentence(fit, quantity, chosen, seed)
    found = {
        group_label(fit, name): _group_sentence(one, quantity, chosen, seed) for name, one in separate_fits(fit).items()
    }
    return found | {POOLED if found else "": overall}


def answers_html(fit: Fit, questions: Sequence[Quantity], chosen: Confidence, seed: int) -> str:
    def block(quantity: Quantity) -> str:
        found = sentences(fit, quantity, chosen, seed)
        if "" in found:
            return markup.paragraphs(found.values(), "answer")
        subject = "Reliability, " * isinstance(quantity, Survival) + str(quantity)
        return markup.table([subject, ""], found.items(), "text answers")

    return "".join(map(block, questions))


def _numbers(fit: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> dict[str, Any]:
    keywords = confint_keywords(fit, quantity, chosen, seed)

    def by(method: str) -> dict[str, Any]:
        simulation = Simulation(seed=seed)
        table = confidence_bounds(internals(fit), (quantity,), chosen.level, method, keywords["side"], simulation)
        lower, upper = map(float, table.iloc[0])
        return {"lower": lower, "upper": upper, "method": method, "diagnostics": table.attrs.get("diagnostics", ())}

    if never_failed(internals(fit), quantity):
        return {"estimate": np.nan} | by("profile") | {"method": "exact"}
    try:
        bounds = by(keywords.get("method", "profile"))
    except ValueError:  # it could not be calibrated, as the sentence says
        bounds = by("profile")
    return {"estimate": fit.estimate(quantity)} | bounds


def answers_json(fit: Fit, questions: Sequence[Quantity], chosen: Confidence, seed: int) -> list[dict[str, Any]]:
    """An entry for each question, with the same under `groups` for each group."""

    def entry(one: Fit, quantity: Quantity) -> dict[str, Any]:
        return {"sentence": _sentence(one, quantity, chosen, seed)} | _numbers(one, quantity, chosen, seed)

    def group_entry(one: Fit, quantity: Quantity) -> dict[str, Any]:
        try:
            return entry(one, quantity)
        except ValueError:
            return {"sentence": _group_sentence(one, quantity, chosen, seed)}

    fits = separate_fits(fit)
    return [
        {"question": str(quantity), **entry(fit, quantity)}
        | ({"groups": {name: group_entry(one, quantity) for name, one in fits.items()}} if fits else {})
        for quantity in questions
    ]
