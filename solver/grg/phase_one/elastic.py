"""The Phase I problem of LSGRG2, to minimize the sum of the violations, as a model that starts feasible.

Each violated row gets a variable e >= 0 that makes up its violation. Rows that hold must go on holding.
"""

import numpy as np

from solver.base.model import Bounds, Model, Pattern, Vector
from solver.grg.linearization.linearized import Linearization


class Elastic:
    """Its variables are x and then e. Each e is in its row's own scale, and so is their sum unless `as_written`.

    At the start, the objective adds `objective_share` of that sum.
    """

    def __init__(self, linearization: Linearization, objective_share: float, as_written: bool) -> None:
        form = linearization.form
        point = linearization.point
        self._inner = form.model
        self.n = form.n
        m = form.m
        self.rows = linearization.violated.nonzero()[0]
        violations = point.residual[self.rows]
        self._coefficients = -np.sign(violations) * np.maximum(
            linearization.row_factor[self.rows], 1e-3 * np.abs(violations)
        )
        amounts = -violations / self._coefficients
        self._costs = np.abs(self._coefficients) if as_written else np.ones(amounts.size)
        self._weight = form.sign * objective_share * float(amounts @ self._costs) / (abs(point.objective) or 1.0)

        inner = self._inner.functions
        count = self.rows.size
        added = self.n + np.arange(count)
        rows = np.concatenate([inner.jacobian_pattern.rows, self.rows, np.full(count, m)])
        columns = np.concatenate([inner.jacobian_pattern.columns, added, added])
        self._order = np.lexsort((columns, rows))
        self._of_objective = inner.jacobian_pattern.rows == m
        self.jacobian_pattern = Pattern((m + 1, self.n + count), rows[self._order], columns[self._order])
        self.varying = np.concatenate([inner.varying, np.zeros(2 * count, np.bool_)])[self._order]
        self.derivative_error = inner.derivative_error
        bounds = self._inner.x_bounds
        self.model = Model(
            self,
            Bounds(np.append(bounds.lower, np.zeros(count)), np.append(bounds.upper, np.full(count, np.inf))),
            self._inner.g_bounds,
            np.append(point.x, amounts),
            second_derivatives=None if self._inner.second_derivatives is None else self,
        )

    def values(self, x: Vector) -> Vector:
        g = self._inner.functions.values(x[: self.n])
        g[self.rows] += self._coefficients * x[self.n :]
        # Even at weight 0 an undefined objective comes through, and keeps the search where Phase II can go on.
        g[-1] = self._weight * g[-1] + x[self.n :] @ self._costs
        return g

    def jacobian(self, x: Vector) -> Vector:
        entries = self._inner.functions.jacobian(x[: self.n])
        entries[self._of_objective] = self._weight * entries[self._of_objective] if self._weight else 0.0
        return np.concatenate([entries, self._coefficients, self._costs])[self._order]

    @property
    def hessian_pattern(self) -> Pattern:
        assert self._inner.second_derivatives is not None
        inner = self._inner.second_derivatives.hessian_pattern
        size = self.n + self.rows.size
        return Pattern((size, size), inner.rows, inner.columns)

    def hessian(self, x: Vector, weights: Vector) -> Vector:
        assert self._inner.second_derivatives is not None
        return self._inner.second_derivatives.hessian(x[: self.n], np.append(weights[:-1], self._weight * weights[-1]))

    def gauss_newton(self, x: Vector, weights: Vector) -> None:
        return None
