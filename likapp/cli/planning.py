"""`likapp plan`: the settings of the Plan page, as flags."""

import argparse
import json
import warnings
from pathlib import Path

from likapp import export
from likapp.analysis.opening import analyse
from likapp.cli.flags import flag
from likapp.inference.words.display import Caveat, FitWarning, as_text, doubt_messages
from likapp.plan import Precision
from likapp.plan.typed import SETTINGS, planning_texts, settings_for, typed_plan

NAMES = tuple(dict.fromkeys(setting.name for setting in SETTINGS))
TITLES = {"show": "to show a reliability", "estimate": "to estimate a life (with --within)"}


def add_plan_flags(parser: argparse.ArgumentParser) -> None:
    groups = {goal: parser.add_argument_group(title) for goal, title in TITLES.items()}
    for name in NAMES:
        own = [setting for setting in SETTINGS if setting.name == name]
        goals = [goal for setting in own for goal in setting.goals]
        about = ". With --within: ".join(one.help + (f" (default {one.default})" if one.default else "") for one in own)
        flags = [flag(name), *(["--confidence"] if name == "level" else [])]
        group = groups[goals[0]] if len(goals) == 1 else parser
        group.add_argument(*flags, nargs="+", action="extend", metavar="VALUE", help=about.replace("%", "%%"))
    add = groups["estimate"].add_argument
    add("--mean-life", dest="b_life", action="append_const", const="mean", help="The same as --b-life mean")
    add("--from", dest="file", type=Path, help="Take the planning values from a data file's fit, or a saved analysis")
    parser.add_argument("--json", action="store_true", help="Print JSON in place of the plan")
    parser.add_argument("--report", type=Path, metavar="FILE", help="Write the plan as a page to print")


def print_plan(args: argparse.Namespace) -> None:
    goal, caveats = "estimate" if args.within else "show", []
    texts = {name: _joined(words) for name in NAMES if (words := getattr(args, name))}
    settings = settings_for(goal)
    stray = [name for name in texts if name not in settings]
    if stray := stray or (["from"] if args.file and not args.within else []):
        raise ValueError(f"{flag(stray[0])} {'does not go with' if args.within else 'needs'} --within FACTOR.")
    if args.file:
        if args.report and args.report.resolve() == args.file.resolve():
            raise ValueError(f"That would overwrite the data, {args.file}. Choose another name for the plan.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)
            model = {name: settings[name].read(texts[name]) for name in ("model", "formula", "fixed") if name in texts}
            results = analyse(args.file, **model)
            fitted = planning_texts(results) | ({"allocation": ""} if args.stresses else {})
        texts = fitted | texts
        caveats = list(dict.fromkeys([*doubt_messages(results.data), *results.fit.diagnostics]))
    plan = typed_plan(goal, texts)
    parts = [*plan.parts, *map(Caveat, caveats)]
    if args.report:
        args.report.write_text(export.report(plan), encoding="utf-8")
    if not args.json:
        return print(as_text(parts))
    found = {"goal": goal, "settings": texts, "units": plan.units, "duration": plan.duration, "sentence": plan.sentence}
    if isinstance(plan, Precision):
        found |= {"large_sample_units": plan.large_sample_units, "chance_of_too_few": plan.chance_of_too_few}
        found["levels"] = plan.levels.to_dict("records")
    else:
        found["chance_to_pass"] = plan.curve.reset_index().to_dict("records")
    print(json.dumps(found | {"warnings": [part for part in parts if isinstance(part, Caveat)]}, indent=2))


def _joined(words: list[str]) -> str:
    """Each NAME=VALUE begins another item, as after a semicolon in a field."""
    return "".join(("; " if "=" in word else " ") + word for word in words).lstrip("; ")
