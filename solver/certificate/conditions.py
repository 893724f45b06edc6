"""The Kuhn-Tucker conditions, for each variable and multiplier on its own, so that nothing huge excuses the rest."""

import math
from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled, compiled_in_place
from solver.base.model import Indices, Mask, Model, Vector
from solver.base.specks import any_tiny, find_specks

# A row within this share of its size from a bound, and a variable within this share, are on it.
ON_ROW = 1e-6
ON_BOUND = 1e-10
# A row that is violated by this share of its size does not hold, whatever the tolerance.
MISSED = 1e-4
# Changes below this share of the objective are lost in its rounding.
INVISIBLE = 1e-13
# An objective that has come this near 0, beside its fall and beside 1, has no size of its own to be judged by.
VANISHED = 1e-12


@dataclass(slots=True)
class Tolerances:
    slope: float  # The share of its terms to which a variable's slope must cancel.
    gap: float  # The share of the objective that a row's gap to its bound may be worth.
    on_row: float  # Absolute, and 0 unless the user has set it; likewise the next.
    on_bound: float


class KuhnTucker:
    """A point of a smooth model, to first order. Objective and multipliers are those of a minimization."""

    def __init__(self, model: Model, x: Vector, start: Vector, first: float, tolerances: Tolerances) -> None:
        """`start` is where the run began, and `first` the objective there."""
        self.model = model
        self.x = x
        self.tolerances = tolerances
        self.sign = -1.0 if model.maximize else 1.0
        self.g = model.functions.values(x)
        self.entries = model.functions.jacobian(x)
        self.objective = self.sign * self.g.item(-1)
        self._start = start
        pattern = model.functions.jacobian_pattern
        bounds = model.x_bounds
        self._matrix = pattern.rows, pattern.columns, self.entries
        known = model.anatomy.sizes(x) if model.anatomy else np.full(len(x), np.inf)
        if any_tiny(start):
            sizes = _sizes(x, known, start, bounds.lower, bounds.upper)
            values = model.functions.values if model.anatomy else None
            specks = find_specks(sizes, x, self.g, values, model.g_bounds, *self._matrix)
            self._start = start = start * ~specks[: start.size]
        # `sizes` are the scales at which the variables are judged.
        self.sizes, self.row_sizes, self.row_terms, is_linear = _all_sizes(
            *self._matrix, model.functions.varying, x, known, start, bounds.lower, bounds.upper, self.g.size
        )
        fall = abs(first - self.g.item(-1)) if math.isfinite(first) else 0.0
        reach = self.row_sizes.item(-1)
        # Beside a pole the slopes are no measure of the objective, but those of a linear one always are.
        fall = max(fall, reach) if is_linear else fall
        # A change in the objective that would be considerable even if its least value is 0, and one as good as 0.
        self.height = max(abs(self.objective), min(fall, reach), 1e-300)
        self.vanished = VANISHED * min(1.0, fall)
        self.negligible = tolerances.gap * self.height + self.vanished

    def price(self, multipliers: Vector) -> None:
        """Take these multipliers, less any with the wrong sign or on a row that does not bind."""
        rows = self.model.g_bounds
        variables = self.model.x_bounds
        tolerances = self.tolerances
        # `weights` are those of the functions in the Lagrangian; violations are worth `owed`, rounding `blur`.
        self.weights, self.owed, self.blur = _weights(
            multipliers,
            self.g,
            rows.lower,
            rows.upper,
            self.row_sizes,
            self.row_terms,
            tolerances.on_row,
            tolerances.gap * self.height,
        )
        self.weights[-1] = self.sign
        # `terms` add up to `reduced`. `rooms` is how far each variable may go downhill, up to its size.
        self.reduced, self.terms, self.rooms, self.errors = _errors(
            *self._matrix,
            self.weights,
            self.x,
            self.sizes,
            variables.lower,
            variables.upper,
            tolerances.on_bound,
            abs(self.objective),
            self.height,
        )

    def excuse(self, stiffness: Vector) -> None:
        """Given the Hessian's diagonal, measure a slope also by how far its variable is from where it vanishes."""
        distances = np.abs(self.reduced) / (np.where(stiffness < np.inf, stiffness, 0.0) * self.sizes)
        # Many variables moving together may gain far more than each alone, unless there is nothing left to gain.
        together = 0.0 if 0 <= self.objective <= self.vanished else np.abs(self.reduced) * self.rooms / self.height
        np.fmin(self.errors, np.maximum(distances, together), out=self.errors, where=stiffness > 0)

    def misses_a_row(self, count: int, *, lenient: bool) -> bool:
        """Whether one of the first rows is violated by much of its own size, however small that is.

        If `lenient`, a row does not count as small only because its variables have become so.
        """
        model = self.model
        bounds = self.model.g_bounds
        if not (missed := _misses(self.g[:count], bounds.lower, bounds.upper, self.row_sizes)) or not lenient:
            return missed
        sizes = np.maximum(self.sizes, lasting_sizes(model, self.x, self._start))
        row_sizes = _row_sizes(*self._matrix, self.x, sizes, self.g.size)[0]
        return _misses(self.g[:count], bounds.lower, bounds.upper, row_sizes)

    @property
    def movable(self) -> Mask:
        """The variables that are off their bounds, or that gain by leaving them."""
        bounds = self.model.x_bounds
        inside = (bounds.lower < self.x) & (self.x < bounds.upper) & (self.reduced == 0)
        movable: Mask = inside | (self.rooms > ON_BOUND * self.sizes)
        return movable

    @property
    def multipliers(self) -> Vector:
        return -self.weights[:-1]

    @property
    def binding(self) -> Mask:
        bounds = self.model.g_bounds
        binding: Mask = (self.weights[:-1] != 0) | (bounds.lower == bounds.upper)
        return binding

    @property
    def error(self) -> float:
        return self.errors.item(self.errors.argmax())


def lasting_sizes(model: Model, x: Vector, start: Vector) -> Vector:
    """Sizes that do not shrink with x, as they do beside a pole: from the formulas' constants, or else the start."""
    firm = model.anatomy.sizes(x, firm=True) if model.anatomy else np.full(len(x), np.inf)
    return _sizes(x, firm, start, np.full(len(x), -np.inf), np.full(len(x), np.inf))


@compiled
def _sizes(x: Vector, known: Vector, start: Vector, lower: Vector, upper: Vector) -> Vector:
    """Where the formulas do not say at what size a variable matters, its start does."""
    sizes = np.empty(x.size)
    for j in range(x.size):
        size = known[j]
        if not size < np.inf:
            size = abs(start[j]) if j < start.size and start[j] else 1.0
        sizes[j] = max(abs(x[j]), min(size, upper[j] - lower[j]), 1e-300)
    return sizes


@compiled
def _all_sizes(
    rows: Indices,
    columns: Indices,
    entries: Vector,
    varying: Mask,
    x: Vector,
    known: Vector,
    start: Vector,
    lower: Vector,
    upper: Vector,
    count: int,
) -> tuple[Vector, Vector, Vector, bool]:
    """`_sizes`, `_row_sizes` and whether the last row is linear. One call, since each costs more than its work."""
    sizes = _sizes(x, known, start, lower, upper)
    is_linear = True
    row_sizes, row_terms = _row_sizes(rows, columns, entries, x, sizes, count)
    for k in range(rows.size):
        is_linear = is_linear and not (rows[k] == count - 1 and varying[k])
    return sizes, row_sizes, row_terms, is_linear


@compiled
def _row_sizes(
    rows: Indices, columns: Indices, entries: Vector, x: Vector, sizes: Vector, count: int
) -> tuple[Vector, Vector]:
    """How far each function moves when every variable moves by its size, and by its value."""
    row_sizes = np.zeros(count)
    row_terms = np.zeros(count)
    for k in range(rows.size):
        if np.isfinite(entries[k]):
            row_sizes[rows[k]] += abs(entries[k]) * sizes[columns[k]]
            row_terms[rows[k]] += abs(entries[k] * x[columns[k]])
    return row_sizes, row_terms


@compiled
def _weights(
    multipliers: Vector,
    g: Vector,
    lower: Vector,
    upper: Vector,
    row_sizes: Vector,
    row_terms: Vector,
    on_row: float,
    worth: float,
) -> tuple[Vector, float, float]:
    """A row binds if its gap to the bound is small, and is also worth little: a flat row may be far from it in x."""
    weights = np.zeros(g.size)
    owed = 0.0
    blur = 0.0
    for i in range(multipliers.size):
        price = abs(multipliers[i])
        gap = g[i] - lower[i] if multipliers[i] > 0 else upper[i] - g[i]
        rounding = 1e-15 * row_terms[i]
        near = gap <= on_row or (gap <= ON_ROW * row_sizes[i] and price * (gap - rounding) <= worth)
        if 0 < price < np.inf and (near or lower[i] == upper[i]):
            weights[i] = -multipliers[i]
            owed = max(owed, price * ((abs(gap) if lower[i] == upper[i] else -gap) - 10 * rounding))
            blur = max(blur, price * rounding)
    return weights, owed, blur


@compiled_in_place
def _misses(g: Vector, lower: Vector, upper: Vector, row_sizes: Vector) -> bool:
    """A row of constants that should be 0 has no size to be measured by."""
    found = False
    for i in range(g.size):
        bound = lower[i] if g[i] < lower[i] else upper[i] if g[i] > upper[i] else g[i]
        allowed = MISSED * (row_sizes[i] + abs(bound))
        if bound != 0:
            # Variables far from 0 make a row's size large, and then only its bound shows what is slight.
            allowed = min(allowed, max(100 * MISSED * abs(bound), MISSED**2 * row_sizes[i]))
        found = found or 0 < allowed < abs(g[i] - bound)
    return found


@compiled
def _errors(
    rows: Indices,
    columns: Indices,
    entries: Vector,
    weights: Vector,
    x: Vector,
    sizes: Vector,
    lower: Vector,
    upper: Vector,
    on_bound: float,
    objective: float,
    height: float,
) -> tuple[Vector, Vector, Vector, Vector]:
    """A slope must be small beside its own terms, and what it promises must be small beside the objective."""
    reduced = np.zeros(x.size)
    terms = np.zeros(x.size)
    rooms = np.zeros(x.size)
    errors = np.zeros(x.size)
    for k in range(rows.size):
        if weights[rows[k]] != 0:
            reduced[columns[k]] += weights[rows[k]] * entries[k]
            terms[columns[k]] += abs(weights[rows[k]] * entries[k])
    for j in range(x.size):
        slope = abs(reduced[j])
        room = x[j] - lower[j] if reduced[j] > 0 else upper[j] - x[j]
        if lower[j] == upper[j] or slope == 0:
            continue
        if np.isnan(slope):
            rooms[j] = sizes[j]
            errors[j] = np.inf
        elif room > on_bound:
            rooms[j] = min(room, sizes[j])
            promise = slope * rooms[j]
            if not promise <= INVISIBLE * objective:
                uncancelled = slope / terms[j] if room > ON_BOUND * sizes[j] and slope < np.inf else 0.0
                errors[j] = max(uncancelled, promise / height)
    return reduced, terms, rooms, errors
