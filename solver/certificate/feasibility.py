"""Measuring a point on the problem as the user wrote it, whatever the engine made of that problem."""

from dataclasses import dataclass, replace

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Model, Vector
from solver.base.numerics import SUM_ROUNDING
from solver.certificate.first_order import LOST
from solver.reading.problem import Problem


@dataclass(slots=True)
class Measurement:
    """The user's variables and functions, the objective last."""

    x: Vector
    g: Vector
    # For each constraint, the distance outside its bounds; infinite where it is undefined.
    violations: Vector
    violated: Mask
    max_violation: float
    feasible: bool


def measure(problem: Problem, x: Vector) -> Measurement:
    """A value is within a bound if it misses by at most `epnewt` times the larger of 1 and that bound's size."""
    g = problem.values(x)
    variables = problem.x_bounds
    rows = problem.g_bounds
    tolerance = problem.options.feasibility_tolerance
    return Measurement(x, g, *_measured(x, variables.lower, variables.upper, g, rows.lower, rows.upper, tolerance))


@compiled
def _measured(
    x: Vector, x_lower: Vector, x_upper: Vector, g: Vector, lower: Vector, upper: Vector, tolerance: float
) -> tuple[Vector, Mask, float, bool]:
    worst = 0.0
    for j in range(x.size):
        worst = max(worst, x_lower[j] - x[j], x[j] - x_upper[j]) if np.isfinite(x[j]) else np.inf
    violations = np.zeros(lower.size)
    violated = np.zeros(lower.size, np.bool_)
    feasible = worst <= tolerance
    for i in range(lower.size):
        if np.isfinite(g[i]):
            nearest = min(max(g[i], lower[i]), upper[i])
            violations[i] = abs(g[i] - nearest)
            violated[i] = violations[i] > tolerance * max(abs(nearest), 1.0)
        elif np.isfinite(lower[i]) or np.isfinite(upper[i]):
            violations[i] = np.inf
            violated[i] = True
        worst = max(worst, violations[i])
        feasible = feasible and not violated[i]
    return violations, violated, worst, feasible


def forgiving_rounding(point: Measurement, model: Model, extended_x: Vector) -> Measurement:
    """Without the violations that are mere rounding in a row of huge terms, unless they swamp its bound."""
    if not point.violated.any():
        return point
    functions = model.functions
    pattern = functions.jacobian_pattern
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(np.abs(functions.jacobian(extended_x) * extended_x[pattern.columns]), posinf=0)
    magnitudes = np.bincount(pattern.rows, terms, pattern.shape[0])[: len(point.violated)]
    rows = len(point.violated)
    bounds = np.abs(np.clip(point.g[:-1], model.g_bounds.lower[:rows], model.g_bounds.upper[:rows]))
    excused = np.minimum(SUM_ROUNDING * magnitudes, np.where(bounds > 0, LOST * np.maximum(bounds, 1.0), np.inf))
    violated = point.violated & ~(point.violations <= excused)
    return replace(
        point, violated=violated, feasible=not violated.any() and bool(point.max_violation <= point.violations.max())
    )
