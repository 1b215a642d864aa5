"""`likapp fit`: from the flags, or from a saved analysis, to a fit and the questions to put to it."""

import argparse
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from likapp.cli.arguments import DEFAULTS, EXPORTS, fill_in, make_parser, read_keywords
from likapp.cli.flags import flag
from likapp.cli.results import at_flag, confidence_of, write_results
from likapp.data import LifeData, read
from likapp.export import conditions
from likapp.export.archive import is_archive
from likapp.inference.fit import Fit, fit
from likapp.inference.quantities import Quantity
from likapp.inference.questions import quantities_of
from likapp.inference.words.display import FitWarning
from likapp.internal import internals
from likapp.models.building import Formulas
from likapp.models.families.catalogue import split_at_commas
from likapp.models.formulas.terms import columns_in


def fit_file(args: argparse.Namespace) -> None:
    if args.replicates and not args.bootstrap:
        raise ValueError("--replicates needs --bootstrap N.")
    if any(path and path.resolve() == args.file.resolve() for path in (getattr(args, name) for name in EXPORTS)):
        raise ValueError(f"That would overwrite the data, {args.file}. Choose another name for the results.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # every output carries the diagnostics
        if _is_saved_analysis(args.file):
            return _report_saved(args)
        fill_in(args, DEFAULTS)
        result, at = _read_and_fit(args)
        write_results(result, args, at, _questions(args, result, at), source=args.file)


def _is_saved_analysis(file: Path) -> bool:
    with file.open("rb") as stream:
        return is_archive(stream.read(100), file.name)


def _report_saved(args: argparse.Namespace) -> None:
    """The file's own choices stand in for the flags about results that were not given."""
    from likapp.app.opening import Source
    from likapp.app.saving import original
    from likapp.app.state import LATER, Analysis
    from likapp.app.tabs.forecast import typed_forecast

    defaults = vars(make_parser().parse_args(["fit", "file"]))
    given = {name for name, value in vars(args).items() if name != "file" and value != defaults[name]}
    if fixed := sorted(given & {*read_keywords(args), "model", "shared", "fixed", "formula", "at"}):
        raise ValueError(f"A saved analysis has its own columns and model, so {flag(fixed[0])} does not apply.")
    analysis = Analysis(LATER)
    workspace = internals(analysis)
    workspace.open(Source(args.file), replicates=0)
    if (result := analysis.fit) is None:
        raise analysis.problem or ValueError(workspace.notice)
    saved = {"side": analysis.side, "seed": analysis.seed, "bootstrap_kind": analysis.bootstrap_kind}
    saved |= {"title": workspace.title, "notes": workspace.notes}
    if not given & {"k", "level"}:
        saved |= {"k": analysis.k, "level": f"{100 * analysis.level:.12g}" if workspace.confidence.by_level else None}
    fill_in(args, DEFAULTS | saved)
    at = workspace.usable_condition(result) or {}
    forecast = None
    if workspace.forecast:
        forecast = typed_forecast(result, workspace.forecast, at or None, confidence_of(result, args).level, args.seed)
    write_results(
        result, args, at, _questions(args, result, at) or workspace.asked(result), original(analysis), forecast
    )


def _read_and_fit(args: argparse.Namespace) -> tuple[Fit, dict[str, Any]]:
    """The fit, and the condition of use."""
    formula = _formula(args.formula)
    if args.at and not formula:
        raise ValueError("--at needs --formula, to say how life depends on the condition.")
    args.covariates = list(dict.fromkeys([*(args.covariates or ()), *columns_in(formula)])) or None
    data = read(args.file, **read_keywords(args))
    at = _condition(args.at or (), data)
    model = args.model
    if "=" in model:
        pairs = (pair.rpartition("=") for pair in split_at_commas(model))
        model = {part.strip(): family for part, _, family in pairs}
    result = fit(data, model, shared=args.shared, fixed=dict(args.fixed), formula=formula)
    if at and conditions.has_formula(result) and (missing := set(columns_in(formula)) - at.keys()):
        raise ValueError(f"Life depends on {', '.join(sorted(missing))}. Give {at_flag(result)}.")
    return result, at


def _formula(texts: Sequence[str]) -> Formulas:
    """An equals sign outside backticks names the parameter or component that a formula is for."""
    given: dict[str, str] = {}
    for text in texts:
        named = re.fullmatch(r"([^`=]+)=(.*)", text, re.DOTALL)
        key, text = (named[1].strip(), named[2]) if named else ("", text)
        if key in given:
            raise ValueError(f"There are two formulas for {key or 'life'}. Join their terms with +.")
        given[key] = text
    return given if any(given) else given.get("")


def _condition(pairs: Sequence[tuple[str, str]], data: LifeData) -> dict[str, Any]:
    at: dict[str, Any] = dict(pairs)
    for name, text in pairs:
        if name in data.covariates and data.covariates[name].dtype != object:
            try:
                at[name] = float(text)
            except ValueError:
                raise ValueError(f"--at needs a number for {name}; got {text!r}.") from None
    return at


def _questions(args: argparse.Namespace, result: Fit, at: Mapping[str, Any]) -> list[Quantity]:
    typed = [("life", text) for text in args.b_life or ()] + [("reliability", text) for text in args.reliability or ()]
    typed += [("mean", "")] * args.mean_life
    if args.component and not typed:
        raise ValueError("--component needs a question: --b-life, --reliability or --mean-life.")
    if typed and not at and conditions.has_formula(result):
        raise ValueError(f"Life depends on the condition. Give {at_flag(result)}.")
    questions = [{"find": find, "values": text, "component": args.component} for find, text in typed]
    return list(dict.fromkeys(quantity for question in questions for quantity in quantities_of(question, at)))
