"""The `grg` command. Each subcommand imports what it needs only when it runs, so that the others start quickly."""

import argparse
import os
import sys
from collections.abc import Sequence

from app.cli.arguments import make_parser
from app.errors import StartupError

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = make_parser().parse_args(argv)
    try:
        return _run(arguments)
    except StartupError as error:
        print(f"grg: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Or Python would complain once more, when it flushes standard output on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _run(arguments: argparse.Namespace) -> int:
    if arguments.command == "solve":
        from app.cli.solve import solve_file

        return solve_file(arguments)

    from app.logs import configure_logging
    from app.settings import Settings, readable_settings_errors

    flags = {name: value for name, value in vars(arguments).items() if name != "command" and value is not None}
    with readable_settings_errors():
        settings = Settings(**flags)
        configure_logging(settings)
        if arguments.command == "serve":
            from app.server import serve

            return serve(settings)
        from app.cluster.worker import run_worker

        return run_worker(settings)
