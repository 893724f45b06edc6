"""Scale factors and tolerances that follow the sizes of things, so that the user's units do not matter."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Pattern, Vector
from solver.grg.linearization.units import followed, natural_units
from solver.grg.progress import Progress
from solver.grg.standard_form import Point, StandardForm
from solver.linalg.sparse import Hessian, Jacobian
from solver.options.policy import Scaling

# Where a row's usual accuracy cannot be had, this fraction of the size of its terms will do.
TOLERABLE = 1e-5
# A variable is on a bound within this fraction of its size, unless `epboun` is named.
BOUND_ACCURACY = 1e-13
# No tolerance asks for more than this fraction, which rounding would deny.
ATTAINABLE = 4e-15
# A row whose gradient vanishes at the solution, as x² = 0, is still given this fraction of its first size.
REMEMBERED_SIZE = 1e-4
# The terms of fixed variables count towards a row's size by this share, which covers data of a dozen digits.
ROUNDED_SHARE = 1e-3


@dataclass(slots=True)
class Scales:
    """Each of shape (n + m,): variables, then rows."""

    typical: Vector  # The size of a variable, or of the terms of a row.
    factor: Vector  # The unit in which the linear algebra measures it.
    tolerance: Vector  # The distance within which it is on a bound, and within which a row equals its slack.

    def jacobian(self, pattern: Pattern, entries: Vector) -> Jacobian:
        return Jacobian(pattern, _scale_jacobian(pattern.rows, pattern.columns, entries, self.factor, pattern.shape[1]))

    def hessian(self, pattern: Pattern, entries: Vector) -> Hessian:
        return Hessian(pattern, _scale_hessian(pattern.rows, pattern.columns, entries, self.factor))


class Scaler:
    """Measures each new point. Factors follow the point, unless `iscale` or `isclag` says otherwise."""

    def __init__(self, form: StandardForm, progress: Progress, units: Vector | None = None) -> None:
        self._form = form
        self._progress = progress
        policy = progress.policy
        self.units = units
        self.typical: Vector | None = None
        self._least_row_size = np.zeros(form.m)
        self._factor: Vector | None = None
        self._fixed_terms: Vector | None = None
        self._scaled_at = 0
        self._steady = False
        self._bound_tolerance = -1.0 if policy.bound_tolerance is None else policy.bound_tolerance
        self._feasibility = progress.options.feasibility_tolerance
        self._accuracy = policy.row_accuracy
        self._conceded: Vector | None = None

    @contextmanager
    def loosened(self, feasibility: float) -> Iterator[None]:
        """Hold rows to exactly this tolerance for a while."""
        usual = (self._feasibility, self._accuracy)
        self._feasibility = feasibility
        self._accuracy = 0.0
        try:
            yield
        finally:
            self._feasibility, self._accuracy = usual

    @contextmanager
    def steady(self) -> Iterator[None]:
        """Keep the units for a while, in which a tiny value only shows that a bound is near."""
        self._steady = True
        try:
            yield
        finally:
            self._steady = False

    def tolerate(self, point: Point) -> bool:
        """From now on accept violations like those of `point`, if within `epnewt` and slight for their rows."""
        assert self.typical is not None
        violations = np.abs(point.residual)
        sizes = np.maximum(self.typical[self._form.n :], self._least_row_size)
        if self._accuracy == 0 or (violations > np.minimum(self._feasibility, TOLERABLE * sizes)).any():
            return False
        # Variables far from 0 make a row's terms large, and then only its bound shows what is slight.
        bounds = np.abs(point.z[self._form.n :])
        if ((violations > 10 * self._accuracy * sizes) & (violations > 1e-2 * bounds) & (bounds > 0)).any():
            return False
        self._conceded = np.minimum(2 * float((violations / sizes).max()) * sizes, self._feasibility)
        return True

    def measure(self, point: Point, entries: Vector, gradient: Vector) -> Scales:
        form = self._form
        if self.units is None:
            self.units = followed(form, point.x, natural_units(form, point, entries, gradient), first=True)
        if self._fixed_terms is None:
            self._fixed_terms = form.fixed_terms(point.x)
        units = self.units if self._steady else followed(form, point.x, self.units, first=False)
        rows = form.pattern.rows
        columns = form.pattern.columns
        self.typical, factor = _sizes(point.z, point.g, units, rows, columns, entries)
        if self._fixed_terms is not None:
            self.typical[form.n :] += ROUNDED_SHARE * self._fixed_terms
        if self._factor is None:
            self._least_row_size = REMEMBERED_SIZE * self.typical[form.n :]
        tolerance = _tolerances(
            point.z, self.typical, self._least_row_size, self._accuracy, self._feasibility, self._bound_tolerance
        )
        if self._conceded is not None:
            np.maximum(tolerance[form.n :], self._conceded, out=tolerance[form.n :])
        self._factor = self._chosen(factor)
        return Scales(self.typical, self._factor, tolerance)

    def _chosen(self, fresh: Vector) -> Vector:
        options = self._progress.options
        searches = self._progress.searches
        if self._progress.policy.scaling is Scaling.AT_EVERY_POINT:
            return fresh
        if self._progress.policy.scaling is Scaling.NONE:
            return np.ones(fresh.size)
        if self._factor is not None and not 0 < options.rescale_interval <= searches - self._scaled_at:
            return self._factor
        self._scaled_at = searches
        self._progress.counts["scalings"] += 1
        return fresh


@compiled
def _sizes(
    z: Vector, g: Vector, units: Vector, rows: Indices, columns: Indices, entries: Vector
) -> tuple[Vector, Vector]:
    """Typical sizes, and factors that bring the largest derivative of each row to between 1/2 and 1."""
    n = units.size
    typical = np.zeros(z.size)
    factor = np.zeros(z.size)
    for j in range(n):
        typical[j] = max(abs(z[j]), units[j])
        # Powers of two, so that scaling adds no rounding error.
        factor[j] = math.ldexp(1.0, math.frexp(0.7 * typical[j])[1])
    for k in range(rows.size):
        i = n + rows[k]
        j = columns[k]
        typical[i] += abs(entries[k]) * typical[j]
        factor[i] = max(factor[i], abs(entries[k]) * factor[j])
    for i in range(n, z.size):
        if not factor[i] > 1e-200:
            typical[i] = factor[i] = max(abs(z[i]), abs(g[i - n]), 1e-200) if z[i] or g[i - n] else 1.0
        factor[i] = math.ldexp(1.0, math.frexp(min(factor[i], 1e300))[1])
    return typical, factor


@compiled
def _tolerances(
    z: Vector, typical: Vector, least_row_size: Vector, accuracy: float, feasibility: float, bound_tolerance: float
) -> Vector:
    n = z.size - least_row_size.size
    tolerance = np.empty(z.size)
    for j in range(n):
        tolerance[j] = bound_tolerance if bound_tolerance >= 0 else BOUND_ACCURACY * typical[j]
    for i in range(n, z.size):
        wanted = feasibility
        if accuracy > 0:
            wanted = min(0.1 * feasibility, accuracy * max(typical[i], least_row_size[i - n]))
        tolerance[i] = max(wanted, ATTAINABLE * (typical[i] + abs(z[i])))
    return tolerance


@compiled
def _scale_jacobian(rows: Indices, columns: Indices, entries: Vector, factor: Vector, n: int) -> Vector:
    scaled = np.empty(entries.size)
    for k in range(entries.size):
        scaled[k] = entries[k] * factor[columns[k]] / factor[n + rows[k]]
    return scaled


@compiled
def _scale_hessian(rows: Indices, columns: Indices, entries: Vector, factor: Vector) -> Vector:
    scaled = np.empty(entries.size)
    for k in range(entries.size):
        scaled[k] = entries[k] * factor[rows[k]] * factor[columns[k]]
    return scaled
