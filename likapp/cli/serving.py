"""`likapp serve` and `likapp path`."""

import argparse
import os
import re
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

from likapp.analysis.opening import opened
from likapp.analysis.specification import Source
from likapp.data import Limits

HIGHEST_PORT, MOST_PROCESSES = 65535, 256


def _prefix(typed: str) -> str:
    """With a slash before it and none after. The server reads it as a pattern, so it has only plain characters."""
    path = typed.strip("/")
    if path and not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in path.split("/")):
        raise ValueError(f"--prefix is {typed!r}. Give a path of letters, digits, - and _, such as /likapp.")
    return f"/{path}" if path else ""


def serve_app(args: argparse.Namespace) -> None:
    given = {limit.name: value for limit in fields(Limits) if (value := getattr(args, f"max_{limit.name}")) is not None}
    for name, value in given.items():
        if value < 1:
            raise ValueError(f"--max-{name} is {value}. Give 1 or more.")
    if not 1 <= args.port <= HIGHEST_PORT:
        raise ValueError(f"--port is {args.port}. Give a number from 1 to {HIGHEST_PORT}, such as 5006.")
    if args.processes > MOST_PROCESSES:
        raise ValueError(f"--processes is {args.processes}. Give one for each core, and at most {MOST_PROCESSES}.")
    prefix, show = _prefix(args.prefix), not args.no_browser

    from likapp.app.page import limits_from_environment
    from likapp.app.server import serve

    limits = Limits(**(vars(limits_from_environment()) | given))
    if args.file:
        opened(Source(args.file), limits)  # a file that cannot be opened is reported here, not to each visitor
    if args.password is not None and not args.password.strip():
        raise ValueError("--password is empty. Give one, or leave the option out.")
    password = (args.password or os.environ.get("LIKAPP_PASSWORD", "")).strip() or None  # as the login form is read
    with suppress(KeyboardInterrupt):
        serve(args.file, limits, args.host, args.port, args.allow_origin, show, args.processes, password, prefix)


def print_path(args: argparse.Namespace) -> None:
    print(Path(__file__).parents[1] / "app" / "script" / ("preload.py" if args.setup else "main.py"))
