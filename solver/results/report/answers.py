"""The report's sections on outputs, a fit, sensitivities and scenarios."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from solver.base.model import Vector
from solver.base.text import figure, shortened
from solver.results.answers import Fit, Named, Sensitivity
from solver.results.report.page import paragraph
from solver.results.result import Result

_MOST_ROWS = 1000
# Beyond this, the data hardly tell two estimates apart.
_CLOSELY_CORRELATED = 0.95


def answer_sections(result: Result) -> Iterator[tuple[str, Sequence[str]]]:
    if result.outputs:
        yield "Outputs", _table(_element_names(result.outputs), Value=_flattened(result.outputs))
    if result.fit:
        yield "Fit", _describe_fit(result, result.fit)
    for name, sensitivity in result.sensitivity.items():
        yield "Sensitivity", _describe_sensitivity(result, name, sensitivity)
    if result.scenarios:
        rows = [
            f"{index:8} {each.inform:6} {each.status:16} {_cell(each.objective)} {each.iterations:10}"
            for index, each in enumerate(result.scenarios)
        ]
        yield "Scenarios", [f"{'No.':>8} {'Inform':6} {'Status':16} {'Objective':>16} Iterations", *rows]


def _flattened(named: Named) -> Vector:
    return np.concatenate([np.empty(0), *map(np.ravel, named.values())])


def _element_names(named: Named) -> list[str]:
    names = (
        f"{name}[{','.join(map(str, place))}]" if place else name
        for name, value in named.items()
        for place in np.ndindex(np.shape(value))
    )
    return list(islice(names, _MOST_ROWS))


def _describe_fit(result: Result, fit: Fit) -> list[str]:
    freedom = "undefined" if fit.degrees_of_freedom is None else f"{fit.degrees_of_freedom:,}"
    lines = [
        f"  RMSE {figure(fit.rmse)}; R squared {figure(fit.r_squared)}; degrees of freedom {freedom}",
        *_table(result.x_names, Value=result.x, **{"Standard error": _flattened(fit.standard_errors)}),
    ]
    if fit.correlation is not None:
        for i, j in np.argwhere(np.triu(np.abs(fit.correlation) > _CLOSELY_CORRELATED, 1))[:20]:
            first = shortened(result.x_names[i], 30)
            second = shortened(result.x_names[j], 30)
            lines.append(f"  Correlation of {first} and {second}: {fit.correlation[i, j]:.6f}")
    return lines


def _describe_sensitivity(result: Result, name: str, sensitivity: Sensitivity) -> list[str]:
    lower = sensitivity.lower
    upper = sensitivity.upper
    reach = "" if np.isnan(lower) else f" The same constraints bind from about {lower:.6g} to {upper:.6g}."
    names = ["objective", *result.x_names[:_MOST_ROWS], *_element_names(sensitivity.outputs)]
    rates = np.concatenate([[sensitivity.objective], _flattened(sensitivity.values), _flattened(sensitivity.outputs)])
    return [*paragraph(f"Change per unit rise of {shortened(name, 60)}.{reach}"), *_table(names, Derivative=rates)]


def _table(names: Sequence[str], **columns: Vector) -> list[str]:
    lines = [f"  {'Name':30} " + " ".join(f"{heading:>16}" for heading in columns)]
    for name, *values in zip(names[:_MOST_ROWS], *columns.values(), strict=False):
        lines.append(f"  {shortened(name, 30):30} " + " ".join(map(_cell, values)))
    omitted = max(map(len, columns.values())) - _MOST_ROWS
    return [*lines, f"  ... and {omitted:,} more"] if omitted > 0 else lines


def _cell(value: float) -> str:
    return f"{'undefined':>16}" if np.isnan(value) else f"{value:16.9g}"
