"""A script that repeats an analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from likapp.data import LifeData
from likapp.examples import EXAMPLES, example
from likapp.export import conditions
from likapp.inference.bands import At, drawn_condition
from likapp.inference.bootstrap import Bootstrap
from likapp.inference.fit import Fit
from likapp.inference.levels import Confidence
from likapp.internal import internals
from likapp.models.custom import HazardFamily
from likapp.models.family import Family
from likapp.models.formula import Formula


def _call(function: str, *arguments: str, **keywords: Any) -> str:
    # Users' text reaches the script only through repr, so it stays a string.
    return f"{function}({', '.join([*arguments, *(f'{name}={value!r}' for name, value in keywords.items())])})"


def _family(family: str | Family, preamble: dict[str, None]) -> str:
    if isinstance(family, Family) and family.parts and family.user_defined:
        return _call(f"lk.Family.{family.kind}", *(_family(part, preamble) for part in family.parts))
    if not isinstance(family, HazardFamily):
        return repr(family if isinstance(family, str) else family.name)
    if not isinstance(formula := family.hazard.function, Formula):
        preamble["# Define my_family, your own Family, before this."] = None
        return "my_family"
    preamble["import numpy as np"] = None
    signed = {
        name: (None, None) for name, link in zip(family.parameters, family.links, strict=True) if link.range[0] < 0
    }
    start = dict(zip(family.parameters, family.guess, strict=True))
    return _call("lk.Family.from_hazard", formula.as_python(), start=start, **({"bounds": signed} if signed else {}))


def is_example(data: LifeData) -> bool:
    """Whether `example(data.name)` gives this data."""
    bundled = example(data.name) if data.name in EXAMPLES else None
    return bundled is not None and dict(bundled.roles) == dict(data.roles) and np.array_equal(bundled.lower, data.lower)


def _reading(data: LifeData, source: str | bytes | None) -> str:
    if source is None and is_example(data):
        return _call("lk.example", repr(data.name))
    return _call("lk.read", repr(source or data.name or "data.csv"), **data.roles)


def script(
    fit: Fit,
    *,
    k: float = 8,
    level: float | None = None,
    side: str = "both",
    seed: int = 1,
    bootstrap: Bootstrap | None = None,
    source: str | bytes | None = None,
    at: At = None,
) -> str:
    """Python that reads the data and fits it again. `source` is the file's path (default: its name) or its bytes.

    With a `level` or a `side` it prints those bounds too, calibrated with `seed` if failures are few. With `at`, it
    prints the B10 and median lives at that condition.
    """
    if not isinstance(fit.data, LifeData):
        raise ValueError("A contribution model is code already; there is no script to write for it.")
    chosen = Confidence.of(internals(fit), k, level, side)
    preamble = {"import likapp as lk": None}
    if isinstance(fit.model, Mapping):
        model = "{" + ", ".join(f"{name!r}: {_family(family, preamble)}" for name, family in fit.model.items()) + "}"
    else:
        model = _family(fit.model, preamble)  # type: ignore[arg-type]
    shared = internals(fit).problem.options["shared"]
    options = {
        "shared": shared if isinstance(shared, str) else list(shared or ()),
        "fixed": fit.fixed,
        "formula": conditions.formula_of(fit),
    }
    lines = [
        *preamble,
        "",
        *(f"# The reading below is in doubt: {doubt.prompt!r}" for doubt in fit.data.doubts),
        "data = " + _reading(fit.data, source),
        "fit = " + _call("lk.fit", "data", model, **{name: value for name, value in options.items() if value}),
        f"print(fit.summary(k={float(chosen.k)!r}))",
    ]
    if chosen.asks_for_bounds:
        lines.append(f"print({_call('fit.confint', **chosen.for_confint(internals(fit), seed))})")
    if conditions.has_formula(fit):
        lines += ["print(fit.term_tests().to_string())", "print(fit.stress_checks().to_string())"]
    if at:
        condition = drawn_condition(fit, at)
        lines += [
            *(f"# {note!r}" for note in conditions.filled_in(condition, at)),
            f"at = {condition!r}",
            f"lives = [lk.Quantile(p, at=at) for p in {conditions.SHARES}]",
            f"table = fit.likelihood_interval(*lives, k={float(chosen.k)!r})",
            "print(table.assign(estimate=[fit.estimate(life) for life in lives]))",
        ]
        if chosen.asks_for_bounds:
            lines.append(f"print({_call('fit.confint', '*lives', **chosen.for_confint(internals(fit), seed))})")
    if bootstrap:
        lines += [
            "boot = "
            + _call("fit.bootstrap", str(len(bootstrap.replicates)), kind=bootstrap.kind, seed=int(bootstrap.seed)),
            "print(boot)",
        ]
    return "\n".join(lines) + "\n"
