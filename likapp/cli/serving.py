"""`likapp serve` and `likapp path`."""

import argparse
import os
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

from likapp.analysis.opening import opened
from likapp.analysis.specification import Source
from likapp.data import Limits


def serve_app(args: argparse.Namespace) -> None:
    from likapp.app.page import limits_from_environment
    from likapp.app.server import serve

    given = {limit.name: value for limit in fields(Limits) if (value := getattr(args, f"max_{limit.name}"))}
    limits = Limits(**(vars(limits_from_environment()) | given))
    if args.file:
        opened(Source(args.file), limits)  # a file that cannot be opened is reported here, not to each visitor
    if args.password is not None and not args.password.strip():
        raise ValueError("--password is empty. Give one, or leave the option out.")
    password = (args.password or os.environ.get("LIKAPP_PASSWORD", "")).strip() or None  # as the login form is read
    with suppress(KeyboardInterrupt):
        serve(args.file, limits, args.host, args.port, args.allow_origin, not args.no_browser, args.processes, password)


def print_path(args: argparse.Namespace) -> None:
    print(Path(__file__).parents[1] / "app" / "script" / ("preload.py" if args.setup else "main.py"))
