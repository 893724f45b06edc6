"""What `grg solve` shows a person. Text from a file or a service never reaches the terminal raw."""

import json
import re
import shutil
import sys
import threading
import unicodedata
from contextlib import suppress
from typing import Any, Self

import solver
from app.cli.answers import answer_lines, number
from app.errors import ApiError
from solver.base.errors import Fault
from solver.base.text import GOAL_MET, counted, printable, shortened

_MOST_ROWS = 20
_ORDER_OF_INTEREST = {"undefined": 0, "violated": 0, "inactive": 2, "free": 3}
# A constraint without a name is best known by its formula, which only the report holds.
_FORMULA = re.compile(r"^  g\[(\d+)\](?: to g\[(\d+)\])?: (.*)$", re.MULTILINE)
_AROUND_THE_COLUMN = 45
_REFRESH_SECONDS = 0.1
_CLEAR_LINE = "\r\x1b[K"


class ProgressLine:
    """One line on standard error, rewritten as the solve goes on and wiped at its end."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._done = threading.Event()
        self._latest: bytes | None = None
        self._painter = threading.Thread(target=self._keep_painting, daemon=True)

    def __enter__(self) -> Self:
        self._painter.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._painter.join()
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)

    def show(self, events: list[bytes]) -> None:
        if events:
            first, self._latest = self._latest is None, events[-1]
            if first:
                self._paint()

    def _keep_painting(self) -> None:
        while not self._done.wait(_REFRESH_SECONDS):
            self._paint()

    def _paint(self) -> None:
        if self._stop.is_set():
            line = "Stopping at the best point so far. Ctrl-C again gives it up."
        else:
            line = iteration_line(json.loads(self._latest)) if self._latest else "Preparing ..."
        print(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)


def notify(line: str) -> None:
    """Above the line of progress, if there is one."""
    print(f"{_CLEAR_LINE if sys.stderr.isatty() else ''}{line}\n", end="", file=sys.stderr, flush=True)


def summarize(result: dict[str, Any]) -> str:
    statistics = result["statistics"]
    seconds = statistics["build_seconds"] + statistics["solve_seconds"]
    lines = [
        printable(f"{result['status']} (inform {result['inform']}): {result['message']}"),
        "",
        *([] if _is_goal_seek(result) else [f"objective   {number(result['objective'])}"]),
        f"feasible    {'yes' if result['feasible'] else 'no'}, largest violation {number(result['max_violation'], 3)}",
        f"iterations  {statistics['iterations']}, in {seconds:.3f} s",
        *_bound_lines(result),
        *_variable_lines(result),
        *_constraint_lines(result),
        *answer_lines(result),
    ]
    if result["warnings"]:
        lines += ["", *(f"warning: {printable(warning)}" for warning in result["warnings"])]
    return "\n".join(lines)


def describe_error(error: ApiError, body: bytes) -> str:
    """Each fault with its place, and for a formula a caret under its column."""
    if not error.faults:
        return f"grg: {printable(error.detail)}"
    lines = []
    for fault in error.faults:
        place = fault.pointer + (f", column {fault.column}" if fault.column else "")
        lines.append(printable(f"grg: {place}: {fault.message}" if place else f"grg: {fault.message}"))
        lines += _marked_formula(fault, body)
    return "\n".join(lines)


def iteration_line(event: dict[str, Any]) -> str:
    start = f"start {event['start'] + 1}  " if "start" in event else ""
    if event.get("nodes"):
        best = "none yet" if event["best"] is None else number(event["best"], 8)
        gap = "" if event["gap"] is None else f"  gap {number(event['gap'], 2)}"
        bound = "" if event["bound"] is None else f"  bound {number(event['bound'], 8)}"
        state = f"best {best}{bound}{gap}"
        return printable(f"{start}nodes {event['nodes']}  {state}  {event['seconds']:.1f} s")
    return printable(
        f"{start}iteration {event['iteration']}  phase {event['phase']}  objective {number(event['objective'], 8)}"
        f"  infeasibility {number(event['infeasibility'], 2)}  {event['seconds']:.1f} s"
    )


def _bound_lines(result: dict[str, Any]) -> list[str]:
    if "nodes" not in result["statistics"]:
        return []
    bound, gap = (
        "none" if result[name] is None else number(result[name], digits) for name, digits in (("bound", 10), ("gap", 3))
    )
    return [printable(f"bound       {bound}, gap {gap}, after {counted(result['statistics']['nodes'], 'node')}")]


def _variable_lines(result: dict[str, Any]) -> list[str]:
    names = [shortened(name, 40) for name in result["x_names"][:_MOST_ROWS]]
    width = max(map(len, names), default=0)
    lines = [
        f"{name:{width}}  {number(value):>17}  {printable(status)}"
        for name, value, status in zip(names, result["x"], result["x_status"], strict=False)
    ]
    if (hidden := len(result["x"]) - len(names)) > 0:
        lines.append(f"... and {hidden:,} more; --json prints them all")
    return ["", *lines] if lines else []


def _constraint_lines(result: dict[str, Any]) -> list[str]:
    rows = [row for row, status in enumerate(result["g_status"]) if status != "objective"]
    # Of many, those that explain the answer.
    telling = sorted(rows, key=lambda row: _ORDER_OF_INTEREST.get(result["g_status"][row], 1))
    if not (shown := sorted(telling[:_MOST_ROWS])):
        return []
    formulas = _FORMULA.findall(result["report"] or "")
    names = [shortened(_with_formula(result["g_names"][row], row, formulas), 50) for row in shown]
    has_rates = result["feasible"] and result["kkt_error"] is not None and not _is_goal_seek(result)
    table = [("constraint", "value", "status", "multiplier")] + [
        (name, number(result["g"][row]), printable(result["g_status"][row]), number(result["multipliers"][row], 7))
        for name, row in zip(names, shown, strict=True)
    ]
    width = max(len(name) for name, *_ in table)
    lines = [
        f"{name:{width}}  {value:>17}  {status:9}  {rate if has_rates else '':>14}".rstrip()
        for name, value, status, rate in table
    ]
    hidden = len(rows) - len(shown)
    return ["", *lines, *([f"... and {hidden:,} more; --json prints them all"] if hidden else [])]


def _with_formula(name: str, row: int, formulas: list[tuple[str, str, str]]) -> str:
    return next((f"{name}: {text}" for first, last, text in formulas if int(first) <= row <= int(last or first)), name)


def _is_goal_seek(result: dict[str, Any]) -> bool:
    return bool(result["message"].startswith(GOAL_MET))


def _marked_formula(fault: Fault, body: bytes) -> list[str]:
    if fault.column is None or not isinstance(formula := _value_at(fault.pointer, body), str):
        return []
    position = fault.column - 1
    before = printable(formula[max(0, position - _AROUND_THE_COLUMN) : position])
    after = printable(formula[position : position + _AROUND_THE_COLUMN])
    width = sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in before)
    return [f"    {before}{after}", f"    {' ' * width}^"]


def _value_at(pointer: str, body: bytes) -> object:
    with suppress(ValueError, LookupError, TypeError):
        value: Any = solver.read_document(body)
        for step in pointer.split("/")[1:]:
            value = value[int(step) if isinstance(value, list) else step.replace("~1", "/").replace("~0", "~")]
        return value
    return None
