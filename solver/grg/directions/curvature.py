"""Which second derivatives a Newton direction should believe."""

from solver.grg.directions.base import Direction, Step
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient
from solver.linalg.sparse import Hessian

# Gauss-Newton goes on while each search removes this share of the objective (the rule of Fletcher and Xu).
BRISK = 0.2


class HessianChoice:
    """The Hessian of the Lagrangian, or for a sum of squares its Gauss-Newton part while that does better.

    Far from a fit, the residuals' own curvature is large and misleading; near one with residuals left, it is needed.
    """

    def __init__(self, begin_exact: bool) -> None:
        self._sum_of_squares = True
        self._exact = begin_exact
        self._objective = 0.0

    def at(self, linearization: Linearization, gradient: ReducedGradient) -> tuple[Hessian, bool]:
        """The matrix, and whether it is exact."""
        n = linearization.form.n
        # A row that is about to be released should not bend the model.
        multipliers = gradient.multipliers - gradient.projected[n:] * linearization.on_bound[n:]
        self._objective = abs(linearization.point.objective)
        if self._sum_of_squares and not self._exact:
            if (hessian := linearization.gauss_newton(multipliers)) is not None:
                return hessian, False
            self._sum_of_squares = False
        self._exact = True
        return linearization.hessian(multipliers), True

    def learn(self, direction: Direction, step: Step) -> None:
        self._exact = -step.change < BRISK * self._objective or (direction.newton and step.length >= 1.0)

    def retreat(self) -> bool:
        """Turn to the exact Hessian; False if it was in use already."""
        changed = not self._exact
        self._exact = True
        return changed
