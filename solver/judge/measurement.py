"""Measuring a point on the problem as the user wrote it, whatever the engine made of that problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.base.model import Mask, Model, Vector
from solver.reading.problem import Problem

# A row cannot be held closer to its bound than some tens of rounding errors in its largest terms.
_ROUNDING = 1e-14


@dataclass(frozen=True)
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
    tolerance = problem.options.feasibility_tolerance
    g = problem.values(x)
    outside = max(_largest(np.maximum(problem.x_bounds.lower - x, x - problem.x_bounds.upper)), 0.0) + 0.0
    if len(g) == 1:
        return Measurement(x, g, np.empty(0), np.empty(0, dtype=bool), outside, outside <= tolerance)

    rows, bounds = g[:-1], problem.g_bounds
    with np.errstate(all="ignore"):
        nearest = np.minimum(np.maximum(rows, bounds.lower), bounds.upper)
        violations = np.abs(rows - nearest)
        if not math.isfinite(_largest(violations)):
            undefined, enforced = ~np.isfinite(rows), np.isfinite(bounds.lower) | np.isfinite(bounds.upper)
            violations[undefined], nearest[undefined] = np.where(enforced[undefined], np.inf, 0.0), 0.0
        violated = violations > tolerance * np.maximum(np.abs(nearest), 1.0)
    feasible = outside <= tolerance and not np.count_nonzero(violated)
    return Measurement(x, g, violations, violated, max(_largest(violations), outside), feasible)


def _largest(vector: Vector) -> float:
    """As `vector.max()`, NaN included, which takes several times as long on a short vector."""
    return vector.item(vector.argmax())


def forgiving_rounding(point: Measurement, model: Model, extended_x: Vector) -> Measurement:
    """Without the violations that are mere rounding in a row of huge terms."""
    if not point.violated.any():
        return point
    functions = model.functions
    pattern = functions.jacobian_pattern
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(np.abs(functions.jacobian(extended_x) * extended_x[pattern.columns]), posinf=0)
    magnitudes = np.bincount(pattern.rows, terms, pattern.shape[0])[: len(point.violated)]
    violated = point.violated & (point.violations > _ROUNDING * magnitudes)
    return replace(
        point, violated=violated, feasible=not violated.any() and point.max_violation <= _largest(point.violations)
    )
