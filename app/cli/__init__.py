"""The `grg` command. Each subcommand imports what it needs only when it runs, so that the others start quickly."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from app.cli.arguments import parse_arguments
from app.errors import StartupError
from app.loading import loading_for_good
from app.workers.fork_server import ForkServer

if TYPE_CHECKING:
    from app.settings import Settings

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    try:
        return {"solve": _solve, "ampl": _solve_stub, "serve": _serve, "worker": _work}[arguments.command](arguments)
    except StartupError as error:
        print(f"grg: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Or Python would complain once more, when it flushes standard output on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _solve(arguments: argparse.Namespace) -> int:
    from app.cli.solve import solve_file

    return solve_file(arguments)


def _solve_stub(arguments: argparse.Namespace) -> int:
    from app.cli.ampl import solve_stub

    return solve_stub(arguments.stub, arguments.words)


def _serve(arguments: argparse.Namespace) -> int:
    with closing(ForkServer()) as fork_server:
        # First of all, so that the solver loads there while the web framework loads here.
        fork_server.start()
        with _configured(arguments) as settings:
            with loading_for_good():
                from app.server import serve
            return serve(settings, fork_server)


def _work(arguments: argparse.Namespace) -> int:
    with _configured(arguments) as settings:
        from app.cluster.worker import run_worker

        return run_worker(settings)


@contextmanager
def _configured(arguments: argparse.Namespace) -> Iterator["Settings"]:
    from app.logs import configure_logging
    from app.settings import Settings, readable_settings_errors

    flags = {name: value for name, value in vars(arguments).items() if name != "command" and value is not None}
    with readable_settings_errors():
        settings = Settings(**flags)
        configure_logging(settings)
        yield settings
