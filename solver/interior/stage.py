"""The interior method from end to end: presolve, a start inside the bounds, both phases, and the crossover."""

from solver.grg.linearization.linearized import Linearization
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.barrier import Barrier
from solver.interior.crossover import Crossover, cross_over
from solver.interior.feasibility import FeasibilityPhase
from solver.interior.iterate import Iterate
from solver.interior.path import Path
from solver.interior.presolve import presolve
from solver.interior.start import interior_start
from solver.linalg.sparse import largest

# How far from its bounds a variable begins, as a share of its size.
MARGIN = 0.01
# With scaled residuals below this, the rows may lack only what the barrier keeps from them.
NEARLY = 1e-5


def through_the_interior(workspace: Workspace, start: Linearization) -> Crossover | Point | None:
    """The end of the crossover; or the point at which the path was left; or None if no point was nearly feasible."""
    progress = workspace.progress
    presolved = presolve(start)
    barrier = Barrier(presolved.lower, presolved.upper)
    if (inside := interior_start(workspace, start, barrier, MARGIN)) is None:
        return None
    iterate = Iterate(workspace, inside, barrier)
    if not (FeasibilityPhase(iterate).run() and workspace.form.has_objective):
        point = iterate.linearization.point
        return (
            workspace.form.point_at(point.x)
            if largest(point.residual / iterate.linearization.row_factor) < NEARLY
            else None
        )
    progress.phase = 2
    iterate.report()
    system = Path(iterate).follow()
    crossover = None if system is None else cross_over(iterate, system, presolved)
    return crossover or workspace.form.point_at(iterate.linearization.point.x)
