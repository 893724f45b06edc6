"""AMPL's .sol format, in text, which the reader of a binary .nl file's answer takes too."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from solver.reading.nl.header import Header

SOLVED, INFEASIBLE, UNBOUNDED, LIMIT, FAILURE = 0, 200, 300, 400, 500
_CODES = {0: SOLVED, 1: SOLVED, 3: LIMIT, 4: UNBOUNDED, 5: INFEASIBLE, 10: LIMIT, 11: LIMIT}
_REAL_ON_VARIABLES = 4


def result_code(inform: int) -> int:
    return _CODES.get(inform, FAILURE)


def format_sol(header: Header, message: Sequence[str], code: int, result: dict[str, Any] | None) -> str:
    """AMPL's duals and reduced costs have the signs of our multipliers and reduced gradient."""
    x = _if_defined(result["x"]) if result else []
    duals = _if_defined(result["multipliers"][:-1]) if result else []
    # A tolerance is announced by counting two more settings than there are.
    tolerance = [] if header.tolerance is None else [header.tolerance]
    lines: list[object] = [*message, "", "Options", len(header.settings) + 2 * len(tolerance), *header.settings]
    lines += [header.constraints, len(duals), header.variables, len(x), *tolerance, *duals, *x, f"objno 0 {code}"]
    if result and _if_defined(result["reduced_gradient"]):
        lines += _reduced_costs(result)
    return "".join(f"{line}\n" for line in lines)


def _if_defined(values: list[float | None]) -> list[float | None]:
    return [] if None in values else values


def _reduced_costs(result: dict[str, Any]) -> Iterator[str]:
    """Also split by bound under Ipopt's names, which is where JuMP and many Pyomo models look for them."""
    costs, sense = result["reduced_gradient"], -1 if result["options"]["maximize"] else 1
    held = [
        cost * (status not in ("basic", "superbasic")) for cost, status in zip(costs, result["x_status"], strict=True)
    ]
    yield from _suffix("rc", costs)
    yield from _suffix("ipopt_zL_out", [cost if sense * cost > 0 else 0.0 for cost in held])
    yield from _suffix("ipopt_zU_out", [cost if sense * cost < 0 else 0.0 for cost in held])


def _suffix(name: str, values: Sequence[float]) -> Iterable[str]:
    heading = f"suffix {_REAL_ON_VARIABLES} {len(values)} {len(name) + 1} 0 0"
    return [heading, name, *(f"{index} {value}" for index, value in enumerate(values))]
