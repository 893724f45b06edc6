"""The shortest step, within the bounds, that satisfies the linearized rows: Newton's method for many rows at once."""

import numpy as np

from solver.grg.linalg.sparse import Jacobian
from solver.grg.program import Point
from solver.grg.quadratic import QuadraticProgram, Solution, solve_quadratic
from solver.grg.tangent import Tangent
from solver.grg.workspace import Workspace
from solver.model import Vector

# With this little give the step is Newton's, and in the least-squares sense if the rows conflict.
LEAST_GIVE = 1e-14


def shortest_step(workspace: Workspace, point: Point, jacobian: Jacobian, factor: Vector, give: float) -> Vector:
    """The scaled d that minimizes |residual + A d|² + give·|d|², where a slack's move is free (Levenberg-Marquardt)."""
    program = workspace.program
    n, shift = program.n, -point.residual / factor[program.n :]
    # Dividing by the residual's size gives the subproblem the same look however near feasible the point is.
    size = float(np.abs(shift).max()) or 1.0
    size = min(size, 1.0)
    below, above = (program.lower - point.z) / (factor * size), (program.upper - point.z) / (factor * size)
    zeros = np.zeros(point.z.size)
    problem = QuadraticProgram(
        workspace.projection, workspace.progress, jacobian, None, 1.0, zeros, shift / size, give, below, above
    )
    at_lower, at_upper = below == 0, above == 0
    at_lower[:n] = at_upper[:n] = ~program.movable[:n]
    return size * solve_quadratic(problem, Solution(zeros, zeros[n:], at_lower, at_upper)).step


def moved(workspace: Workspace, tangent: Tangent, x: Vector, step: Vector) -> Point:
    """x plus a scaled step. What lands within rounding of a bound is put on it."""
    program, n = workspace.program, workspace.program.n
    x = x + step[:n] * tangent.scales.factor[:n]
    near = 1e-15 * tangent.scales.typical[:n]
    lower, upper = program.lower[:n], program.upper[:n]
    return program.point_at(np.where(x <= lower + near, lower, np.where(x >= upper - near, upper, x)))


def project(workspace: Workspace, tangent: Tangent, z: Vector) -> Point | None:
    """A feasible point near `z`, by full steps that must each halve the violation."""
    program = workspace.program
    point, previous = program.point_at(z[: program.n]), np.inf
    for left in range(workspace.options.newton_limit, -1, -1):
        error = float((np.abs(point.residual) / tangent.scales.tolerance[program.n :]).max(initial=0.0))
        if not point.defined or error > 0.5 * previous:
            break
        if error <= 1.0:
            return point
        if left:
            workspace.progress.counts["projections"] += 1
            step = shortest_step(workspace, point, tangent.jacobian_at(point.x), tangent.scales.factor, LEAST_GIVE)
            point, previous = moved(workspace, tangent, point.x, step), error
    return None
