"""What `grg solve` shows of outputs, a fit, sensitivities and scenarios."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from solver.base.text import printable, shortened

_MOST_ROWS = 20


def answer_lines(result: dict[str, Any]) -> list[str]:
    """An older service sends none of these fields."""
    lines, names = [], result["x_names"]
    if outputs := result.get("outputs"):
        lines += _table("outputs", _elements(outputs))
    if fit := result.get("fit"):
        heading = (
            f"standard errors (rmse {number(fit['rmse'], 6)}, R squared {number(fit['r_squared'], 6)}, "
            f"degrees of freedom {number(fit['degrees_of_freedom'])})"
        )
        lines += _table(heading, _renamed(fit["standard_errors"], names))
    for name, rates in result.get("sensitivity", {}).items():
        rows = [("objective", rates["objective"]), *_renamed(rates["values"], names), *_elements(rates["outputs"])]
        lines += _table(f"change per unit rise of {shortened(name, 40)}", iter(rows))
    if scenarios := result.get("scenarios"):
        ends = ((f"{index} {each['status']}", each["objective"]) for index, each in enumerate(scenarios))
        lines += _table("objective in each scenario", ends)
    return lines


def number(value: float | None, digits: int = 10) -> str:
    return "undefined" if value is None else f"{value:.{digits}g}"


def _elements(named: dict[str, Any]) -> Iterator[tuple[str, float | None]]:
    for name, value in named.items():
        yield from _flattened(name, value, ())


def _flattened(name: str, value: Any, place: tuple[int, ...]) -> Iterator[tuple[str, float | None]]:
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _flattened(name, item, (*place, index))
    else:
        yield f"{name}[{','.join(map(str, place))}]" if place else name, value


def _renamed(named: dict[str, Any], names: list[str]) -> Iterator[tuple[str, float | None]]:
    """By `x_names`, which have the labels."""
    return zip(names, (value for _, value in _elements(named)), strict=False)


def _table(heading: str, rows: Iterator[tuple[str, float | None]]) -> list[str]:
    shown = [(shortened(name, 40), number(value)) for name, value in islice(rows, _MOST_ROWS)]
    width, hidden = max((len(name) for name, _ in shown), default=0), sum(1 for _ in rows)
    lines = ["", printable(heading), *(f"{name:{width}}  {text:>17}" for name, text in shown)]
    return [*lines, f"... and {hidden:,} more; --json prints them all"] if hidden else lines
