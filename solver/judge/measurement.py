"""Judging a point on the problem as the user wrote it, whatever the engine made of that problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.outcome import SUCCESSES, Inform, Outcome
from solver.judge.audit import audit
from solver.modelling.building import BuiltModel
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


def verify(problem: Problem, built: BuiltModel, outcome: Outcome) -> tuple[Outcome, Measurement]:
    """The engine's outcome without auxiliaries, and without any claim that the user's own functions do not bear out."""
    rows, columns = problem.size[0] - 1, len(problem.start)
    point = measure(problem, outcome.x[:columns].copy())
    if outcome.feasible and not point.feasible:
        point = _forgive_rounding(point, built, outcome.x)
    if len(outcome.x) > columns or len(outcome.multipliers) > rows:
        outcome = _without_auxiliaries(outcome, point, rows, columns)

    if outcome.inform is Inform.INFEASIBLE:
        # A row in tiny units may miss by less than epnewt and still be far from satisfied.
        conflicting = np.isin(np.arange(rows), outcome.conflicting_rows)
        point = replace(point, violated=point.violated | (conflicting & (point.violations > 0)), feasible=False)
    elif outcome.inform in SUCCESSES and not (point.feasible and math.isfinite(point.g[-1])):
        outcome = _withdraw(outcome, "The run converged, but to a point that misses the problem as it was written.")
    elif outcome.inform in SUCCESSES and len(built.model.start) == columns:
        outcome, confirmed = audit(problem, outcome)
        if not confirmed:
            reason = "The point is optimal for the derivatives that were used, but not for the exact ones."
            outcome = _withdraw(outcome, reason)
    return outcome, point


def _withdraw(outcome: Outcome, reason: str) -> Outcome:
    return replace(outcome, inform=Inform.NO_BETTER_POINT, warnings=(*outcome.warnings, reason))


def _without_auxiliaries(outcome: Outcome, point: Measurement, rows: int, columns: int) -> Outcome:
    return replace(
        outcome,
        x=point.x,
        g=point.g,
        multipliers=outcome.multipliers[:rows],
        reduced_gradient=outcome.reduced_gradient[:columns],
        x_status=outcome.x_status[:columns],
        g_status=outcome.g_status[:rows],
        conflicting_rows=outcome.conflicting_rows[outcome.conflicting_rows < rows],
        conflicting_variables=outcome.conflicting_variables[outcome.conflicting_variables < columns],
        runaway_variables=outcome.runaway_variables[outcome.runaway_variables < columns],
    )


def _forgive_rounding(point: Measurement, built: BuiltModel, extended_x: Vector) -> Measurement:
    if not point.violated.any():
        return point
    functions = built.model.functions
    pattern = functions.jacobian_pattern
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(np.abs(functions.jacobian(extended_x) * extended_x[pattern.columns]), posinf=0)
    magnitudes = np.bincount(pattern.rows, terms, pattern.shape[0])[: len(point.violated)]
    violated = point.violated & (point.violations > _ROUNDING * magnitudes)
    return replace(point, violated=violated, feasible=not violated.any())
