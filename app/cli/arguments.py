"""The command line's grammar."""

import argparse
import os
from collections.abc import Callable, Sequence
from importlib import metadata


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    # AMPL's way of calling a solver has no subcommand.
    if "-AMPL" in words[1:2]:
        return argparse.Namespace(command="ampl", stub=words[0], words=words[2:])
    return make_parser().parse_args(words)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="grg",
        description="Solve nonlinear programs by the Generalized Reduced Gradient method.",
        epilog="AMPL, Pyomo and JuMP run it as: grg STUB -AMPL [NAME=VALUE ...]. "
        "Further settings come from GRG_* environment variables.",
    )
    parser.add_argument("-v", "--version", action="version", version=f"grg {metadata.version('grg-service')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    serve = commands.add_parser("serve", help="run the service", description="Run the service.")
    serve.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    serve.add_argument("--port", type=_whole_number(0, 65535), help="the port; 0 picks a free one (default: 8000)")

    _add_solve_arguments(
        commands.add_parser(
            "solve",
            help="solve a problem file",
            description="Solve a problem here or on a service. Ctrl-C stops, and keeps the best point so far.",
            epilog="Exit status: 0 for inform 0 or 1, 1 for another outcome, 2 for bad input.",
        )
    )

    worker = commands.add_parser("worker", help="run a cluster worker", description="Solve a cluster's jobs.")
    for command in (serve, worker):
        command.add_argument(
            "--workers",
            type=_whole_number(1, 4096),
            metavar="N",
            help="solver processes (default: the CPUs that it may use)",
        )
    return parser


def _add_solve_arguments(solve: argparse.ArgumentParser) -> None:
    solve.add_argument("file", metavar="FILE", help="a problem as JSON or .nl; - is standard input")
    solve.add_argument("--url", help="solve on the service at this address")
    solve.add_argument(
        "--api-key",
        metavar="KEY",
        default=os.environ.get("GRG_API_KEY"),
        help="the key for --url (default: GRG_API_KEY, which other users of the machine cannot see)",
    )
    solve.add_argument("--json", action="store_true", help="print the result, or the error, as JSON")
    solve.add_argument("--report", metavar="PATH", help="write the report here; - prints it in place of the summary")
    solve.add_argument(
        "-o",
        "--option",
        dest="options",
        metavar="NAME=VALUE",
        type=_assignment,
        action="append",
        default=[],
        help="set an option, overriding the file; may be repeated",
    )


def _whole_number(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return read


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, as in epstop=1e-6")
    return name.strip(), value.strip()
