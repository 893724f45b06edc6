"""Phase I finds a feasible point, and Phase II improves it: through the interior, or from bound to bound."""

import numpy as np

from solver.base.outcome import SUCCESSES, Inform, Method
from solver.grg.basis import Basis, BasisChooser
from solver.grg.descent import Descent, Ending
from solver.grg.linearization.linearized import Linearization
from solver.grg.phase_one.attempts import Conflict, find_feasible
from solver.grg.phase_one.newton import report
from solver.grg.pricing import ReducedGradient
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.crossover import Crossover
from solver.interior.stage import through_the_interior

# With fewer variables than this, or fewer variables and rows together, going from bound to bound is the quicker way.
INTERIOR_VARIABLES = 50
INTERIOR_SIZE = 110
# A vertex is in doubt if several bounds hold with multipliers below this share of the steepest slope,
UNPRICED = 1e-7
# and this share of the rows' varying derivatives vanishes there or at the start.
VANISHED = 0.25
# A basis that no iteration will use may take only this many operations per Jacobian entry to select.
LAST_BASIS_BUDGET = 40.0


def both_phases(workspace: Workspace, start: Point) -> Ending | Conflict:
    linearization = workspace.linearize(start)
    if _suits_interior(workspace, linearization):
        inside = _from_inside(workspace, linearization)
        # The barrier forgets the start, which may have been better than where it leads.
        if inside is not None and not (linearization.feasible and _clearly_below(start, inside)):
            return inside
        workspace.progress.method = Method.ACTIVE_SET
        return _along_bounds(workspace, linearization)
    end = _along_bounds(workspace, linearization)
    if isinstance(end, Ending) and end.inform in SUCCESSES and _is_free_to_choose(workspace):
        end.degenerate_vertex = _in_doubt(linearization, end)
    return end


def _is_free_to_choose(workspace: Workspace) -> bool:
    """Whether both methods could serve, and neither the options nor a warm start decide between them."""
    form = workspace.form
    return workspace.policy.method is None and workspace.exact_curvature and form.m > 0 and not form.model.warm


def _suits_interior(workspace: Workspace, start: Linearization) -> bool:
    form = workspace.form
    if workspace.policy.method is Method.INTERIOR:
        return workspace.exact_curvature
    large = form.n >= INTERIOR_VARIABLES and form.n + form.m >= INTERIOR_SIZE
    return large and _is_free_to_choose(workspace) and (form.has_objective or _hemmed_in(start))


def phase_two(workspace: Workspace, feasible: Linearization) -> Ending:
    workspace.progress.phase = 2

    def watch(linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> bool:
        _show(workspace, linearization, basis, gradient)
        return not workspace.form.has_objective

    return Descent(workspace, feasible).run(watch)


def _along_bounds(workspace: Workspace, start: Linearization) -> Ending | Conflict:
    feasible = find_feasible(workspace, start)
    return feasible if isinstance(feasible, Conflict) else phase_two(workspace, feasible)


def _from_inside(workspace: Workspace, start: Linearization) -> Ending | None:
    workspace.progress.method = Method.INTERIOR
    workspace.progress.phase = 2 if start.feasible else 1
    report(workspace, start)
    with workspace.scaler.steady():
        reached = through_the_interior(workspace, start)
    if isinstance(reached, Crossover):
        return _crossed_over(workspace, reached)
    if workspace.form.has_objective:
        workspace.progress.method = Method.ACTIVE_SET
    end = None if reached is None else _along_bounds(workspace, workspace.linearize(reached))
    return end if isinstance(end, Ending) else None


def _crossed_over(workspace: Workspace, crossover: Crossover) -> Ending:
    linearization = crossover.linearization
    gradient = crossover.gradient
    _count_a_search(workspace, "landed on the bounds that hold")
    if not crossover.settled:
        return phase_two(workspace, linearization)
    basis = BasisChooser(workspace, allows_orthogonal=True, budget=LAST_BASIS_BUDGET).refreshed(None, linearization)
    _show(workspace, linearization, basis, gradient)
    kkt_error = gradient.norm and gradient.norm / (
        abs(linearization.point.objective) + linearization.steepest + gradient.norm
    )
    return Ending(Inform.OPTIMAL, linearization, basis, gradient, kkt_error)


def _hemmed_in(start: Linearization) -> bool:
    """Whether there are nonlinear rows to satisfy and bounds in the way. If not, plain Newton steps are quickest."""
    form = start.form
    bounded = form.movable & (np.isfinite(form.lower) | np.isfinite(form.upper))
    return not (form.linear_rows or start.feasible) and bool(bounded.any())


def _in_doubt(start: Linearization, end: Ending) -> bool:
    """Where both factors of products are 0, as in a pooling problem without flow, slopes show no way out."""
    form = start.form
    there = end.linearization
    if form.linear_rows or not form.has_objective:
        return False
    unpriced = there.on_bound & form.movable & (np.abs(end.gradient.values) <= UNPRICED * there.steepest)
    if np.count_nonzero(unpriced) < 2:
        return False
    vanished = max(np.count_nonzero(form.varying & (here.jacobian.entries == 0)) for here in (start, there))
    return bool(vanished >= VANISHED * np.count_nonzero(form.varying))


def _clearly_below(point: Point, end: Ending) -> bool:
    objective = end.linearization.point.objective
    return point.objective < objective - max(1e4 * end.gradient.noise, 1e-7 * abs(objective))


def _count_a_search(workspace: Workspace, note: str) -> None:
    workspace.progress.begin_search()
    workspace.progress.note(2, note)
    workspace.progress.end_search(1.0)


def _show(workspace: Workspace, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> None:
    point = linearization.point
    workspace.progress.reach(
        point.x, workspace.form.as_written(point.g), *linearization.activity(basis.basic), gradient.norm
    )
