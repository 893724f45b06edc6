"""Newton's method for many rows at once: the shortest step, within the bounds, that satisfies their linearization."""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Vector
from solver.grg.linearization.linearized import Linearization
from solver.grg.linearization.scaling import Scales
from solver.grg.quadratic import QuadraticProgram, Solution, correct_guess, solve_quadratic
from solver.grg.standard_form import Point, StandardForm
from solver.grg.workspace import Workspace
from solver.linalg.kkt import ROUGH
from solver.linalg.sparse import Jacobian

# With this little regularization the step is Newton's, in the least-squares sense if the rows conflict.
LEAST_REGULARIZATION = 1e-14
# What it costs a restoration to take a variable off its bound, beside 1 for moving it by the size of the residual.
FRICTION = 1e4
# Old factors serve for another step while each step divides the violation by this much.
BRISK = 20.0


class ShortestStep:
    """The scaled d that minimizes |residual + A d|² + δ·|d|², where slacks move freely (Levenberg-Marquardt).

    With `friction`, whatever is on a bound stays there unless the rows cannot do without it. For a residual larger
    than `quick_above`, the step is zero unless it is easy to find.
    """

    def __init__(
        self,
        workspace: Workspace,
        point: Point,
        jacobian: Jacobian,
        scales: Scales,
        regularization: float,
        friction: float = 0.0,
        quick_above: float = np.inf,
    ) -> None:
        form = self._form = workspace.form
        self._scales = scales
        size, shift, below, above, gradient, at_lower, at_upper = _pose(
            point.z, point.g, form.lower, form.upper, scales.factor, friction
        )
        problem = QuadraticProgram(
            workspace.projection, workspace.progress, jacobian, None, 1.0, gradient, shift, regularization, below, above
        )
        guess = Solution(np.zeros(below.size), np.zeros(shift.size), at_lower, at_upper)
        solve = correct_guess if size > quick_above else solve_quadratic
        solution = solve(problem, guess) or guess
        self.step = size * solution.step
        self._factors = solution.factors
        self._start = point.z

    def taken(self, length: float = 1.0) -> Point:
        """Where the step leads. Slacks that it put on a bound stay there, wherever their rows are."""
        return self._moved(self._start, length * self.step)

    def corrected(self, point: Point) -> Point:
        """After one more step from `point`, with the same factors."""
        if self._factors is None:
            return point
        shift = -point.residual / self._scales.factor[self._form.n :]
        return self._moved(point.z, self._factors.solve(np.zeros(point.z.size), shift, ROUGH)[0])

    def _moved(self, z: Vector, step: Vector) -> Point:
        form = self._form
        return _evaluated(form, _landing(z, step, self._scales.factor, form.lower, form.upper))


def _evaluated(form: StandardForm, z: Vector) -> Point:
    g = form.evaluate(z[: form.n])
    _free_slacks(z, g, form.lower, form.upper)
    return Point(z, g)


def project(workspace: Workspace, linearization: Linearization, z: Vector, quick_above: float) -> Point | None:
    """A feasible point near `z` and on the same bounds, by full steps that must each halve the violation."""
    form = workspace.form
    scales = linearization.scales
    point = _evaluated(form, z)
    shortest = None
    previous = np.inf
    for left in range(workspace.policy.newton_limit, -1, -1):
        error = point.violation(scales.tolerance)
        if error <= 1.0:
            return point
        if left == 0 or not error < 0.5 * previous:
            break
        if shortest is not None and BRISK * error < previous:
            point = shortest.corrected(point)
        else:
            workspace.progress.counts["projections"] += 1
            shortest = ShortestStep(
                workspace,
                point,
                linearization.jacobian_at(point.x),
                scales,
                LEAST_REGULARIZATION,
                FRICTION,
                quick_above,
            )
            point = shortest.taken()
        previous = error
    return None


@compiled
def _pose(
    z: Vector, g: Vector, lower: Vector, upper: Vector, factor: Vector, friction: float
) -> tuple[float, Vector, Vector, Vector, Vector, Mask, Mask]:
    """The subproblem in units of the residual's size, so that it looks the same however near feasible the point is."""
    m = g.size - 1
    n = z.size - m
    shift = np.empty(m)
    size = 1e-300
    for i in range(m):
        shift[i] = (z[n + i] - g[i]) / factor[n + i]
        size = min(1.0, max(size, abs(shift[i])))
    for i in range(m):
        shift[i] /= size
    below = np.empty(z.size)
    above = np.empty(z.size)
    gradient = np.zeros(z.size)
    at_lower = np.zeros(z.size, np.bool_)
    at_upper = np.zeros(z.size, np.bool_)
    for j in range(z.size):
        below[j] = (lower[j] - z[j]) / factor[j] / size
        above[j] = (upper[j] - z[j]) / factor[j] / size
        if friction > 0.0 or j >= n or lower[j] == upper[j]:
            at_lower[j] = below[j] == 0.0
            at_upper[j] = above[j] == 0.0
            gradient[j] = friction * (int(at_lower[j]) - int(at_upper[j]))
    return size, shift, below, above, gradient, at_lower, at_upper


@compiled
def _landing(z: Vector, step: Vector, factor: Vector, lower: Vector, upper: Vector) -> Vector:
    """z plus a scaled step. What lands within rounding of a bound is put on it."""
    moved = np.empty(z.size)
    for j in range(z.size):
        moved[j] = z[j] + step[j] * factor[j]
        rounding = 1e-15 * max(abs(z[j]), abs(moved[j]))
        if moved[j] <= lower[j] + rounding:
            moved[j] = lower[j]
        elif moved[j] >= upper[j] - rounding:
            moved[j] = upper[j]
    return moved


@compiled
def _free_slacks(z: Vector, g: Vector, lower: Vector, upper: Vector) -> None:
    """Bring each slack that is off its bounds as near its row as they allow."""
    for i in range(g.size - 1):
        j = z.size - g.size + 1 + i
        if lower[j] < z[j] < upper[j] and np.isfinite(g[i]):
            z[j] = min(max(g[i], lower[j]), upper[j])
