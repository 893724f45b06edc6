"""Phase I finds a feasible point, and Phase II improves it."""

from solver.grg.basis import Basis
from solver.grg.descent import Descent, Ending
from solver.grg.linearization.tangent import Tangent
from solver.grg.phase_one.attempts import Conflict, find_feasible
from solver.grg.pricing import ReducedGradient
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace


def both_phases(workspace: Workspace, start: Point) -> Ending | Conflict:
    feasible = find_feasible(workspace, workspace.linearize(start))
    return feasible if isinstance(feasible, Conflict) else phase_two(workspace, feasible)


def phase_two(workspace: Workspace, feasible: Tangent) -> Ending:
    form, progress = workspace.form, workspace.progress
    progress.phase = 2

    def watch(tangent: Tangent, basis: Basis, gradient: ReducedGradient) -> bool:
        point = tangent.point
        progress.reach(point.x, form.as_written(point.g), *tangent.activity(basis.basic), gradient.norm)
        return not form.has_objective

    return Descent(workspace, feasible).run(watch)
