"""Likelihood-ratio tests of a formula: of each term, and of what it assumes about the levels of a stress."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from likapp.data.lifedata import take
from likapp.engine.sampling import cumulative_at
from likapp.inference.comparing.nesting import ROUGH, Ratio, likelihood_ratio
from likapp.inference.fitted import Fitted
from likapp.inference.problem import pose
from likapp.inference.words.display import SIGNIFICANT
from likapp.models.formulas.covariates import Covariates
from likapp.models.formulas.terms import level_name

FEW_LEVELS = 12  # with more, each has too few units for a fit of its own, and the residuals say more
CLEAR_LEAD = 2.0  # in the statistic: by less, the data cannot say which of two levels is the odd one
NO_MAXIMUM = "No test: a fit that it needs has no maximum."

Levels = tuple[int, ...]


def _row(test: Ratio, conclusion: str) -> dict[str, Any]:
    caution = " A fit is at a limit, so the p-value is only a rough guide." if test.doubtful else ""
    caution = caution or (f" {ROUGH}" if test.is_rough else "")
    return {"statistic": test.statistic, "df": test.df, "pvalue": test.pvalue, "conclusion": conclusion + caution}


def _covariates(fitted: Fitted) -> Covariates:
    if not (covariates := fitted.space.system().covariates):
        raise ValueError("This fit has no formula, so there is nothing to test. Fit it with formula=.")
    return covariates


def _factors(term: str, covariates: Covariates) -> list[str]:
    """The factors of a coefficient's term, without their categories. Names are matched whole: they may hold a colon."""
    spellings = {name: name for name in covariates.columns}
    for name, levels in covariates.levels.items():
        spellings |= {f"{c}[{t}{level}]": name for c in (name, f"C({name})") for t in ("T.", "") for level in levels}
    names = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    factors = [""]
    for piece in re.findall(f"{names}|.", term, re.DOTALL):
        if piece == ":":
            factors.append("")
        else:
            factors[-1] += spellings.get(piece, piece)
    return factors


def _powers(factors: Sequence[str]) -> Counter[str]:
    """I(x ** 2) is x twice, so that it contains x as an interaction does."""
    powers = Counter[str]()
    for factor in factors:
        power = re.fullmatch(r"I\((.+?)\s*\*\*\s*(\d+)\)", factor)
        powers[power[1] if power else factor] += int(power[2]) if power else 1
    return powers


def term_tests(fitted: Fitted) -> pd.DataFrame:
    """See `Fit.term_tests`. These are "type II" tests."""
    covariates, problem = _covariates(fitted), fitted.problem
    terms: dict[Any, list[str]] = {}  # the free coefficients, by a parameter whose term has no categories
    powers = {}
    for parameter in fitted.space.parameters:
        if parameter.term and parameter.term != "Intercept":
            factors = _factors(parameter.term, covariates)
            terms.setdefault(term := parameter._replace(term=":".join(factors)), []).append(parameter.label)
            powers[term] = _powers(factors)

    @cache
    def without(*dropped: Any) -> Fitted:
        fixed = {**fitted.space.fixed, **{label: 0.0 for term in dropped for label in terms[term]}}
        return Fitted(pose(problem.data, problem.model, **{**problem.options, "fixed": fixed})) if dropped else fitted

    rows = []
    for term in terms:
        together = (t for t in terms if t.name == term.name and len({t.component, term.component} - {None}) < 2)
        higher = [other for other in together if powers[other] > powers[term]]
        test = likelihood_ratio(without(*higher, term), [without(*higher)])
        subject = term.name if term.component is None else f"{term.name} of {term.component}"
        said = f"{'Evidence' if test.pvalue < SIGNIFICANT else 'No clear evidence'} that {subject} depends on "
        without_them = f" (tested without {', '.join(dict.fromkeys(t.term for t in higher))})" if higher else ""
        said += f"{term.term}{without_them}"
        rows.append(_row(test, NO_MAXIMUM if np.isnan(test.pvalue) else f"{said}."))
    index = pd.Index([term.label for term in terms], name="term")
    return pd.DataFrame(rows, index, ["statistic", "df", "pvalue", "conclusion"])


class _Stress:
    """Refits of some of the levels, which are the distinct conditions in the data."""

    def __init__(self, fitted: Fitted) -> None:
        self.fitted, self.system, columns = fitted, fitted.space.system(), _covariates(fitted).columns
        data = take(fitted.problem.data, fitted.problem.data.count > 0)
        table = pd.DataFrame({name: data.covariates[name] for name in columns})
        self.level = table.groupby(columns).ngroup().to_numpy()
        self.all = tuple(range(self.level.max() + 1))
        self.data, self._columns = data, columns
        self.failing = set(self.level[np.isfinite(data.system.upper)].tolist())
        self.free = cache(self._free)

    def name(self, level: int) -> str:
        row = int(np.argmax(self.level == level))
        return ", ".join(f"{name} = {level_name(self.data.covariates[name][row])}" for name in self._columns)

    def related(self, levels: Levels) -> Fitted:
        """The user's model."""
        if levels == self.all:
            return self.fitted
        problem = self.fitted.problem
        return Fitted(pose(take(self.data, np.isin(self.level, levels)), problem.model, **problem.options))

    def _free(self, levels: Levels, every_scale: bool = True) -> Fitted:
        """Each level has its own value of the parameters that have a formula, and perhaps of every scale."""
        system, formula, plain = self.system, {}, set()
        for component, family in zip(system.components, system.families, strict=True):
            for name in family.base.parameters:
                label = f"{name}[{component}]"
                if name in family.parameters:
                    plain |= {name, label}
                scale = every_scale and name in family.base.usual_for_covariates
                if name not in family.parameters or (scale and not {name, label} & system.fixed.keys()):
                    formula[label] = "C(level)"
        shared = {parameter.name for parameter in system.parameters if parameter.component is None} & plain
        fixed = {label: value for label, value in system.fixed.items() if label in plain}
        data = take(replace(self.data, covariates={"level": self.level.astype(float)}), np.isin(self.level, levels))
        options = {"shared": shared, "fixed": fixed, "formula": formula if len(levels) > 1 else None}
        return Fitted(pose(data, self.fitted.problem.model, **{**self.fitted.problem.options, **options}))

    def stands_alone(self, level: int) -> bool:
        return level in self.failing and self.free((level,)).optimum.diagnosis.status == "ok"

    def common_shape(self, levels: Levels) -> Ratio:
        each = [self.free((level,)) for level in levels]
        return likelihood_ratio(self.free(levels), each) if len(levels) > 1 else Ratio()

    def relation(self, levels: Levels) -> Ratio:
        """Left to itself, a level with no failures has a likelihood of 1.

        It is a degree of freedom only if it tells against the relation: if that expects a failure or more there.
        """
        null, failing = self.related(levels), tuple(level for level in levels if level in self.failing)
        if not failing:
            return Ratio()
        telling = sum(self._expected(null, level) >= 1 for level in levels if level not in self.failing)
        return likelihood_ratio(null, [self.free(failing, False)], telling)

    def _expected(self, null: Fitted, level: int) -> float:
        rows = take(self.data.system, self.level == level)
        system, w = null.lifetimes({name: rows.covariates[name][0] for name in self._columns})
        end, start = (cumulative_at(system, w, system.members, times, None) for times in (rows.lower, rows.entry))
        return float((end - start) @ rows.count)

    def departure(self, check: Callable[[Levels], Ratio], levels: Levels) -> tuple[str, str]:
        """The level without which the others agree best, if one stands out, and a sentence about it."""
        rests = {}
        for level in levels:
            try:
                rest = check(tuple(other for other in levels if other != level))
            except ValueError:  # the formula cannot be fitted without it
                continue
            if not np.isnan(rest.pvalue):
                rests[level] = rest
        order = sorted(rests, key=lambda level: rests[level].statistic)
        if len(order) < 2 or rests[order[1]].statistic - rests[order[0]].statistic < CLEAR_LEAD:
            return "", "No single level stands out."
        name, pvalue = self.name(order[0]), rests[order[0]].pvalue
        others = "agree" if pvalue >= SIGNIFICANT else "still disagree"
        return name, f"The level {name} departs most; without it the others {others} (p = {pvalue:.2g})."


def stress_checks(fitted: Fitted) -> pd.DataFrame:
    """See `Fit.stress_checks`."""
    stress, rows = _Stress(fitted), {}

    def judged(check: Callable[[Levels], Ratio], levels: Levels, holds: str, fails: str, few: str) -> dict[str, Any]:
        test, level = check(levels), ""
        said = few if test.df < 1 else NO_MAXIMUM if np.isnan(test.pvalue) else holds
        if test.pvalue < SIGNIFICANT:
            level, odd = stress.departure(check, levels)
            said = f"{fails} {odd}"
        return _row(test, said) | {"level": level}

    if len(stress.all) <= FEW_LEVELS and not _covariates(fitted).changing:  # a unit in steps is at no one level
        alone = tuple(filter(stress.stands_alone, stress.all))
        if len(alone) < 2 or stress.common_shape(alone).df:  # otherwise the model has no shape in common
            row = rows["common shape"] = judged(
                stress.common_shape,
                alone,
                "The levels are consistent with one shape.",
                "The shape differs between levels, which can mean that the way of failing changes.",
                "No test: it needs two levels with enough failures for a fit of their own.",
            )
            if row["df"] and (left := [stress.name(level) for level in stress.all if level not in alone]):
                row["conclusion"] += f" Left out, with too few failures: {'; '.join(left)}."
        rows["relation"] = judged(
            stress.relation,
            stress.all,
            "The relation describes the levels as well as a separate life for each does.",
            "The relation does not describe every level, so it is unsafe to extrapolate with.",
            "No test: the formula has enough coefficients to pass through every level that has failures.",
        )
    columns = ["statistic", "df", "pvalue", "level", "conclusion"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="check"), columns)
    if not rows:
        limit = f"The data has {len(stress.all):,} conditions, and these checks are for at most {FEW_LEVELS}."
        in_steps = "No test of the levels: a unit in a step-stress test is at no one level."
        table.attrs["diagnostics"] = (in_steps if _covariates(fitted).changing else limit,)
    return table
