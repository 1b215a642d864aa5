"""The `likapp` command."""

import argparse
import json
import os
import re
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from likapp import export
from likapp.data import UNITS, DataError, LifeData, Limits, Question, read
from likapp.data.periods import CHART_OPTIONS
from likapp.data.roles import GUESSED, LISTS, TOPICS
from likapp.export import conditions
from likapp.export.archive import is_archive
from likapp.export.console import spell_out_missing_signs
from likapp.export.flags import as_flags, flag
from likapp.export.groups import group_verdict, separate_fits, why_pooled
from likapp.export.questions import sentences
from likapp.inference.answers import answer
from likapp.inference.caveats import level_sentence
from likapp.inference.display import as_text, doubt_messages
from likapp.inference.fit import Fit, FitWarning, fit
from likapp.inference.levels import SIDES, Confidence, level_text, typed_level
from likapp.inference.quantities import Quantile, Quantity
from likapp.inference.questions import quantities_of
from likapp.inference.verdict import judge
from likapp.internal import internals
from likapp.models.building import Formulas
from likapp.models.builtin import FAMILIES
from likapp.models.catalogue import WIDER
from likapp.models.terms import columns_in
from likapp.version import __version__

OPTIONS = ("codes", "runout", "separators", "unit", "as_of", "dayfirst", "decimal", "sheet", "encoding", *CHART_OPTIONS)
KEYWORDS = (*GUESSED, "covariates", *OPTIONS, "drop_bad_rows", "edits", "guessed", "settled")  # of `read`
TABLES = ("estimates", "profiles", "replicates")  # written with the byte-order mark by which Excel knows UTF-8
EXPORTS = ("report", *TABLES, "script")


def _pair(convert: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
    def pair(text: str) -> tuple[str, Any]:
        name, value = text.rsplit("=", 1)
        return name, convert(value)

    pair.__name__ = "NAME=VALUE"  # argparse names a type in its message
    return pair


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="likapp", description="Likelihood analysis of lifetime data.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, dest="command")

    serve = commands.add_parser("serve", help="run the app")
    serve.add_argument("file", nargs="?", type=Path, help="data to open on")
    serve.add_argument("--port", type=int, default=5006)
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    serve.add_argument("--allow-origin", action="append", default=[], metavar="HOST:PORT", help="what visitors type")
    serve.add_argument("--processes", type=int, default=1, metavar="N", help="one for each core, for a class")
    serve.add_argument("--password", help="that visitors must give (default: the variable LIKAPP_PASSWORD, or none)")
    serve.add_argument("--no-browser", action="store_true")
    for limit in fields(Limits):
        serve.add_argument(f"--max-{limit.name}", type=int, metavar="N", help=f"default {limit.default:,}")

    path = commands.add_parser("path", help="print the path of the script for `panel serve`")
    path.add_argument("--setup", action="store_true", help="of the one for its --setup, which --num-procs needs")

    fitting = commands.add_parser("fit", help="fit a file and print the summary")
    fitting.add_argument("file", type=Path)
    model = fitting.add_argument_group("model")
    families = f"{', '.join(FAMILIES)}; in quotes, a wider one such as {', '.join(WIDER)}"
    model.add_argument("--model", default="weibull", help=f"{families}; or seal=exponential,shaft=weibull")
    model.add_argument("--shared", action="append", metavar="PARAMETER")
    model.add_argument("--fixed", nargs="+", type=_pair(float), default=[], metavar="PARAMETER=VALUE")
    example = 'as in "arrhenius(celsius) + supplier"; again for another parameter, as in "shape=log(volts)"'
    model.add_argument("--formula", action="append", default=[], help=f"what life depends on, {example}")
    columns = fitting.add_argument_group("columns (guessed if none is named)")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    for role in GUESSED:
        columns.add_argument(flag(role), metavar="COLUMN", **(several if role in LISTS else {}))
    columns.add_argument("--covariates", metavar="COLUMN", help="besides those in the formula", **several)
    columns.add_argument("--codes", type=_pair(str), metavar="VALUE=KIND", help="as in F=exact S=right", **several)
    columns.add_argument("--runout", type=float, metavar="TIME", help="units with this time or more were still running")
    about_charts = {
        "returns": "a warranty chart's returns failed within their period (default), or at its end",
        "chart": "what its columns are",
        "first_returns": "service begins in the same period as shipping, or the next",
        "followed": "shipments were followed to one closing date, or as far as their cells are filled",
    }
    for option, choices in CHART_OPTIONS.items():
        columns.add_argument(flag(option), choices=choices, help=about_charts[option])
    columns.add_argument("--separators", metavar="CHARACTERS", help="that part the causes in a cell")
    columns.add_argument("--unit", choices=list(UNITS))
    columns.add_argument("--as-of", metavar="DATE")
    columns.add_argument("--dayfirst", action=argparse.BooleanOptionalAction)
    columns.add_argument("--decimal", choices=[".", ","], metavar="MARK")
    columns.add_argument("--sheet")
    columns.add_argument("--encoding", help="of a text file, such as cp1250 (default: detected)")
    columns.add_argument("--drop-bad-rows", action="store_true")
    columns.add_argument("--edits", type=json.loads, metavar="JSON", help='a list, as in [{"leave_out": 12}]')
    topics: dict[str, Any] = several | {"choices": TOPICS, "metavar": "ROLE"}
    columns.add_argument("--guessed", help="named roles that are still open to doubt", **topics)
    columns.add_argument("--settled", help="doubts that are answered, such as count if no column is one", **topics)
    results = fitting.add_argument_group("results")
    strength = results.add_mutually_exclusive_group()
    strength.add_argument("--k", type=float, default=8, help="for the 1/k intervals")
    strength.add_argument("--level", metavar="PERCENT", help="of confidence, as in 90; k then follows from it")
    results.add_argument("--side", default="both", choices=SIDES, help="an interval, or a lower or upper bound")
    use: dict[str, Any] = several | {"type": _pair(str), "metavar": "COLUMN=VALUE"}
    results.add_argument("--at", help="the condition at which to give the B10 and median lives", **use)
    results.add_argument("--b-life", metavar="PERCENT", help="ask when so many have failed, as in 1 10", **several)
    results.add_argument("--reliability", metavar="TIME", help="ask what share lasts so long", **several)
    results.add_argument("--mean-life", action="store_true", help="ask for the mean life")
    results.add_argument("--component", help="ask those of one failure mode alone")
    results.add_argument("--title", default="", help="of the report")
    results.add_argument("--notes", default="", metavar="TEXT", help="your own, for the report")
    results.add_argument("--bootstrap", type=int, default=0, metavar="N")
    results.add_argument("--bootstrap-kind", default="cases", choices=["cases", "parametric", "weights"])
    results.add_argument("--seed", type=int, default=1)
    results.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    for name in EXPORTS:
        results.add_argument(flag(name), type=Path, metavar="FILE", help=f"write the {name}")
    return parser


def _keywords(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in KEYWORDS} | {"codes": args.codes and dict(args.codes)}


def _pairs(text: str) -> list[str]:
    """Split at the commas, but not at those within brackets, as in "seal=mixture(weibull,weibull),shaft=gamma"."""
    pairs: list[str] = []
    for piece in text.split(","):
        is_open = bool(pairs) and pairs[-1].count("(") > pairs[-1].count(")")
        pairs.append(f"{pairs.pop()},{piece}" if is_open else piece)
    return pairs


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


def _about_formula(result: Fit, chosen: Confidence, at: Mapping[str, Any], seed: int, has_questions: bool) -> list[str]:
    if not conditions.has_formula(result):
        return []
    tests = [
        f"{name} (p = {p}): {said}".replace(" (p = –)", "").replace("(p = <", "(p < ")
        for name, _, _, p, said in conditions.formula_tests(result)
    ]
    tested = "\n".join(["Tests of the formula", *tests])
    if has_questions:
        return [tested]
    asked = [Quantile(share, at=at) for share in conditions.SHARES]
    lives = [answer(result, life, chosen.level, chosen.side, seed=seed) for life in asked] if at else []
    return [tested, *(lives or [f"For life at a condition, add {_at_flag(result)}."])]


def _at_flag(result: Fit) -> str:
    return as_flags({"at": dict.fromkeys(internals(result).space.system().covariates.columns, "VALUE")})


def _questions(args: argparse.Namespace, result: Fit, at: Mapping[str, Any]) -> list[Quantity]:
    typed = [("life", text) for text in args.b_life or ()] + [("reliability", text) for text in args.reliability or ()]
    typed += [("mean", "")] * args.mean_life
    if args.component and not typed:
        raise ValueError("--component needs a question: --b-life, --reliability or --mean-life.")
    if typed and not at and conditions.has_formula(result):
        raise ValueError(f"Life depends on the condition. Give {_at_flag(result)}.")
    questions = [{"find": find, "values": text, "component": args.component} for find, text in typed]
    return list(dict.fromkeys(quantity for question in questions for quantity in quantities_of(question, at)))


def _fit(args: argparse.Namespace) -> None:
    if args.replicates and not args.bootstrap:
        raise ValueError("--replicates needs --bootstrap N.")
    if any(path and path.resolve() == args.file.resolve() for path in (getattr(args, name) for name in EXPORTS)):
        raise ValueError(f"That would overwrite the data, {args.file}. Choose another name for the results.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # every output carries the diagnostics
        if _is_saved_analysis(args.file):
            return _report_saved(args)
        result, at = _read_and_fit(args)
        _report(result, args, at, _questions(args, result, at), source=args.file)


def _is_saved_analysis(file: Path) -> bool:
    with file.open("rb") as stream:
        return is_archive(stream.read(100), file.name)


def _report_saved(args: argparse.Namespace) -> None:
    """The file's own choices stand in for the flags about results that were not given."""
    from likapp.app.opening import Source
    from likapp.app.saving import original
    from likapp.app.state import LATER, Analysis
    from likapp.app.tabs.forecast import typed_forecast, usual_choices

    defaults = vars(_parser().parse_args(["fit", "file"]))
    given = {name for name, value in vars(args).items() if name != "file" and value != defaults[name]}
    if fixed := sorted(given & {*_keywords(args), "model", "shared", "fixed", "formula", "at"}):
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
    vars(args).update({name: value for name, value in saved.items() if name not in given})
    at = {} if workspace.awaited(result) else workspace.condition(result) or {}
    forecast = None
    if workspace.forecast:
        typed = usual_choices(result.data) | workspace.forecast
        forecast = typed_forecast(result, typed, at or None, analysis.level, args.seed)
    _report(result, args, at, _questions(args, result, at) or workspace.asked(result), original(analysis), forecast)


def _read_and_fit(args: argparse.Namespace) -> tuple[Fit, dict[str, Any]]:
    """The fit, and the condition of use."""
    formula = _formula(args.formula)
    if args.at and not formula:
        raise ValueError("--at needs --formula, to say how life depends on the condition.")
    args.covariates = list(dict.fromkeys([*(args.covariates or ()), *columns_in(formula)])) or None
    data = read(args.file, **_keywords(args))
    at = _condition(args.at or (), data)
    model = args.model
    if "=" in model:
        model = {part.strip(): family for part, _, family in (pair.rpartition("=") for pair in _pairs(model))}
    result = fit(data, model, shared=args.shared, fixed=dict(args.fixed), formula=formula)
    if at and conditions.has_formula(result) and (missing := set(columns_in(formula)) - at.keys()):
        raise ValueError(f"Life depends on {', '.join(sorted(missing))}. Give {_at_flag(result)}.")
    return result, at


def _report(
    result: Fit,
    args: argparse.Namespace,
    at: Mapping[str, Any],
    questions: Sequence[Quantity],
    source: Path | bytes | None,
    forecast: pd.DataFrame | None = None,
) -> None:
    """Write the files that `args` names, and print the results. `source` is the data's own file, or its content."""
    level = None if args.level is None else typed_level(args.level)
    chosen = Confidence.of(internals(result), args.k, level, args.side)
    result.likelihood_interval(k=chosen.k)  # first, because it may move the fit
    boot = result.bootstrap(args.bootstrap, args.bootstrap_kind, args.seed) if args.bootstrap else None
    settings: dict[str, Any] = {**chosen.keywords, "bootstrap": boot, "at": at}
    asked: dict[str, Any] = settings | {
        "questions": questions,
        "title": args.title,
        "notes": args.notes,
        "seed": args.seed,
    }
    writers: dict[str, Callable[[], str]] = {
        "report": lambda: export.report(result, source=source, forecast=forecast, **asked),
        "estimates": lambda: export.estimates_csv(result, **settings),
        "profiles": lambda: export.profiles_csv(result),
        "replicates": lambda: export.replicates_csv(settings["bootstrap"]),
        "script": lambda: export.script(result, source=str(source) if isinstance(source, Path) else None, **asked),
    }
    for name in EXPORTS:
        if path := getattr(args, name):
            path.write_text(writers[name](), encoding="utf-8-sig" if name in TABLES else "utf-8")
    if args.json:
        return print(export.to_json(result, source=source, forecast=forecast, **asked))
    parts = [
        _summary(result, chosen, args.seed),
        f"Check: {judge(result).sentence}",
        *_about_formula(result, chosen, at, args.seed, bool(questions)),
        *_about_groups(result),
        *(_answer(result, quantity, chosen, args.seed) for quantity in questions),
        *([str(boot)] if boot else []),
        *(f"Doubt: {doubt.prompt}{_answers(doubt, _keywords(args))}" for doubt in result.data.doubts),
    ]
    print("\n\n".join(parts))


def _summary(result: Fit, chosen: Confidence, seed: int) -> str:
    """Without its doubts, which it gives with Python's keywords; here they come last, with flags."""
    summary = str(result.summary(chosen.k))
    for message in doubt_messages(result.data):
        summary = summary.replace(f"Doubt: {message}\n", "")
    return _with_bounds(summary, result, chosen, seed) if chosen.asks_for_bounds else summary


def _about_groups(result: Fit) -> list[str]:
    if not (fits := separate_fits(result)):
        return [f"Warning: {reason}"] if (reason := why_pooled(result)) else []
    table = pd.DataFrame({name: one.params for name, one in fits.items()})
    doubts = [f"Warning, {name}: {message}" for name, one in fits.items() for message in one.diagnostics]
    return [as_text(["The results above pool the groups. Each by itself:", table, group_verdict(result), *doubts])]


def _answer(result: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> str:
    found = sentences(result, quantity, chosen, seed)
    return "\n".join(f"{units}: " * bool(units) + sentence for units, sentence in found.items())


def _with_bounds(summary: str, result: Fit, chosen: Confidence, seed: int) -> str:
    """The summary in terms of the level and side that were asked for, and then the bounds themselves."""
    fitted = internals(result)
    keywords = chosen.for_confint(fitted, seed)
    table = result.confint(**keywords)
    title = f"{level_text(chosen.level)} {chosen.noun}s" + f", calibrated with seed {seed}" * ("method" in keywords)
    warned = [f"Warning: {message}" for message in table.attrs.get("diagnostics", ())]
    shown = table if chosen.side == "both" else table[[chosen.side]]
    return as_text(
        [summary.replace(level_sentence(fitted, chosen.k), chosen.sentence(fitted)), "", title, shown, *warned]
    )


def _serve(args: argparse.Namespace) -> None:
    from likapp.app.opening import Source, load_source
    from likapp.app.page import limits_from_environment
    from likapp.app.server import serve

    given = {limit.name: value for limit in fields(Limits) if (value := getattr(args, f"max_{limit.name}"))}
    limits = Limits(**(vars(limits_from_environment()) | given))
    if args.file:
        load_source(Source(args.file), limits)  # a file that cannot be opened is reported here, not to each visitor
    if args.password is not None and not args.password.strip():
        raise ValueError("--password is empty. Give one, or leave the option out.")
    password = (args.password or os.environ.get("LIKAPP_PASSWORD", "")).strip() or None  # as the login form is read
    with suppress(KeyboardInterrupt):
        serve(args.file, limits, args.host, args.port, args.allow_origin, not args.no_browser, args.processes, password)


def _path(args: argparse.Namespace) -> None:
    print(Path(__file__).parent / "app" / "script" / ("preload.py" if args.setup else "main.py"))


def _answers(question: Question, given: Mapping[str, Any]) -> str:
    """Each answer with the flags to use in place of those that were given for the columns."""
    named = {name: value for name, value in given.items() if value is not None}
    return "".join(f"\n  {said}: {as_flags(named | dict(keywords))}" for said, keywords in question.answers.items())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    spell_out_missing_signs(sys.stdout, sys.stderr)
    args = _parser().parse_args(arguments)
    try:
        {"fit": _fit, "serve": _serve, "path": _path}[args.command](args)
    except (ValueError, OSError) as error:
        message = error.plain if isinstance(error, DataError) else str(error)
        if isinstance(error, DataError) and error.question and args.command == "fit":
            message += _answers(error.question, _keywords(args))
        print(f"likapp: {message}", file=sys.stderr)
        return 1
    return 0
