"""Phase I finds a feasible point, and Phase II improves it: through the interior, or from bound to bound."""

from solver.grg.basis import Basis, BasisChooser
from solver.grg.descent import Descent, Ending
from solver.grg.interior.landing import Landing
from solver.grg.interior.stage import through_the_interior
from solver.grg.linearization.tangent import Tangent
from solver.grg.outcome import Inform
from solver.grg.phase_one.attempts import Conflict, find_feasible
from solver.grg.phase_one.newton import report
from solver.grg.pricing import ReducedGradient
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace

# With fewer variables than this, changing bounds one by one is the quicker way.
INTERIOR_VARIABLES = 100


def both_phases(workspace: Workspace, start: Point) -> Ending | Conflict:
    form, tangent = workspace.form, workspace.linearize(start)
    suits = workspace.policy.interior and workspace.exact_curvature and form.m and form.has_objective
    if suits and form.n >= INTERIOR_VARIABLES and not form.model.warm:
        end = _from_inside(workspace, tangent)
        # The barrier forgets the start, which may have been better than where it leads.
        if end is not None and not (
            tangent.feasible and start.objective < end.tangent.point.objective - end.gradient.noise
        ):
            return end
    return _along_bounds(workspace, tangent)


def _along_bounds(workspace: Workspace, start: Tangent) -> Ending | Conflict:
    feasible = find_feasible(workspace, start)
    return feasible if isinstance(feasible, Conflict) else phase_two(workspace, feasible)


def _from_inside(workspace: Workspace, start: Tangent) -> Ending | None:
    progress = workspace.progress
    progress.phase = 2 if start.feasible else 1
    report(workspace, start)
    reached = through_the_interior(workspace, start)
    if isinstance(reached, Landing):
        return _landed(workspace, reached)
    end = None if reached is None else _along_bounds(workspace, workspace.linearize(reached))
    return end if isinstance(end, Ending) else None


def _landed(workspace: Workspace, landing: Landing) -> Ending:
    progress, tangent, gradient = workspace.progress, landing.tangent, landing.gradient
    progress.begin_search()
    progress.note(2, "landed on the bounds that hold")
    progress.end_search(1.0)
    if not landing.settled:
        return phase_two(workspace, tangent)
    basis = BasisChooser(workspace, stand_in=True).refreshed(None, tangent)
    _show(workspace, tangent, basis, gradient)
    kkt_error = gradient.norm and gradient.norm / (abs(tangent.point.objective) + tangent.steepest + gradient.norm)
    return Ending(Inform.OPTIMAL, tangent, basis, gradient, kkt_error)


def phase_two(workspace: Workspace, feasible: Tangent) -> Ending:
    workspace.progress.phase = 2

    def watch(tangent: Tangent, basis: Basis, gradient: ReducedGradient) -> bool:
        _show(workspace, tangent, basis, gradient)
        return not workspace.form.has_objective

    return Descent(workspace, feasible).run(watch)


def _show(workspace: Workspace, tangent: Tangent, basis: Basis, gradient: ReducedGradient) -> None:
    point = tangent.point
    workspace.progress.reach(point.x, workspace.form.as_written(point.g), *tangent.activity(basis.basic), gradient.norm)
