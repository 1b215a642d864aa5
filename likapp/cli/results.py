"""What `likapp fit` prints, and the files that it writes."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from likapp import export
from likapp.cli.arguments import EXPORTS, TABLES, read_keywords
from likapp.cli.flags import answers_as_flags, as_flags
from likapp.export import conditions
from likapp.export.groups import group_verdict, separate_fits, why_pooled
from likapp.export.questions import sentences
from likapp.inference.answers import answer
from likapp.inference.bounds.caveats import level_sentence
from likapp.inference.bounds.levels import Confidence, level_text, typed_level
from likapp.inference.fit import Fit
from likapp.inference.quantities import Quantile, Quantity
from likapp.inference.verdict import judge
from likapp.inference.words.display import as_text, doubt_messages
from likapp.internal import internals


def confidence_of(result: Fit, args: argparse.Namespace) -> Confidence:
    return Confidence.of(internals(result), args.k, None if args.level is None else typed_level(args.level), args.side)


def write_results(
    result: Fit,
    args: argparse.Namespace,
    at: Mapping[str, Any],
    questions: Sequence[Quantity],
    source: Path | bytes | None,
    forecast: pd.DataFrame | None = None,
) -> None:
    """Write the files that `args` names, and print the results. `source` is the data's own file, or its content."""
    chosen = confidence_of(result, args)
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
        *(f"Doubt: {doubt.prompt}{answers_as_flags(doubt, read_keywords(args))}" for doubt in result.data.doubts),
    ]
    print("\n\n".join(parts))


def _summary(result: Fit, chosen: Confidence, seed: int) -> str:
    """Without its doubts, which it gives with Python's keywords; here they come last, with flags."""
    summary = str(result.summary(chosen.k))
    for message in doubt_messages(result.data):
        summary = summary.replace(f"Doubt: {message}\n", "")
    return _with_bounds(summary, result, chosen, seed) if chosen.asks_for_bounds else summary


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
    return [tested, *(lives or [f"For life at a condition, add {at_flag(result)}."])]


def at_flag(result: Fit) -> str:
    covariates = internals(result).space.system().covariates
    return as_flags({"at": dict.fromkeys(covariates.columns if covariates else (), "VALUE")})


def _about_groups(result: Fit) -> list[str]:
    if not (fits := separate_fits(result)):
        return [f"Warning: {reason}"] if (reason := why_pooled(result)) else []
    table = pd.DataFrame({name: one.params for name, one in fits.items()})
    doubts = [f"Warning, {name}: {message}" for name, one in fits.items() for message in one.diagnostics]
    return [as_text(["The results above pool the groups. Each by itself:", table, group_verdict(result), *doubts])]


def _answer(result: Fit, quantity: Quantity, chosen: Confidence, seed: int) -> str:
    found = sentences(result, quantity, chosen, seed)
    return "\n".join(f"{units}: " * bool(units) + sentence for units, sentence in found.items())
