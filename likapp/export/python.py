"""A script that repeats an analysis."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from likapp.data import LifeData
from likapp.examples import EXAMPLES, example
from likapp.export import conditions
from likapp.export.groups import separate_fits
from likapp.export.questions import confint_keywords
from likapp.inference.bounds.bands import At, drawn_condition
from likapp.inference.bounds.levels import Confidence
from likapp.inference.comparing.comparison import COMMON_SHAPE, group_tests
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantity
from likapp.inference.resampling.bootstrap import Bootstrap
from likapp.internal import internals
from likapp.models.families.family import Family
from likapp.models.own.custom import HazardFamily
from likapp.models.own.typed import TypedHazard


def _call(function: str, *arguments: str, **keywords: Any) -> str:
    # Users' text reaches the script only through repr, so it stays a string.
    return f"{function}({', '.join([*arguments, *(f'{name}={value!r}' for name, value in keywords.items())])})"


def _family(family: str | Family, preamble: dict[str, None]) -> str:
    if isinstance(family, Family) and family.parts and family.user_defined:
        return _call(f"lk.Family.{family.kind}", *(_family(part, preamble) for part in family.parts))
    if not isinstance(family, HazardFamily):
        return repr(family if isinstance(family, str) else family.name)
    if (typed := TypedHazard.of(family)) is None:
        preamble["# Define my_family, your own Family, before this."] = None
        return "my_family"
    preamble["import numpy as np"] = None
    bounds = {"bounds": typed.bounds} if typed.signed else {}
    return _call("lk.Family.from_hazard", typed.formula.as_python(), start=typed.start, **bounds)


def is_example(data: LifeData) -> bool:
    """Whether `example(data.name)` gives this data."""
    bundled = example(data.name) if data.name in EXAMPLES else None
    return bundled is not None and dict(bundled.roles) == dict(data.roles) and np.array_equal(bundled.lower, data.lower)


def _reading(data: LifeData, source: str | bytes | None) -> str:
    if source is None and is_example(data):
        return _call("lk.example", repr(data.name))
    return _call("lk.read", repr(source or data.name or "data.csv"), **data.roles)


def _plain(value: Any) -> Any:
    """As Python's own types, whose repr needs no import."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _quantity(quantity: Quantity) -> str:
    given = {field.name: (getattr(quantity, field.name), field.default) for field in fields(quantity)}  # type: ignore[arg-type]
    keywords = {name: _plain(value) for name, (value, default) in given.items() if value != default}
    return _call(f"lk.{type(quantity).__name__}", **keywords)


def _answers(name: str, fit: Fit, questions: list[Quantity], chosen: Confidence, seed: int) -> list[str]:
    """Lines that print the answers of the fit that the script calls `name`."""
    lines = []
    for place, quantity in enumerate(questions):
        try:
            fit.estimate(quantity)
        except ValueError as error:  # a group may lack the category that is asked about
            lines.append(f"# No answer: {str(error)!r}")
            continue
        bounds = _call(f"{name}.confint", f"questions[{place}]", **confint_keywords(fit, quantity, chosen, seed))
        lines.append(f"print({bounds}.assign(estimate={name}.estimate(questions[{place}])))")
    return lines


def _groups(fit: Fit, model: str, options: dict[str, Any]) -> list[str]:
    """Lines that fit each group, and print the tests of equal life and of a common shape."""
    lines = ["groups = " + _call("lk.compare_groups", "data", model, **options), "print(groups)"]
    if COMMON_SHAPE in group_tests(fit):
        lines += [
            "# The test of a common shape: only the scale differs, against a separate fit to each group.",
            'by_group = replace(data, covariates={"group": data.group})',
            "common = " + _call("lk.fit", "by_group", model, **options, formula="group"),
            "statistic = 2 * (sum(one.loglik for one in groups.fits.values()) - common.loglik)",
            "df = sum(len(one.params) for one in groups.fits.values()) - len(common.params)",
            'print(f"Common shape: statistic {statistic:.4g} on {df} df, p = {chi2.sf(statistic, df):.4g}")',
        ]
    return lines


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
    questions: Iterable[Quantity] = (),
    title: str = "",
    notes: str = "",
) -> str:
    """Python that reads the data and fits it again. `source` is the file's path (default: its name) or its bytes.

    With a `level` or a `side` it prints those bounds too, calibrated with `seed` if failures are few. With `at`, it
    prints the B10 and median lives at that condition. It answers the `questions`, for each group too, and has the
    `title` and `notes` as comments.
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
    options = {name: value for name, value in options.items() if value}
    fits, asked = separate_fits(fit), list(questions)
    if fits and COMMON_SHAPE in group_tests(fit):
        preamble = dict.fromkeys(["from dataclasses import replace", "from scipy.stats import chi2"]) | preamble
    lines = [
        "import sys",
        *preamble,
        "",
        'if hasattr(sys.stdout, "reconfigure"):  # a Windows code page lacks signs such as that for infinity',
        '    sys.stdout.reconfigure(errors="namereplace")',
        "",
        # Below the imports, where Python cannot take one of them for the name of an encoding.
        *(f"# {line!r}" for line in f"{title}\n{notes}".splitlines() if line.strip()),
        *(f"# The reading below is in doubt: {doubt.prompt!r}" for doubt in fit.data.doubts),
        "data = " + _reading(fit.data, source),
        "fit = " + _call("lk.fit", "data", model, **options),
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
    if asked:
        lines += [f"questions = [{', '.join(map(_quantity, asked))}]", *_answers("fit", fit, asked, chosen, seed)]
    if fits:
        lines += _groups(fit, model, options)
    for name, one in fits.items() if asked else ():
        lines += [f"group = groups.fits[{name!r}]", f"print({f'Group {name}'!r})"]
        lines += _answers("group", one, asked, chosen, seed)
    if bootstrap:
        lines += [
            "boot = "
            + _call("fit.bootstrap", str(len(bootstrap.replicates)), kind=bootstrap.kind, seed=int(bootstrap.seed)),
            "print(boot)",
        ]
    return "\n".join(lines) + "\n"
