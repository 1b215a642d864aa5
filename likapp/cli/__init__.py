"""The `likapp` command."""

import sys
from collections.abc import Sequence

from likapp.cli.arguments import make_parser, read_keywords
from likapp.cli.console import spell_out_missing_signs
from likapp.cli.fitting import fit_file
from likapp.cli.flags import answers_as_flags
from likapp.cli.planning import print_plan
from likapp.cli.serving import print_path, serve_app
from likapp.data import DataError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    spell_out_missing_signs(sys.stdout, sys.stderr)
    args = make_parser().parse_args(arguments)
    try:
        {"fit": fit_file, "plan": print_plan, "serve": serve_app, "path": print_path}[args.command](args)
    except (ValueError, OSError) as error:
        message = error.plain if isinstance(error, DataError) else str(error)
        if isinstance(error, DataError) and error.question and args.command == "fit":
            message += answers_as_flags(error.question, read_keywords(args))
        print(f"likapp: {message}", file=sys.stderr)
        return 1
    return 0
