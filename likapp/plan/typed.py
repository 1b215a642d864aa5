"""A plan from typed texts. The page's fields, its address and the command's flags all come from `SETTINGS`."""

import re
import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from likapp.analysis.questions import typed_number
from likapp.analysis.results import Results
from likapp.analysis.typed import typed_formulas, typed_model
from likapp.inference.describing import families_of, options_of, units_by_condition
from likapp.inference.quantities import MeanLife, Quantile
from likapp.inference.words.display import SIDES
from likapp.models.families.catalogue import is_built_in
from likapp.models.formulas.terms import level_name
from likapp.plan.demonstrating import Demonstration, demonstration
from likapp.plan.estimating import Precision, precision

GOALS = {"show": "Show a reliability", "estimate": "Estimate a life"}
SHOW, ESTIMATE, BOTH = ("show",), ("estimate",), tuple(GOALS)
LONGEST, MOST_LEVELS = 4000, 60  # characters in a setting, and conditions of a test
_PAIR = re.compile(r"(.+?)=\s*([^\s;=]+?)(?:[;\s]+|,(?!\d)|$)")


def _positive(text: str) -> float:
    if not 0 < (value := typed_number(text)) < np.inf:
        raise ValueError(f"“{text}” is not a number above 0.")
    return value


def _chance(text: str) -> float:
    """What "90", "90%" or "0.9" means."""
    value = typed_number(text.removesuffix("%").replace(",", "."))
    if value == 1 and "%" not in text:
        raise ValueError(f"“{text}” can mean 1% or 100%. Write it with its per cent sign.")
    if not 0 <= value <= 100:
        raise ValueError(f"“{text}” is not a per cent from 0 to 100.")
    return value if value < 1 and "%" not in text else round(value / 100, 14)


def _share(text: str) -> float:
    if (share := _chance(text)) in (0, 1):
        raise ValueError(f"No test can reach “{text}”. Give a per cent above 0 and below 100, as in 90.")
    return share


def _b_life(text: str) -> float:
    """Always a per cent, since B0.1 is a life that people ask for."""
    if not 0 < (failed := typed_number(text.lstrip("Bb").removesuffix("%"))) < 100:
        raise ValueError(f"“{text}” is not a per cent failed, above 0 and below 100, as in 10.")
    return failed


def _side(text: str) -> str:
    if text.lower() not in SIDES:
        raise ValueError(f"“{text}” is not one of {', '.join(SIDES)}.")
    return text.lower()


def _values(text: str) -> dict[str, float]:
    found: dict[str, float] = {}
    while text:
        if not (pair := _PAIR.match(text)):
            raise ValueError(f"“{text}” is not a name with a value. Write them as in shape=1.5 scale=1000.")
        if (name := pair[1].strip(" ,;")) in found:
            raise ValueError(f"“{name}” is given twice.")
        found[name], text = typed_number(pair[2]), text[pair.end() :]
    return found


def _words(text: str) -> list[str]:
    words = [word.rstrip(",") for word in shlex.split(text)]
    if any(re.search(r"\d,\d", word) for word in words):
        raise ValueError(f"“{text}” can be read in two ways. Part the numbers with spaces, as in 0.5 80 1000.")
    return list(filter(None, words))


def _columns(text: str) -> dict[str, list[Any]]:
    """From "celsius=80 120; supplier=A B"."""
    found: dict[str, list[Any]] = {}
    for piece in filter(str.strip, text.split(";")):
        name, _, rest = map(str.strip, piece.partition("="))
        if not (words := _words(rest)) or "=" in rest or name in found:
            raise ValueError(f"“{piece.strip()}” does not name one more stress. Write as in celsius=80; volts=12.")
        found[name] = words
        with suppress(ValueError):  # they are categories
            found[name] = [typed_number(word) for word in words]
    return found


def _levels(text: str) -> dict[str, list[Any]]:
    sizes = set(map(len, (columns := _columns(text)).values()))
    if len(sizes) != 1 or max(sizes) > MOST_LEVELS:
        raise ValueError(f"Give each stress one value for each level of the test, and at most {MOST_LEVELS}.")
    return columns


def _condition(text: str) -> dict[str, Any]:
    if any(len(values) > 1 for values in _columns(text).values()):
        raise ValueError("Give each stress one value, as in celsius=40.")
    return {name: value for name, (value,) in _columns(text).items()}


class Setting(NamedTuple):
    """An empty text stands for the `default`. One for `more` is out of sight until it is asked for."""

    name: str
    label: str
    default: str
    help: str
    goals: tuple[str, ...]
    read: Callable[[str], Any] = _positive
    more: bool = False


# fmt: off
SETTINGS = (
    Setting("reliability", "Reliability", "", "The share that must last: 90, 90% or 0.9", SHOW, _share),
    Setting("model", "Family", "weibull", "Or by part: seal=exponential, shaft=weibull", ESTIMATE, typed_model),
    Setting("params", "Planning values", "", "Your best guess, as in shape=1.5 scale=1000", ESTIMATE, _values),
    Setting("b_life", "B-life", "", "In place of a reliability: 10 is B10", SHOW, _b_life),
    Setting("b_life", "Life to estimate", "10", "10 for the B10 life, or mean", ESTIMATE,
            lambda text: None if text.lower().startswith("mean") else _b_life(text)),
    Setting("time", "At time", "1", "The mission, or the life to be shown", SHOW),
    Setting("within", "Within a factor of", "", "2 puts a lower bound at half the estimate", ESTIMATE),
    Setting("level", "Confidence", "90", "90, 90% or 0.9", BOTH, _share),
    Setting("side", "Side", "lower", "A lower or upper bound, or both", ESTIMATE, _side),
    Setting("failures", "Failures allowed", "0", "The test is passed with at most so many", SHOW, typed_number),
    Setting("shape", "Weibull shape", "", "Needed to trade units against duration", SHOW),
    Setting("duration", "Test duration", "", "To find the units that it needs", SHOW),
    Setting("duration", "Test duration", "", "Without one, until all have failed", ESTIMATE),
    Setting("units", "Units available", "", "To find the duration that they need", SHOW, typed_number),
    Setting("acceleration", "Acceleration factor", "1", "How many times faster the test ages a unit", SHOW),
    Setting("component", "Component", "", "To estimate one failure mode alone", ESTIMATE, str, True),
    Setting("fixed", "Known values", "", "Not to be estimated, as in shape=1.5", ESTIMATE, _values, True),
    Setting("inspect_every", "Inspect every", "", "If failures are found only then", ESTIMATE, more=True),
    Setting("masking", "Masking", "", "The chance that a sound part is suspected too", ESTIMATE, _chance, True),
    Setting("formula", "Formula", "", "As in arrhenius(celsius). Then add the eV to the planning values, as in "
            "scale~arrhenius(celsius)=0.7; scale is that at the last level", ESTIMATE,
            lambda text: typed_formulas(text.split(";")), True),
    Setting("stresses", "Stress levels", "", "As in celsius=80 100 120", ESTIMATE, _levels, True),
    Setting("allocation", "Allocation", "", "The levels' shares of the units, as in 4 2 1", ESTIMATE,
            lambda text: [typed_number(word.removesuffix("%")) for word in _words(text)], True),
    Setting("at", "Use condition", "", "As in celsius=40", ESTIMATE, _condition, True),
)
# fmt: on


def settings_for(goal: str) -> dict[str, Setting]:
    return {setting.name: setting for setting in SETTINGS if goal in setting.goals}


def typed_plan(goal: str, texts: Mapping[str, str]) -> Demonstration | Precision:
    """The plan for one of the `GOALS`. A `ValueError` names the setting that is at fault, if one is."""
    given, settings = dict[str, Any](), settings_for(goal)
    for name, setting in settings.items():
        if len(text := " ".join(texts.get(name, "").split()) or setting.default) > LONGEST:
            raise ValueError(f"{setting.label}: that is over {LONGEST:,} characters.")
        try:
            given |= {name: setting.read(text)} if text else {}
        except ValueError as error:
            raise ValueError(f"{setting.label}: {error}") from None
    if goal in SHOW:
        if "duration" in given and not texts.get("time", "").strip():
            raise ValueError("At time: a test duration needs the time at which the reliability is to be shown.")
        return demonstration(**given)
    accelerated = ["formula", "stresses", "at"]
    for name in ["params", "within", *(accelerated if given.keys() & {*accelerated, "allocation"} else [])]:
        if name not in given:
            raise ValueError(f"{settings[name].label}: this plan needs that. {settings[name].help}.")
    failed, where = given.pop("b_life"), (given.pop("component", None), given.pop("at", None))
    target = Quantile(failed / 100, *where) if failed else MeanLife(*where)
    censor_at, covariates = given.pop("duration", None), given.pop("stresses", None)
    return precision(target=target, censor_at=censor_at, covariates=covariates, **given)


def planning_texts(results: Results) -> dict[str, str]:
    """The settings that a fit gives: its model and estimates, and the conditions of its data."""

    def values(pairs: Any) -> str:
        return " ".join(f"{name}={value:.7g}" for name, value in pairs.items())

    def columns(table: Mapping[Any, Any]) -> str:
        return "; ".join(f"{name}={shlex.join(map(level_name, own))}" for name, own in table.items())

    fit = results.fit
    if not all(map(is_built_in, families := families_of(fit))):
        raise ValueError("A hazard of your own cannot be typed into a plan. In Python, give its fit to plan.precision.")
    if fit.status not in ("ok", "boundary") or not np.isfinite(fit.params).all():
        raise ValueError("This fit does not determine all of its parameters, so it gives no planning values.")
    names, formula = [family.name for family in families], options_of(fit)["formula"] or ""
    by_part = ", ".join(f"{part}={name}" for part, name in zip(fit.data.components, names, strict=True))
    texts = {
        "model": by_part if len(set(names)) > 1 else names[0],
        "params": values(fit.params),
        "fixed": values(fit.fixed),
        "formula": formula if isinstance(formula, str) else "; ".join(f"{key}={own}" for key, own in formula.items()),
        "at": columns({name: [value] for name, value in (results.specification.at or {}).items()}) if formula else "",
        "stresses": "",
        "allocation": "",
    }
    if (units := units_by_condition(fit)) is not None and len(units) <= MOST_LEVELS:
        texts["stresses"] = columns(units.index.to_frame(index=False).to_dict("list"))
        texts["allocation"] = " ".join(f"{count:.10g}" for count in units)
    return texts
