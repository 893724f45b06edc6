"""The interior stage from end to end: presolve, a start inside the bounds, both phases, and the landing."""

from solver.grg.linearization.tangent import Tangent
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.approach import Approach
from solver.interior.barrier import Barrier
from solver.interior.iterate import Iterate
from solver.interior.landing import Landing, land
from solver.interior.path import Path
from solver.interior.presolve import presolve
from solver.interior.start import interior_start
from solver.linalg.sparse import largest

# How far from its bounds a variable begins, as a share of its size.
MARGIN = 0.01
# With scaled residuals below this, the rows may lack only what the barrier keeps from them.
NEARLY = 1e-5


def through_the_interior(workspace: Workspace, start: Tangent) -> Landing | Point | None:
    """Where the path has landed; or the point at which it was left; or None if it came near no feasible point."""
    progress = workspace.progress
    presolved = presolve(start)
    barrier = Barrier(presolved.lower, presolved.upper)
    if (inside := interior_start(workspace, start, barrier, MARGIN)) is None:
        return None
    iterate = Iterate(workspace, inside, barrier)
    if not (Approach(iterate).run() and workspace.form.has_objective):
        point = iterate.tangent.point
        return (
            workspace.form.point_at(point.x) if largest(point.residual / iterate.tangent.row_factor) < NEARLY else None
        )
    progress.phase = 2
    iterate.report()
    system = Path(iterate).follow()
    landing = None if system is None else land(iterate, system, presolved)
    return landing or workspace.form.point_at(iterate.tangent.point.x)
