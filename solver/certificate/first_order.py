"""A point to first order: its multipliers, the slopes that they leave, and the scales at which those are judged.

Variables and rows are treated alike, as the n + m quantities z = (x, g). The slope of a variable is its reduced
gradient, and the slope of a row is its multiplier. At a Kuhn-Tucker point every slope is 0 or presses against a bound.
"""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled, compiled_in_place
from solver.base.model import Mask, Model, Rounding, Triplets, Vector
from solver.base.numerics import EPSILON

# A row further than this share of its size from a bound does not bind, whatever multiplier was proposed for it.
BINDING = 1e-6
# The value of a row is uncertain by this share of its terms, which is some ten rounding errors.
ROW_ROUNDING = 10 * EPSILON
# A row that is violated by this share of its size does not hold, whatever the tolerance.
MISSED = 1e-4
# A bound is lost if the rounding error of its row is more than this share of it.
LOST = 1e-3


class Tolerances(NamedTuple):
    """What named options allow beyond the defaults. Each is 0 unless the user has set it."""

    gain: float = 0.0  # The share of the objective that may be left to gain.
    row: float = 0.0  # The distance from its bound within which a row counts as on it.
    bound: float = 0.0  # The same for a variable.


class KuhnTucker:
    """The objective and the multipliers are those of a minimization."""

    def __init__(
        self, model: Model, x: Vector, multipliers: Vector, row_tolerance: float = 0.0, sizes: Vector | None = None
    ) -> None:
        """`multipliers` are a hint. Those with the wrong sign, or on a row that does not bind, are dropped.

        A row binds within `row_tolerance` of its bound, however small the row is. `sizes` replace the natural ones.
        """
        functions = model.functions
        pattern = functions.jacobian_pattern
        self.model = model
        self.x = x
        self.g = functions.values(x)
        self.entries = functions.jacobian(x)
        self.sign = -1.0 if model.maximize else 1.0
        self.objective = self.sign * self.g.item(-1)
        self.z = np.concatenate((x, self.g[:-1]))
        self.lower = np.concatenate((model.x_bounds.lower, model.g_bounds.lower))
        self.upper = np.concatenate((model.x_bounds.upper, model.g_bounds.upper))

        # `sizes` are the changes in z that count as large, and `resolution` those that are lost in rounding.
        jacobian = pattern.rows, pattern.columns, self.entries
        bounds = self.lower, self.upper
        self.natural_sizes = _natural_sizes(model, x) if sizes is None else sizes
        self.sizes, self.resolution = _sizes(jacobian, self.z, bounds, self.natural_sizes)
        # `weights` are those of the functions in the Lagrangian. A variable's `terms` are the magnitudes in its slope.
        # The `binding` rows are the equalities, and the others that have a multiplier.
        self.weights, self.slopes, self.terms, self.binding = _price(
            jacobian, self.z, bounds, self.sizes, multipliers, self.sign, row_tolerance
        )
        # Violations lower the objective by `violation_worth`, to first order.
        self.violation_worth = _violation_worth(self.z, self.lower, self.upper, self.resolution, self.slopes)
        rounding = model.anatomy.rounding(x, self.weights) if model.anatomy else self._estimated_rounding()
        self.rounding = rounding.error
        # Gains are measured against `scale`. A constant cannot raise it above the terms that vary, nor can huge terms
        # that cancel raise it above the objective.
        self.scale = min(abs(self.objective), rounding.varying_terms)

    @property
    def multipliers(self) -> Vector:
        return -self.weights[:-1]

    @property
    def least_gain(self) -> float:
        """A change in the objective that is more than its rounding, and than errors in the last digits of x make."""
        n = len(self.x)
        reach = float(np.where(self.terms < np.inf, self.terms, 0.0) @ self.sizes[:n])
        return 4 * self.rounding + min(1e-12, 1e-14 * reach)

    @property
    def gradient(self) -> Vector:
        """Of the objective to be minimized, shape (n,)."""
        pattern = self.model.functions.jacobian_pattern
        first = pattern.row_starts[-2]
        gradient = np.zeros(len(self.x))
        gradient[pattern.columns[first:]] = self.sign * self.entries[first:]
        return gradient

    @property
    def row_sizes(self) -> Vector:
        return self.sizes[len(self.x) :]

    @property
    def is_unsized(self) -> Mask:
        """Shape (n,): the variables near 0 whose scale the formulas do not show, so that a default stands in."""
        found: Mask = (self.natural_sizes == np.inf) & (np.abs(self.x) < self.sizes[: len(self.x)])
        return found

    def slopes_at(self, x: Vector) -> Vector:
        """Shape (n,): the gradient of this point's Lagrangian at another."""
        functions = self.model.functions
        pattern = functions.jacobian_pattern
        weights = self.weights[pattern.rows]
        terms = np.where(weights != 0, weights * functions.jacobian(x), 0.0)
        return np.bincount(pattern.columns, terms, len(x)).astype(np.float64)

    def has_lost_a_bound(self) -> bool:
        """Whether some row's terms have grown so large that its bound no longer shows in their sum."""
        return _has_lost_a_bound(self.z, self.lower, self.upper, self.resolution, len(self.x))

    def misses_a_row(self, count: int, sizes: Vector | None = None) -> bool:
        """Whether one of the first `count` rows is violated by much of its own size, however small that is.

        The variables count as at least of these `sizes`.
        """
        n = len(self.x)
        row_sizes = self.row_sizes
        if sizes is not None:
            pattern = self.model.functions.jacobian_pattern
            terms = np.abs(self.entries) * np.maximum(self.sizes[:n], sizes)[pattern.columns]
            row_sizes = np.bincount(pattern.rows, np.nan_to_num(terms, posinf=0.0), len(self.g)).astype(np.float64)
        return _misses(self.g[:count], self.lower[n:], self.upper[n:], row_sizes)

    def _estimated_rounding(self) -> Rounding:
        """For Python functions, whose terms cannot be seen."""
        terms = float(np.nansum(self.terms * np.abs(self.x))) + abs(self.objective)
        return Rounding(EPSILON * terms, terms)


def _natural_sizes(model: Model, x: Vector) -> Vector:
    """Formulas show at what size each variable matters. For Python functions, only the model's start hints at that."""
    return model.anatomy.sizes(x) if model.anatomy else np.where(model.start != 0, np.abs(model.start), 1.0)


@compiled
def _sizes(jacobian: Triplets, z: Vector, bounds: tuple[Vector, Vector], natural: Vector) -> tuple[Vector, Vector]:
    """A variable's size is its value, or its natural size if that is more. A row's follows from its variables'."""
    rows, columns, entries = jacobian
    lower, upper = bounds
    n = natural.size
    sizes = np.zeros(z.size)
    resolution = np.zeros(z.size)
    for j in range(n):
        width = upper[j] - lower[j]
        size = min(natural[j], width)
        sizes[j] = max(abs(z[j]), size if size < np.inf else 1.0, 1e-300)
        resolution[j] = EPSILON * abs(z[j])
    for k in range(rows.size):
        i = n + rows[k]
        if i < z.size and np.isfinite(entries[k]):
            sizes[i] += abs(entries[k]) * sizes[columns[k]]
            resolution[i] += ROW_ROUNDING * abs(entries[k] * z[columns[k]])
    for i in range(n, z.size):
        resolution[i] += ROW_ROUNDING * abs(z[i])
    return sizes, resolution


@compiled
def _price(
    jacobian: Triplets,
    z: Vector,
    bounds: tuple[Vector, Vector],
    sizes: Vector,
    multipliers: Vector,
    sign: float,
    row_tolerance: float,
) -> tuple[Vector, Vector, Vector, Mask]:
    rows, columns, entries = jacobian
    lower, upper = bounds
    m = multipliers.size
    n = z.size - m
    weights = np.zeros(m + 1)
    weights[m] = sign
    slopes = np.zeros(z.size)
    binding = np.empty(m, np.bool_)
    for i in range(n, z.size):
        multiplier = multipliers[i - n]
        gap = z[i] - lower[i] if multiplier > 0 else upper[i] - z[i]
        if np.isfinite(multiplier) and (gap <= BINDING * sizes[i] + row_tolerance or lower[i] == upper[i]):
            weights[i - n] = -multiplier
            slopes[i] = multiplier
        binding[i - n] = weights[i - n] != 0 or lower[i] == upper[i]
    terms = np.zeros(n)
    for k in range(rows.size):
        if weights[rows[k]] != 0:
            slopes[columns[k]] += weights[rows[k]] * entries[k]
            terms[columns[k]] += abs(weights[rows[k]] * entries[k])
    return weights, slopes, terms, binding


@compiled
def _violation_worth(z: Vector, lower: Vector, upper: Vector, resolution: Vector, slopes: Vector) -> float:
    worth = 0.0
    for k in range(z.size):
        violation = max(lower[k] - z[k], z[k] - upper[k]) - resolution[k]
        if violation > 0 and slopes[k] != 0:
            worth += abs(slopes[k]) * violation
    return worth


@compiled_in_place
def _has_lost_a_bound(z: Vector, lower: Vector, upper: Vector, resolution: Vector, n: int) -> bool:
    found = False
    for i in range(n, z.size):
        bound = lower[i] if z[i] - lower[i] < upper[i] - z[i] else upper[i]
        is_near = min(z[i] - lower[i], upper[i] - z[i]) <= resolution[i]
        found = found or (is_near and bound != 0 and resolution[i] > LOST * max(abs(bound), 1.0))
    return found


@compiled_in_place
def _misses(g: Vector, lower: Vector, upper: Vector, row_sizes: Vector) -> bool:
    """A row of constants that should be 0 has no size to be measured by."""
    found = False
    for i in range(g.size):
        bound = min(max(g[i], lower[i]), upper[i])
        allowed = MISSED * (row_sizes[i] + abs(bound))
        if bound != 0:
            # Variables far from 0 make a row's size large, and then only its bound shows what is slight.
            allowed = min(allowed, max(100 * MISSED * abs(bound), MISSED**2 * row_sizes[i]))
        found = found or 0 < allowed < abs(g[i] - bound)
    return found
