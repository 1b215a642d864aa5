"""`likapp fit`: from the flags, or from a saved analysis, to a specification; and its results, printed and written."""

import argparse
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from likapp import export
from likapp.analysis.archive import is_archive
from likapp.analysis.forecast import LABELS
from likapp.analysis.opening import analyse
from likapp.analysis.questions import typed_number
from likapp.analysis.results import Results
from likapp.analysis.typed import typed_formulas, typed_model
from likapp.cli.arguments import EXPORTS, TABLES, read_keywords
from likapp.cli.flags import answers_as_flags, as_flags, flag
from likapp.export.subject import usual_at_a_condition
from likapp.inference.bounds.levels import typed_level
from likapp.inference.words.display import FitWarning, as_text
from likapp.models.formulas.terms import as_among
from likapp.models.masking import ESTIMATED, Masking

WRITERS: dict[str, Callable[[Results], str]] = {
    "estimates": export.estimates_csv,
    "profiles": export.profiles_csv,
    "replicates": export.replicates_csv,
    "script": export.script,
}


def fit_file(args: argparse.Namespace) -> None:
    if args.replicates and not args.bootstrap:
        raise ValueError("--replicates needs --bootstrap N.")
    if args.brief and not args.report:
        raise ValueError("--brief needs --report FILE.")
    if any(path and path.resolve() == args.file.resolve() for path in (getattr(args, name) for name in EXPORTS)):
        raise ValueError(f"That would overwrite the data, {args.file}. Choose another name for the results.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # every output carries the caveats
        results = _results(args)
        if args.json:
            _write_exports(args, results)
            print(export.to_json(results))
            return
        print(summary := _summary(args, results), flush=True)
        _write_exports(args, results)
        if (later := _summary(args, results)) != summary:
            print(f"\nA higher peak was found since, so this replaces the summary above.\n\n{later}", flush=True)
        if (verdict := results.verdict) and verdict.advice:
            print(f"Other families: {verdict.advice}")


def _summary(args: argparse.Namespace, results: Results) -> str:
    """All that is known before other families are tried."""
    doubts = [doubt.prompt + answers_as_flags(doubt, read_keywords(args)) for doubt in results.data.doubts]
    hint = (
        [f"For {'repairs' if results.data.is_repair_log else 'life'} at a condition, add {_at_flag(results)}."]
        if results.awaited
        else []
    )
    return as_text([*results.steadily(lambda: results.summary(doubts, advice=False)), *hint])


def _write_exports(args: argparse.Namespace, results: Results) -> None:
    for name in EXPORTS:
        if path := getattr(args, name):
            text = export.report(results, brief=args.brief) if name == "report" else WRITERS[name](results)
            path.write_text(text, encoding="utf-8-sig" if name in TABLES else "utf-8")


def _given(choices: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in choices.items() if value is not None and value != [] and value != {}}


def _decisions(args: argparse.Namespace) -> list[dict[str, str]]:
    def named(values: Sequence[str] | None, *names: str) -> dict[str, str]:
        return dict(zip(names, values or (), strict=False))

    by = _given({"by": args.fix_first})
    asked = [
        ("replace", named(args.replace, "planned", "failure")),
        *(("fix", by | named(pair, "component", "factor")) for pair in args.improve or [()]),
        ("warranty", _given({"claims": args.warranty_claims}) | named(args.warranty_cost, "length", "cost")),
    ]
    return [{"decide": kind} | fields for kind, fields in asked if fields]


def _results(args: argparse.Namespace) -> Results:
    """A saved analysis has its own choices. The flags about the results that are given override them."""
    roles = _given(read_keywords(args) | {"drop_bad_rows": args.drop_bad_rows or None})
    model = _given({"model": typed_model(args.model), "shared": args.shared, "fixed": dict(args.fixed)})
    model |= _given(
        {"formula": typed_formulas(args.formula), "at": dict(args.at or ()), "masking": _masking(args.masking)}
    )
    with args.file.open("rb") as stream:
        if is_archive(stream.read(100), args.file.name) and (roles or model):
            raise ValueError(
                f"A saved analysis has its own columns and model, so {flag(min(roles | model))} does not apply."
            )
    if args.at and not args.formula:
        raise ValueError("--at needs --formula, to say how life depends on the condition.")
    values = {"life": args.b_life, "reliability": args.reliability, "count": args.mean_count, "mtbf": args.mtbf}
    typed = [(find, text) for find, texts in values.items() for text in texts or ()]
    typed += [("mean", "")] if args.mean_life else []
    questions = [{"find": find, "values": text, "component": args.component} for find, text in typed]
    forecast = _given({name: getattr(args, name) for name in LABELS})
    if args.component and not (typed or forecast):
        raise ValueError(
            "--component needs a question: --b-life, --reliability, --mean-life, --mean-count, --mtbf or --forecast."
        )
    choices = {name: getattr(args, name) for name in ("k", "side", "seed", "bootstrap_kind", "title", "notes")}
    choices |= {"level": args.level and typed_level(args.level), "replicates": args.bootstrap}
    choices |= {"questions": questions}
    choices |= {"forecast": forecast and forecast | _given({"component": args.component})}
    choices |= {"decisions": (decisions := _decisions(args))}
    results = analyse(args.file, roles=roles, **model, **_given(choices))
    if (args.mean_count or args.mtbf) and not results.data.is_repair_log:
        raise ValueError("--mean-count and --mtbf need a repair log. Name its column of machines with --system.")
    if args.at:
        results = results.changed(
            at=_condition(args.at, results), questions=questions or usual_at_a_condition(results.data)
        )
    if (typed or decisions or args.at) and results.awaited:
        raise ValueError(f"{results.awaited} Give {_at_flag(results)}.")
    return results


def _at_flag(results: Results) -> str:
    return as_flags({"at": dict.fromkeys(results.specification.covariates, "VALUE")})


def _masking(words: Sequence[str]) -> Masking:
    if list(words) == [ESTIMATED]:
        return ESTIMATED
    if wrong := [word for word in words if "=" not in word]:
        raise ValueError(f"--masking takes {ESTIMATED}, or factors such as bearing=4; got {wrong[0]!r}.")
    return {part: typed_number(factor) for part, _, factor in (word.rpartition("=") for word in words)}


def _condition(pairs: Sequence[tuple[str, str]], results: Results) -> dict[str, Any]:
    covariates = results.data.covariates
    at: dict[str, Any] = {as_among(name, covariates): text for name, text in pairs}
    for name, text in at.items():
        if name in covariates and covariates[name].dtype != object:
            try:
                at[name] = float(text)
            except ValueError:
                raise ValueError(f"--at needs a number for {name}; got {text!r}.") from None
    return at
