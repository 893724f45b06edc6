"""`grg STUB -AMPL`: the protocol by which AMPL, Pyomo and JuMP run a solver."""

import json
import os
import re
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from app.cli.answers import number
from app.cli.display import describe_error, iteration_line
from app.cli.files import limits_in_force, nl_header, read_problem_file
from app.cli.sol import FAILURE, INFEASIBLE, format_sol, result_code
from app.cli.solve import prepare_process, solve_somewhere, stopping_on_interrupt
from app.errors import ApiError, StartupError
from solver.base.limits import Limits
from solver.base.text import printable, quoted

_SETTING = re.compile(r"""\s*([^\s=]+)(?:\s*=\s*|\s+)(?:"([^"]*)"|'([^']*)'|([^\s=]+))(?=\s|$)""")
_LINES_PER_HEADING = 25
_HEADING = "iteration  phase         objective  infeasibility  reduced gradient       step    seconds"


def solve_stub(stub: str, words: Sequence[str]) -> int:
    """Exit status 0 means that STUB.sol tells the outcome, which may be that the model was refused."""
    prepare_process()
    if not os.path.exists(f"{stub}.nl"):
        stub = stub.removesuffix(".nl")
    options = _read_options(os.environ.get("grg_options", "")) | _read_arguments(words)  # noqa: SIM112
    # These two are the protocol's own, and a .sol file is written anyway.
    options.pop("wantsol", None)
    log = None if options.pop("outlev", "1") == "0" else _Log()
    name, limits = f"grg {metadata.version('grg-service')}", limits_in_force()
    header = None
    try:
        body = read_problem_file(f"{stub}.nl", [*({"report": "0"} | options).items()], limits)
        header = nl_header(body, limits)
        result = _solve(body, limits, log)
    except ApiError as error:
        print(describe_error(error, b""), file=sys.stderr)
        is_of_options = any(fault.pointer.startswith("/options") for fault in error.faults)
        if header is None or error.status not in (413, 422) or is_of_options:
            return 2 if error.status < 429 else 1
        bounds_cross = any(fault.pointer.endswith("/lower") for fault in error.faults)
        code = INFEASIBLE if bounds_cross else FAILURE
        _write(stub, format_sol(header, [f"{name}: {printable(error.detail)}"], code, None))
        return 0
    lines = [printable(line) for line in _message(name, result)]
    _write(stub, format_sol(header, lines, result_code(result["inform"]), result))
    if log:
        print("", result["report"] or "\n".join(lines), sep="\n", flush=True)
    return 0


def _read_options(text: str) -> dict[str, str]:
    """`name=value` or `name value`, with spaces between. A later one replaces an earlier one."""
    options, at, text = {}, 0, text.strip()
    while at < len(text):
        if not (found := _SETTING.match(text, at)):
            raise StartupError(f"cannot read the options from {quoted(text[at:].strip())}; write them as NAME=VALUE")
        options[found[1].lower()], at = found[found.lastindex or 0], found.end()
    return options


def _read_arguments(words: Sequence[str]) -> dict[str, str]:
    # Pyomo passes a value that has spaces as one argument, without quotes.
    return _read_options(" ".join(re.sub(r"""^(\w+)=([^="']*\s[^="']*)$""", r'\1="\2"', word) for word in words))


def _solve(body: bytes, limits: Limits, log: "_Log | None") -> dict[str, Any]:
    url, key = os.environ.get("GRG_URL"), os.environ.get("GRG_API_KEY")
    with stopping_on_interrupt() as stop:
        result: dict[str, Any] = json.loads(solve_somewhere(body, url, key, limits, log.show if log else None, stop))
    return result


def _message(name: str, result: dict[str, Any]) -> list[str]:
    return [
        f"{name}: {result['status']} (inform {result['inform']}). {result['message']}",
        f"{result['statistics']['iterations']} iterations, objective {number(result['objective'], 15)}",
        *(f"warning: {warning}" for warning in result["warnings"]),
    ]


def _write(stub: str, text: str) -> None:
    try:
        Path(f"{stub}.sol").write_text(text, encoding="ascii", errors="backslashreplace")
    except OSError as error:
        raise StartupError(f"cannot write {printable(stub)}.sol: {error.strerror}") from None


class _Log:
    """A line on standard output for each iteration, and for the progress of a search for integers."""

    def __init__(self) -> None:
        self._count = 0

    def show(self, events: list[bytes]) -> None:
        for event in map(json.loads, events):
            if event.get("nodes"):
                print(iteration_line(event))
                continue
            if self._count % _LINES_PER_HEADING == 0:
                print(_HEADING)
            self._count += 1
            print(
                f"{event['iteration']:9d}  {event['phase']:5d}  {number(event['objective']):>16}"
                f"  {number(event['infeasibility'], 3):>13}  {number(event['reduced_gradient_norm'], 3):>16}"
                f"  {number(event['step'], 3):>9}  {event['seconds']:9.3f}"
            )
        sys.stdout.flush()
