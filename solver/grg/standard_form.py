"""The problem in the form that GRG works on.

    minimize f(x)  subject to  g(x) - s = 0,  lower <= z = (x, s) <= upper

Every row has a slack s that carries its bounds, so that rows and variables are treated alike.
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Matrix, Model, Pattern, Vector

# Up to these sizes, dense matrices are quicker than sparse ones.
DENSE_VARIABLES = 200
DENSE_ENTRIES = 40_000


class Point:
    """`z` holds the variables and then the slacks; `g` the rows and then the objective to be minimized."""

    __slots__ = ("g", "objective", "residual", "x", "z")

    def __init__(self, z: Vector, g: Vector) -> None:
        n = z.size - g.size + 1
        self.z = z
        self.g = g
        self.x = z[:n]
        self.objective: float = g.item(-1)
        self.residual: Vector = g[:-1] - z[n:]

    @property
    def defined(self) -> bool:
        return math.isfinite(self.g.dot(self.g)) or bool(np.isfinite(self.g).all())

    def violation(self, tolerance: Vector) -> float:
        """The largest residual, in tolerances; inf if a function is undefined. `tolerance` is by z."""
        return _violation(self.z, self.g, tolerance)


@compiled
def _violation(z: Vector, g: Vector, tolerance: Vector) -> float:
    worst = 0.0
    n = z.size - g.size + 1
    for i in range(g.size):
        if not np.isfinite(g[i]):
            return np.inf
        if n + i < z.size:
            worst = max(worst, abs(g[i] - z[n + i]) / tolerance[n + i])
    return worst


@compiled
def _with_slacks(x: Vector, g: Vector, lower: Vector, upper: Vector) -> Vector:
    z = np.empty(lower.size)
    for k in range(z.size):
        z[k] = np.fmin(np.fmax(x[k] if k < x.size else g[k - x.size], lower[k]), upper[k])
    return z


class StandardForm:
    """A model, less what cannot matter: derivatives by fixed variables, and rows without bounds."""

    def __init__(self, model: Model, counts: defaultdict[str, int]) -> None:
        self.model = model
        self.counts = counts
        self.n = model.start.size
        self.m = model.g_bounds.lower.size
        self.lower = np.concatenate([model.x_bounds.lower, model.g_bounds.lower])
        self.upper = np.concatenate([model.x_bounds.upper, model.g_bounds.upper])
        self.movable: Mask = self.lower < self.upper
        self.sign = -1.0 if model.maximize else 1.0
        self.dense = self.n <= DENSE_VARIABLES and self.m * self.n <= DENSE_ENTRIES

        wanted = np.isfinite(self.lower[self.n :]) | np.isfinite(self.upper[self.n :])
        self._ignored = (~wanted).nonzero()[0]
        full = model.functions.jacobian_pattern
        rows = full.rows
        columns = full.columns
        varying = model.functions.varying
        self._whole = self._ignored.size == 0 and np.count_nonzero(self.movable[: self.n]) == self.n
        self._needed: Mask | slice = slice(None)
        if not self._whole:
            self._needed = self.movable[columns] & np.append(wanted, True)[rows]
            rows = rows[self._needed]
            columns = columns[self._needed]
            varying = varying[self._needed]
        self._split = int(rows.searchsorted(self.m))
        self.pattern = Pattern((self.m, self.n), rows[: self._split], columns[: self._split])
        self._gradient_columns = columns[self._split :]
        curved = self.pattern.columns[varying[: self._split]]
        self.linear_rows = curved.size == 0
        self.varying = varying[: self._split]
        self.linear_variables: Mask = np.bincount(curved, minlength=self.n) == 0
        self.has_objective = self._gradient_columns.size > 0
        self.derivative_error = model.functions.derivative_error

    @cached_property
    def curved_rows(self) -> Mask:
        return np.bincount(self.pattern.rows[self.varying], minlength=self.m) > 0

    def evaluate(self, x: Vector) -> Vector:
        self.counts["function_evaluations"] += 1
        g = self.model.functions.values(x)
        if self.model.maximize:
            g[-1] = -g[-1]
        if self._ignored.size:
            g[self._ignored] = 0.0
        return g

    def as_written(self, g: Vector) -> Vector:
        """With the objective in the user's sense."""
        return np.append(g[:-1], -g[-1]) if self.model.maximize else g

    def point_at(self, x: Vector) -> Point:
        """`x`, moved inside its bounds, with each slack as near its row's value as its bounds allow."""
        x = np.minimum(np.maximum(x, self.lower[: self.n]), self.upper[: self.n])
        return self.with_nearest_slacks(x, self.evaluate(x))

    def with_nearest_slacks(self, x: Vector, g: Vector) -> Point:
        return Point(_with_slacks(x, g, self.lower, self.upper), g)

    def clip(self, z: Vector) -> Vector:
        inside: Vector = np.fmin(np.fmax(z, self.lower), self.upper)
        return inside

    def differentiate(self, x: Vector) -> Vector:
        """The entries of `pattern`, then those of the objective's gradient; `split` takes them apart."""
        self.counts["jacobian_evaluations"] += 1
        return self.model.functions.jacobian(x)[self._needed]

    def undefined_columns(self, x: Vector) -> Mask:
        """The variables by which some derivative is undefined at `x`."""
        columns = np.concatenate([self.pattern.columns, self._gradient_columns])
        return np.isin(np.arange(self.n), columns[~np.isfinite(self.differentiate(x))])

    def split(self, derivatives: Vector) -> tuple[Vector, Vector]:
        """The entries of `pattern`, and the objective's gradient by z."""
        gradient = np.zeros(self.n + self.m)
        gradient[self._gradient_columns] = derivatives[self._split :]
        return derivatives[: self._split], -gradient if self.model.maximize else gradient

    @cached_property
    def _needed_curvature(self) -> Mask | slice:
        assert self.model.second_derivatives is not None
        full = self.model.second_derivatives.hessian_pattern
        return slice(None) if self._whole else self.movable[full.rows] & self.movable[full.columns]

    @cached_property
    def hessian_pattern(self) -> Pattern:
        assert self.model.second_derivatives is not None
        full = self.model.second_derivatives.hessian_pattern
        return Pattern(full.shape, full.rows[self._needed_curvature], full.columns[self._needed_curvature])

    def hessian(self, x: Vector, multipliers: Vector) -> Vector:
        """The entries of the Hessian of the Lagrangian f - πᵀg."""
        assert self.model.second_derivatives is not None
        self.counts["hessian_evaluations"] += 1
        return self.model.second_derivatives.hessian(x, self._weights(multipliers))[self._needed_curvature]

    def gauss_newton(self, x: Vector, multipliers: Vector) -> Vector | None:
        """As `hessian`, without the residuals' own curvature; None unless the objective is a sum of squares."""
        assert self.model.second_derivatives is not None
        entries = self.model.second_derivatives.gauss_newton(x, self._weights(multipliers))
        return None if entries is None else entries[self._needed_curvature]

    def curvature_along(self, x: Vector, multipliers: Vector, directions: Matrix, exact: bool) -> Matrix:
        """As `hessian` or `gauss_newton`, among the rows of `directions`."""
        assert self.model.anatomy is not None
        return self.model.anatomy.curvature_along(x, self._weights(multipliers), directions, not exact)

    def fixed_terms(self, x: Vector) -> Vector | None:
        """For each row, the size of the terms that fixed variables add; None if there are no such variables."""
        if self._whole:
            return None
        full = self.model.functions.jacobian_pattern
        terms = np.abs(self.model.functions.jacobian(x) * x[full.columns])
        return np.bincount(
            full.rows, np.where(np.isfinite(terms) & ~self.movable[full.columns], terms, 0.0), self.m + 1
        )[:-1].astype(np.float64)

    def _weights(self, multipliers: Vector) -> Vector:
        weights = np.empty(self.m + 1)
        weights[:-1] = -multipliers
        weights[-1] = self.sign
        return weights
