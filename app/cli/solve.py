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
from functools import partial
from pathlib import Path
from typing import Any

from app.cli.display import ProgressLine, describe_error, notify, summarize
from app.cli.files import limits_in_force, read_problem_file
from app.errors import ApiError, StartupError
from app.loading import loading_for_good
from app.machine import ONE_THREAD
from app.workers.protocol import EventSink
from solver.base.limits import Limits
from solver.base.text import printable

_REPORT_NOT_WRITTEN = -2


def solve_file(arguments: argparse.Namespace) -> int:
    prepare_process()
    _check_report_path(arguments)
    limits, body = limits_in_force(), b""
    try:
        body = read_problem_file(arguments.file, arguments.options, limits)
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


def prepare_process() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # As in a worker, so that both add up in the same order and give the same answer.
    os.environ.update(ONE_THREAD | dict(os.environ))


def _solve(body: bytes, arguments: argparse.Namespace, limits: Limits) -> bytes:
    with stopping_on_interrupt() as stop, ProgressLine(stop) if sys.stderr.isatty() else nullcontext() as progress:
        on_events = progress.show if progress else None
        return solve_somewhere(body, arguments.url, arguments.api_key, limits, on_events, stop)


def solve_somewhere(
    body: bytes, url: str | None, key: str | None, limits: Limits, on_events: EventSink | None, stop: threading.Event
) -> bytes:
    """On the service at `url`, which loads no solver here, or else in this process."""
    if url:
        from app.cli.remote import solve_remotely

        return solve_remotely(url, key, body, on_events, stop)
    from app.workers.execution import Watcher, run_problem

    # Loading or compiling kernels is no part of the problem's time limit.
    with loading_for_good():
        from app.workers.compiling import load_what_is_compiled, with_kernels

        load_what_is_compiled()
    run = partial(run_problem, body, limits, Watcher(stop.is_set))
    return with_kernels(partial(run, on_events), run, partial(_compiling, stop, once=iter([True]))).result


@contextmanager
def _compiling(stop: threading.Event, once: Iterator[bool]) -> Iterator[None]:
    """There is no point to keep yet, so Ctrl-C ends the command. An exception would be lost in the compiler."""
    if stop.is_set():
        raise KeyboardInterrupt
    if next(once, False):
        notify("grg: compiling what this problem needs of the solver. It can take half a minute, and is done once.")
    usual = signal.signal(signal.SIGINT, lambda *_: os._exit(128 + signal.SIGINT))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def stopping_on_interrupt() -> Iterator[threading.Event]:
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
