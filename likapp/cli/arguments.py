"""The commands and their flags."""

import argparse
import inspect
import json
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from likapp.cli.flags import flag
from likapp.cli.planning import add_plan_flags
from likapp.data import UNITS, Limits, read
from likapp.data.periods import CHART_OPTIONS
from likapp.data.roles import GUESSED, HISTORY_OPTIONS, LISTS, TOPICS
from likapp.data.values.rounding import ROUNDINGS
from likapp.inference.resampling.bootstrap import KINDS
from likapp.inference.words.display import SIDES
from likapp.models.families.builtin import FAMILIES
from likapp.models.families.catalogue import WIDER
from likapp.version import __version__

KEYWORDS = tuple(name for name in inspect.signature(read).parameters if name not in ("source", "limits"))
TABLES = ("estimates", "profiles", "replicates")  # written with the byte-order mark by which Excel knows UTF-8
EXPORTS = ("report", *TABLES, "script")


def _pair(convert: Callable[[str], Any]) -> Callable[[str], tuple[str, Any]]:
    def pair(text: str) -> tuple[str, Any]:
        name, value = text.rsplit("=", 1)
        return name, convert(value)

    pair.__name__ = "NAME=VALUE"  # argparse names a type in its message
    return pair


class _Command(argparse.ArgumentParser):
    """Keeps the abbreviations that later flags would have made ambiguous."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        meant = {"--fix": "--fixed", "--repl": "--replicates", "--i": "--inspected"}
        meant |= dict.fromkeys(["--me", "--mea", "--mean", "--mean-"], "--mean-life")
        meant |= {"--in": "--inspected", "--uni": "--unit"}
        parts = (word.partition("=") for word in args)
        return super().parse_known_args([meant.get(flag, flag) + sign + rest for flag, sign, rest in parts], namespace)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="likapp", description="Likelihood analysis of lifetime data.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(parser_class=_Command, required=True, dest="command")

    serve = commands.add_parser("serve", help="run the app")
    serve.add_argument("file", nargs="?", type=Path, help="data to open on")
    serve.add_argument("--port", type=int, default=5006)
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    serve.add_argument("--allow-origin", action="append", default=[], metavar="HOST:PORT", help="what visitors type")
    serve.add_argument("--processes", type=int, default=1, metavar="N", help="one for each core, for a class")
    serve.add_argument(
        "--pr", type=int, dest="processes", help=argparse.SUPPRESS
    )  # an abbreviation older than --prefix
    serve.add_argument("--prefix", default="", metavar="/PATH", help="the path under which a proxy offers the app")
    serve.add_argument("--password", help="that visitors must give (default: the variable LIKAPP_PASSWORD, or none)")
    serve.add_argument("--no-browser", action="store_true")
    for limit in fields(Limits):
        serve.add_argument(f"--max-{limit.name}", type=int, metavar="N", help=f"default {limit.default:,}")

    path = commands.add_parser("path", help="print the path of the script for `panel serve`")
    path.add_argument("--setup", action="store_true", help="of the one for its --setup, which --num-procs needs")

    add_plan_flags(commands.add_parser("plan", help="plan a test: how many units, and for how long"))

    fitting = commands.add_parser("fit", help="fit a file and print the summary")
    fitting.add_argument("file", type=Path)
    model = fitting.add_argument_group("model")
    families = f"{', '.join(FAMILIES)}; in quotes, a wider one such as {', '.join(WIDER)}"
    model.add_argument("--model", help=f"{families}; or seal=exponential,shaft=weibull")
    model.add_argument("--shared", action="append", metavar="PARAMETER")
    model.add_argument("--fixed", nargs="+", type=_pair(float), default=[], metavar="PARAMETER=VALUE")
    example = 'as in "arrhenius(celsius) + supplier"; again for another parameter, as in "shape=log(volts)"'
    model.add_argument("--formula", action="append", default=[], help=f"what life depends on, {example}")
    uneven = '"estimated" from teardowns; or how many times as often a part is masked, as in bearing=4'
    model.add_argument("--masking", nargs="+", action="extend", default=[], metavar="PART=FACTOR", help=uneven)
    columns = fitting.add_argument_group("columns (guessed if none is named)")
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    for role in GUESSED:
        columns.add_argument(flag(role), metavar="COLUMN", **(several if role in LISTS else {}))
    columns.add_argument("--group", metavar="COLUMN", help="analyse each of its values apart, and compare them")
    columns.add_argument("--covariates", metavar="COLUMN", help="besides those in the formula", **several)
    log = "the machine, in a repair log; with no column, the whole table is about one"
    columns.add_argument("--system", nargs="?", const=True, metavar="COLUMN", help=log)
    columns.add_argument("--unit-id", metavar="COLUMN", help="the unit, where its rows are stretches of one life")
    columns.add_argument("--ages", choices=HISTORY_OPTIONS["ages"], help="gaps are times since the row before")
    columns.add_argument("--repair", choices=HISTORY_OPTIONS["repair"], help="as old as it was (default), or as new")
    columns.add_argument("--in-service", metavar="DATE", help="on which every machine began")
    columns.add_argument("--steps", metavar="SCHEDULE", help='each start and its level, as in "volts: 0=2, 200=3"')
    compared = "the category with which the others are compared"
    columns.add_argument("--baseline", type=_pair(str), metavar="COLUMN=VALUE", help=compared, **several)
    columns.add_argument("--fill-down", metavar="COLUMN", help="its empty cells take the value above", **several)
    columns.add_argument("--codes", type=_pair(str), metavar="VALUE=KIND", help="as in F=exact S=right", **several)
    columns.add_argument("--runout", type=float, metavar="TIME", help="units with this time or more were still running")
    columns.add_argument("--rounded", choices=list(ROUNDINGS), help="how the times of failure were rounded")
    columns.add_argument("--rounded-to", type=float, metavar="STEP", help="default: the least gap between them")
    about_charts = {
        "returns": "a warranty chart's returns failed within their period (default), or at its end",
        "return_counts": "a cell counts its own period's returns (default), or all so far",
        "chart": "what its columns are",
        "first_returns": "service begins in the same period as shipping, or the next",
        "followed": "shipments were followed to one closing date, or as far as their cells are filled",
    }
    for option, choices in CHART_OPTIONS.items():
        columns.add_argument(flag(option), choices=choices, help=about_charts[option])
    columns.add_argument("--warranty", type=int, metavar="PERIODS", help="the age up to which a chart records returns")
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
    strength.add_argument("--k", type=float, help="for the 1/k intervals")
    strength.add_argument("--level", metavar="PERCENT", help="of confidence, as in 90; k then follows from it")
    results.add_argument("--side", choices=SIDES, help="an interval, or a lower or upper bound")
    use: dict[str, Any] = several | {"type": _pair(str), "metavar": "COLUMN=VALUE"}
    results.add_argument("--at", help="the condition at which to give the B10 and median lives", **use)
    results.add_argument("--b-life", metavar="PERCENT", help="ask when so many have failed, as in 1 10", **several)
    results.add_argument("--reliability", metavar="TIME", help="ask what share lasts so long", **several)
    results.add_argument("--mean-life", action="store_true", help="ask for the mean life")
    results.add_argument("--mean-count", metavar="AGE", help="ask for a system's repairs by that age", **several)
    results.add_argument("--mtbf", metavar="AGE", help="ask for the mean time between repairs at that age", **several)
    results.add_argument("--component", help="ask those of one failure mode alone")
    results.add_argument(
        "--forecast", dest="ahead", metavar="TIME", help="ask for the failures or repairs within so long"
    )
    results.add_argument("--until-age", metavar="AGE", help="the warranty's length, or inf (default: as a chart shows)")
    results.add_argument("--shipment", metavar="UNITS", help='new now and at each step; or a list, as in "500 650 0"')
    results.add_argument("--shipped-every", dest="every", metavar="TIME", help="the step between shipments")
    results.add_argument("--cost", help="of a failure or a repair, for the forecast")
    results.add_argument("--title", help="of the report")
    results.add_argument("--notes", metavar="TEXT", help="your own, for the report")
    results.add_argument("--bootstrap", type=int, default=0, metavar="N")
    results.add_argument("--bootstrap-kind", choices=KINDS)
    results.add_argument("--seed", type=int)
    results.add_argument("--json", action="store_true", help="print JSON in place of the summary")
    for name in EXPORTS:
        results.add_argument(flag(name), type=Path, metavar="FILE", help=f"write the {name}")
    results.add_argument("--brief", action="store_true", help="with --report, write its first page alone")
    decide = fitting.add_argument_group("decisions").add_argument
    decide("--replace", nargs=2, metavar=("PLANNED", "FAILURE"), help="ask when to replace, at these two costs")
    decide("--fix-first", nargs="?", const="", metavar="AGE", help="rank the causes of the failures by this age")
    gain = "the same, with the gain if that part lived so many times as long"
    decide("--improve", type=_pair(str), action="append", metavar="PART=FACTOR", help=gain)
    decide("--warranty-claims", metavar="PERCENT", help="ask for the longest warranty with at most so many claims")
    decide("--warranty-cost", nargs=2, metavar=("LENGTH", "COST"), help="ask what it costs, at this cost of a claim")
    return parser


def read_keywords(args: argparse.Namespace) -> dict[str, Any]:
    baseline = {column: [value for own, value in args.baseline if own == column] for column, _ in args.baseline or ()}
    pairs = {"codes": args.codes and dict(args.codes), "baseline": baseline or None}
    return {name: getattr(args, name) for name in KEYWORDS} | pairs
