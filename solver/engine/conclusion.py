"""Turn the end of a run into an `Outcome`, in the user's units."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solver.base.model import Mask, Vector
from solver.base.outcome import SUCCESSES, Inform, Method, Outcome, Status
from solver.grg.basis import BasisChooser
from solver.grg.descent import Ending
from solver.grg.phase_one.attempts import Conflict
from solver.grg.pricing import reduced_gradient
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.linalg.sparse import largest

# A variable that has grown by this factor, and nearly as much as any, is running away.
RUNAWAY = 1e3
FAR_OUT = 1e6
_WEAKEST_FIRST = [
    int(role) for role in (Status.SUPERBASIC, Status.BASIC, Status.AT_LOWER, Status.AT_UPPER, Status.FIXED)
]


def finished(workspace: Workspace, end: Ending) -> Outcome:
    form = workspace.form
    linearization = end.linearization
    n = workspace.form.n
    point = _off_cliffs(workspace, end, _polished(workspace, end))
    basic = end.basis.counted_basic()
    slopes = form.sign * end.gradient.values / linearization.scales.factor * (linearization.on_bound | ~basic)
    if np.count_nonzero(form.movable[:n]) < n:
        slopes[:n] = np.where(form.movable[:n], slopes[:n], _full_reduced_gradient(workspace, point.x, slopes[n:]))
    status = _statuses(basic, linearization.at_lower, linearization.at_upper, form.movable)
    outcome = _outcome(workspace, end.inform, point.x, status, slopes, end.kkt_error if form.has_objective else 0.0)

    outcome.degenerate_vertex = end.degenerate_vertex
    if end.inform is not Inform.UNBOUNDED and not largest(point.x) > FAR_OUT:
        return outcome
    assert workspace.scaler.units is not None
    growth = np.abs(point.x) / np.maximum(np.abs(form.model.start), workspace.scaler.units)
    if end.inform is Inform.UNBOUNDED:
        return replace(outcome, runaway_variables=(growth >= max(RUNAWAY, growth.max() ** 0.5)).nonzero()[0])
    if largest(growth) > FAR_OUT and end.inform in SUCCESSES:
        warning = "Some variables have grown a millionfold. If that is unexpected, the best value may lie at infinity."
        outcome = replace(outcome, warnings=(*outcome.warnings, warning))
    return outcome


def infeasible(workspace: Workspace, conflict: Conflict) -> Outcome:
    n = workspace.form.n
    return replace(
        unsolved(workspace, Inform.INFEASIBLE, conflict.linearization.point.x),
        conflict_weights=conflict.weights,
        conflicting_variables=conflict.blocking[:n].nonzero()[0],
        conflicting_rows=conflict.blocking[n:].nonzero()[0],
    )


def interrupted(workspace: Workspace, inform: Inform) -> Outcome:
    """At the best point so far, with multipliers if it is feasible."""
    form = workspace.form
    progress = workspace.progress
    x = form.model.start if progress.best is None else progress.best
    point = form.point_at(x)
    if not point.defined:
        return unsolved(workspace, inform, x)
    linearization = workspace.linearize(point)
    if not (progress.best_is_feasible or linearization.feasible):
        return unsolved(workspace, inform, x)
    basis = BasisChooser(workspace, allows_orthogonal=True).refreshed(None, linearization)
    gradient = reduced_gradient(linearization, basis)
    kkt_error = gradient.norm and gradient.norm / (abs(point.objective) + linearization.steepest)
    return finished(workspace, Ending(inform, linearization, basis, gradient, kkt_error))


def unsolved(workspace: Workspace, inform: Inform, x: Vector) -> Outcome:
    """At a point that is not feasible, where multipliers have no meaning."""
    form = workspace.form
    z = form.point_at(x).z
    status = _statuses(np.arange(z.size) >= form.n, z <= form.lower, z >= form.upper, form.movable)
    return replace(_outcome(workspace, inform, x, status, np.zeros(z.size), math.nan), feasible=False)


def _statuses(basic: Mask, at_lower: Mask, at_upper: Mask, movable: Mask) -> NDArray[np.int8]:
    status = np.empty(basic.size, np.int8)
    status[:], status[basic], status[at_lower], status[at_upper], status[~movable] = _WEAKEST_FIRST
    return status


def _outcome(
    workspace: Workspace, inform: Inform, x: Vector, status: NDArray[np.int8], slopes: Vector, kkt_error: float
) -> Outcome:
    form = workspace.form
    progress = workspace.progress
    n = workspace.form.n
    return Outcome(
        inform,
        x.copy(),
        form.model.functions.values(x),
        feasible=True,
        kkt_error=kkt_error,
        multipliers=slopes[n:],
        reduced_gradient=slopes[:n],
        x_status=status[:n],
        g_status=status[n:],
        counts={"iterations": progress.searches, **progress.counts},
        warnings=(*progress.warnings, *_method_warnings(workspace)),
        method=progress.method,
    )


def _method_warnings(workspace: Workspace) -> list[str]:
    if not workspace.policy.expects_interior or workspace.progress.method is Method.INTERIOR:
        return []
    reason = "could not finish this problem" if workspace.exact_curvature else "needs the exact Hessian"
    return [f"The interior method {reason}, so the active-set method was used."]


def _polished(workspace: Workspace, end: Ending) -> Point:
    """After one more Newton step on the binding rows, if that satisfies them better and `epnewt` is not named."""
    form = workspace.form
    linearization = end.linearization
    point = linearization.point
    residual = linearization.point.residual / linearization.row_factor
    scales = linearization.scales
    if largest(residual) <= 1e-15 or not workspace.policy.row_accuracy:
        return point
    polished = form.point_at(point.x + end.basis.correction(residual) * scales.factor[: form.n])
    harmless = polished.objective - point.objective <= 1e-6 * (abs(point.objective) + linearization.steepest)
    return polished if harmless and polished.violation(scales.tolerance) <= point.violation(scales.tolerance) else point


def _off_cliffs(workspace: Workspace, end: Ending, point: Point) -> Point:
    """Just inside any bound from which the objective falls with infinite slope, as x·log(x) does from 0.

    The minimum is not on such a bound, only too near it to resolve, and other software cannot evaluate 0·log(0).
    """
    form = workspace.form
    linearization = end.linearization
    n = workspace.form.n
    if not linearization.on_edge:
        return point
    inward = 1e-15 * linearization.scales.typical[:n] * (1.0 * linearization.at_lower - linearization.at_upper)[:n]
    inside = form.point_at(point.x + inward * form.undefined_columns(point.x))
    harmless = inside.objective <= point.objective + 1e3 * end.gradient.noise
    return inside if harmless and inside.violation(linearization.scales.tolerance) <= 1 else point


def _full_reduced_gradient(workspace: Workspace, x: Vector, multipliers: Vector) -> Vector:
    """For fixed variables too, which the standard form leaves out."""
    functions = workspace.form.model.functions
    pattern = functions.jacobian_pattern
    weights = np.append(-multipliers, 1.0)
    terms = np.where(weights[pattern.rows] == 0, 0.0, weights[pattern.rows] * functions.jacobian(x))
    return np.bincount(pattern.columns, terms, x.size).astype(np.float64)
