"""Turn the end of a run into an `Outcome`, in the user's units."""

import math
from dataclasses import replace

import numpy as np

from solver.grg.basis import BasisChooser
from solver.grg.descent import Ending
from solver.grg.feasibility.phase_one import Conflict
from solver.grg.outcome import Inform, Outcome, Status
from solver.grg.reduced_gradient import reduced_gradient
from solver.grg.workspace import Workspace
from solver.model import Mask, Vector

# A variable that has grown by this factor, and nearly as much as any, is running away.
RUNAWAY = 1e3
FAR_OUT = 1e6


def finished(workspace: Workspace, end: Ending) -> Outcome:
    program, tangent, n = workspace.program, end.tangent, workspace.program.n
    x = _off_cliffs(workspace, end, _polished(workspace, end))
    slopes = program.sign * end.gradient.values / tangent.scales.factor
    slopes[end.basis.basic & ~tangent.at_lower & ~tangent.at_upper] = 0.0
    if not program.movable[:n].all():
        slopes[:n] = np.where(program.movable[:n], slopes[:n], _full_reduced_gradient(workspace, x, slopes[n:]))
    kkt_error = end.kkt_error if program.has_objective else 0.0
    outcome = _outcome(workspace, end.inform, x, end.basis.counted_basic(), tangent.at_lower, tangent.at_upper)
    outcome = replace(
        outcome, feasible=True, kkt_error=kkt_error, multipliers=slopes[n:] + 0.0, reduced_gradient=slopes[:n] + 0.0
    )
    assert workspace.scaler.units is not None
    growth = np.abs(x) / np.maximum(np.abs(program.model.start), workspace.scaler.units)
    if end.inform is Inform.UNBOUNDED:
        return replace(outcome, runaway_variables=(growth >= max(RUNAWAY, growth.max() ** 0.5)).nonzero()[0])
    if end.inform in (Inform.OPTIMAL, Inform.SMALL_CHANGE) and growth.max() > FAR_OUT:
        return _doubted(workspace, outcome)
    return outcome


def _doubted(workspace: Workspace, outcome: Outcome) -> Outcome:
    """Far from the start, the objective may only have levelled off, and the rows may be lost in rounding."""
    bounds, g = workspace.program.model.g_bounds, outcome.g[:-1]
    nearest = np.clip(g, bounds.lower, bounds.upper)
    lost = (np.abs(g - nearest) > workspace.options.feasibility_tolerance * np.maximum(1.0, np.abs(nearest))).any()
    warning = "Some variables have grown a millionfold. If that is unexpected, the best value may lie at infinity."
    inform = Inform.NO_BETTER_POINT if lost else outcome.inform
    return replace(outcome, inform=inform, feasible=not lost, warnings=(*outcome.warnings, warning))


def infeasible(workspace: Workspace, conflict: Conflict) -> Outcome:
    n = workspace.program.n
    return replace(
        unsolved(workspace, Inform.INFEASIBLE, conflict.tangent.point.x),
        conflicting_variables=conflict.blocking[:n].nonzero()[0],
        conflicting_rows=conflict.blocking[n:].nonzero()[0],
    )


def interrupted(workspace: Workspace, inform: Inform) -> Outcome:
    """At the best point so far, with multipliers if it is feasible."""
    program, progress = workspace.program, workspace.progress
    x = program.model.start if progress.best is None else progress.best
    point = program.point_at(x)
    if not point.defined:
        return unsolved(workspace, inform, x)
    tangent = workspace.linearize(point)
    if not (progress.best_is_feasible or tangent.feasible):
        return unsolved(workspace, inform, x)
    basis = BasisChooser(workspace, stand_in=True).refreshed(None, tangent)
    gradient = reduced_gradient(tangent, basis)
    kkt_error = gradient.norm and gradient.norm / (abs(point.objective) + tangent.steepest)
    return finished(workspace, Ending(inform, tangent, basis, gradient, kkt_error))


def unsolved(workspace: Workspace, inform: Inform, x: Vector) -> Outcome:
    """At a point that is not feasible, where multipliers have no meaning."""
    program = workspace.program
    z = program.point_at(x).z
    return _outcome(workspace, inform, x, np.arange(z.size) >= program.n, z <= program.lower, z >= program.upper)


def _outcome(workspace: Workspace, inform: Inform, x: Vector, basic: Mask, at_lower: Mask, at_upper: Mask) -> Outcome:
    program, progress, n = workspace.program, workspace.progress, workspace.program.n
    status = np.where(basic, Status.BASIC.value, Status.SUPERBASIC.value).astype(np.int8)
    status[at_lower], status[at_upper], status[~program.movable] = Status.AT_LOWER, Status.AT_UPPER, Status.FIXED
    return Outcome(
        inform,
        x.copy(),
        program.model.functions.values(x),
        feasible=False,
        kkt_error=math.nan,
        multipliers=np.zeros(program.m),
        reduced_gradient=np.zeros(n),
        x_status=status[:n],
        g_status=status[n:],
        counts={"iterations": progress.searches, **progress.counts},
        warnings=tuple(progress.warnings),
    )


def _polished(workspace: Workspace, end: Ending) -> Vector:
    """x after one more Newton step on the binding rows, if that satisfies them better and `epnewt` is not named."""
    program, tangent = workspace.program, end.tangent
    point, residual = tangent.point, tangent.point.residual / tangent.row_factor
    error = np.abs(residual).max(initial=0.0)
    if error <= 1e-15 or "epnewt" in workspace.options.named:
        return point.x
    polished = program.point_at(point.x + end.basis.correction(residual) * tangent.scales.factor[: program.n])
    tolerance = tangent.scales.tolerance[program.n :]
    better = (np.abs(polished.residual) / tolerance).max() <= (np.abs(point.residual) / tolerance).max()
    harmless = polished.objective - point.objective <= 1e-6 * (abs(point.objective) + tangent.steepest)
    return polished.x if polished.defined and better and harmless else point.x


def _off_cliffs(workspace: Workspace, end: Ending, x: Vector) -> Vector:
    """x just inside any bound from which the objective falls with infinite slope, as x·log(x) does from 0.

    The minimum is not on such a bound, only too near it to resolve, and other software cannot evaluate 0·log(0).
    """
    program, tangent, n = workspace.program, end.tangent, workspace.program.n
    if not tangent.on_edge:
        return x
    cliffs = program.undefined_columns(x)
    inward = 1e-15 * tangent.scales.typical[:n] * (1.0 * tangent.at_lower - tangent.at_upper)[:n]
    here, inside = program.point_at(x), program.point_at(x + inward * cliffs)
    harmless = inside.objective <= here.objective + 1e3 * end.gradient.noise
    return inside.x if harmless and inside.violation(tangent.scales.tolerance) <= 1 else x


def _full_reduced_gradient(workspace: Workspace, x: Vector, multipliers: Vector) -> Vector:
    """For fixed variables too, which the program leaves out."""
    functions = workspace.program.model.functions
    pattern, weights = functions.jacobian_pattern, np.append(-multipliers, 1.0)
    terms = np.where(weights[pattern.rows] == 0, 0.0, weights[pattern.rows] * functions.jacobian(x))
    return np.bincount(pattern.columns, terms, x.size).astype(np.float64)
