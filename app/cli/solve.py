"""`grg solve`: read a file, solve it here or on a service, and say how it went."""

import argparse
import io
import json
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import solver
from app.cli.display import ProgressLine, describe_error, summarize
from app.errors import ApiError, StartupError, body_too_large, refusing_bad_input
from app.loading import loading_for_good
from app.machine import ONE_THREAD
from app.workers.protocol import EventSink
from solver.base.limits import Limits
from solver.base.text import printable

_REPORT_NOT_WRITTEN = -2


def solve_file(arguments: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # As in a worker, so that both add up in the same order and give the same answer.
    os.environ.update(ONE_THREAD | dict(os.environ))
    _check_report_path(arguments)
    limits, body = _limits(), b""
    try:
        body = _with_options(_read(arguments.file, limits), arguments.options, limits)
        result = json.loads(_solve(body, arguments, limits))
    except ApiError as error:
        print(describe_error(error, body), file=sys.stderr)
        if arguments.json:
            print(error.to_json().decode(), flush=True)
        return 2 if error.status < 429 else 1
    if arguments.report not in (None, "-"):
        _write_report(result, Path(arguments.report))
    if arguments.json:
        print(json.dumps(result), flush=True)
    else:
        print((arguments.report == "-" and result["report"]) or summarize(result), flush=True)
    return 0 if result["inform"] in (0, 1) else 1


def _solve(body: bytes, arguments: argparse.Namespace, limits: Limits) -> bytes:
    with _stopping_on_interrupt() as stop, ProgressLine(stop) if sys.stderr.isatty() else nullcontext() as progress:
        on_events: EventSink | None = progress.show if progress else None
        if arguments.url:
            from app.cli.remote import solve_remotely

            return solve_remotely(arguments.url, arguments.api_key, body, on_events, stop)
        from app.workers.execution import Watcher, run_problem

        # Loading or compiling kernels is no part of the problem's time limit.
        with loading_for_good():
            solver.warm_up()
        return run_problem(body, limits, Watcher(stop.is_set), on_events).result


@contextmanager
def _stopping_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; the second interrupts as usual."""
    stop = threading.Event()

    def first_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    usual = signal.signal(signal.SIGINT, first_interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)


def _limits() -> Limits:
    if not any(name.upper().startswith("GRG_MAX_") for name in os.environ):
        return Limits()
    from app.settings import Settings, readable_settings_errors

    with readable_settings_errors():
        return Settings().limits


def _read(name: str, limits: Limits) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as source:
            body = source.read(limits.max_body_bytes + 1)
    except OSError as error:
        raise ApiError(400, f"Cannot read {name}: {error.strerror}.") from None
    if len(body) > limits.max_body_bytes:
        raise body_too_large(limits.max_body_bytes)
    return body


def _with_options(body: bytes, overrides: list[tuple[str, str]], limits: Limits) -> bytes:
    """Values go in as text, which the solver reads as it would numbers in quotes."""
    if not overrides:
        return body
    with refusing_bad_input():
        problem = solver.read_document(body, limits)
    key = next((key for key in problem if key.strip().lower() == "options"), "options")
    options = {} if problem.get(key) is None else problem[key]
    if not isinstance(options, dict):
        return body
    for name, value in overrides:
        options = {old: kept for old, kept in options.items() if old.lower() != name.lower()} | {name: value}
    return json.dumps(problem | {key: options}, separators=(",", ":")).encode()


def _check_report_path(arguments: argparse.Namespace) -> None:
    if arguments.report == "-":
        if arguments.json:
            raise StartupError("--json and --report - would both write to standard output")
    elif arguments.report and os.path.realpath(arguments.report) == os.path.realpath(arguments.file):
        raise StartupError("--report names the problem's own file, and would overwrite it")


def _write_report(result: dict[str, Any], path: Path) -> None:
    """A failure changes the inform, but the answer is still shown."""
    if result["report"] is None:
        print("grg: this run has no report to write.", file=sys.stderr)
        return
    try:
        path.write_text(result["report"], encoding="utf-8")
    except OSError as error:
        failure = f"The report could not be written to {printable(str(path))}: {error.strerror}."
        print(f"grg: {failure}", file=sys.stderr)
        message = f"{failure} The solve itself ended with inform {result['inform']}: {result['message']}"
        result.update(inform=_REPORT_NOT_WRITTEN, status="report_not_written", message=message)
