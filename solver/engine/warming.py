"""Load every compiled kernel before the first request needs it."""

import numpy as np

from solver.base.model import Bounds, Model, Pattern, Vector
from solver.engine.driver import optimize
from solver.grg.basis.markowitz import select_basic
from solver.grg.progress import Progress
from solver.grg.workspace import Workspace
from solver.interior.stage import through_the_interior
from solver.linalg.ordering import SINGLE_FRONT, plan_elimination
from solver.linalg.sparse import Hessian, Jacobian
from solver.options import Options


class _Circle:
    """The row x² + y², and the objective x + y."""

    jacobian_pattern = Pattern((2, 2), np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]))
    hessian_pattern = Pattern((2, 2), np.arange(2), np.arange(2))
    varying = np.array([True, True, False, False])
    derivative_error = 0.0

    def values(self, x: Vector) -> Vector:
        return np.array([x @ x, x.sum()])

    def jacobian(self, x: Vector) -> Vector:
        return np.append(2 * x, [1.0, 1.0])

    def hessian(self, x: Vector, weights: Vector) -> Vector:
        return np.full(2, 2 * weights[0])

    def gauss_newton(self, x: Vector, weights: Vector) -> None:
        return None


def warm_up() -> None:
    """Solve a small problem, and call the kernels that only large ones reach. The first call ever compiles them."""
    circle = _Circle()
    one = np.ones(1)
    box = Bounds(np.full(2, -2.0), np.full(2, 2.0))
    model = Model(circle, box, Bounds(one, one), np.array([2.0, 0.0]), second_derivatives=circle)
    optimize(model, Options())
    workspace = Workspace(model, Progress(model, Options()))
    with np.errstate(all="ignore"):
        through_the_interior(workspace, workspace.linearize(workspace.form.point_at(model.start)))
    chain = np.arange(SINGLE_FRONT + 1)
    plan_elimination(chain.size, chain[1:], chain[:-1])
    select_basic(Jacobian(circle.jacobian_pattern, np.ones(4)), np.ones(2, np.bool_), np.ones(4), 0.1, 1e-6, np.inf)
    Hessian(circle.hessian_pattern, np.ones(2)).times(np.ones(2))
