"""Forward and central differences that never step outside a bound."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.base.model import Bounds, Mask, Pattern, Vector
from solver.modelling.secants import Secants
from solver.modelling.structure import columns_with

_EPSILON = sys.float_info.epsilon
# A change of fewer rounding errors than this gives a derivative with under five good digits.
_RESOLUTION = 1e5 * _EPSILON
_LARGE_SCALES = (1e4, 1e8)


@dataclass(frozen=True)
class Scheme:
    """How to difference: `step` is relative to a variable's size, and `noise` to a function's."""

    bounds: Bounds
    start: Vector
    central: bool
    step: float
    noise: float = _EPSILON
    should_stop: Callable[[], object] = bool


class Differences:
    """`Functions` whose `varying` Jacobian entries are differences; the others keep their values in `constants`."""

    def __init__(
        self, values: Callable[[Vector], Vector], pattern: Pattern, varying: Mask, constants: Vector, scheme: Scheme
    ) -> None:
        self.jacobian_pattern = pattern
        self.varying = varying
        self.derivative_error = min(1.0, scheme.noise / scheme.step + scheme.step ** (2 if scheme.central else 1))
        self._values = values
        self._constants = constants
        self._scheme = scheme
        self._last: tuple[bytes, Vector] = (b"", np.empty(0))

    @property
    def start(self) -> Vector:
        return self._scheme.start

    @property
    def evaluations(self) -> int:
        """At neighbouring points, so far."""
        return self._secants.evaluations

    def keeping(self, entries: Mask) -> "Differences":
        """The same with every other entry taken as zero, which may let more columns share an evaluation."""
        pattern = self.jacobian_pattern
        kept = Pattern(pattern.shape, pattern.rows[entries], pattern.columns[entries])
        return Differences(self._values, kept, self.varying[entries], self._constants[entries], self._scheme)

    def values(self, x: Vector) -> Vector:
        # A Jacobian is usually wanted where the functions were evaluated last.
        key = x.tobytes()
        if key != self._last[0]:
            self._last = (key, self._values(x))
        return self._last[1].copy()

    def jacobian(self, x: Vector) -> Vector:
        entries = self._constants.copy()
        with np.errstate(all="ignore"):
            steps = self._steps(x, self._typical_sizes)
            slopes = (self._central if self._scheme.central else self._forward)(x, steps)
        fixed = self._scheme.bounds.lower == self._scheme.bounds.upper
        entries[self.varying] = np.where(fixed[self._secants.columns], 0.0, slopes)
        return entries

    def _steps(self, x: Vector, typical: Vector) -> Vector:
        """Upwards, unless that meets a bound and there is more room below."""
        size = np.maximum(self._scheme.step * np.maximum(np.abs(x), typical), 4 * np.spacing(np.abs(x)))
        above = self._scheme.bounds.upper - x
        below = x - self._scheme.bounds.lower
        upwards = (above >= size) | (above >= below)
        steps: Vector = np.where(upwards, np.minimum(size, above), -np.minimum(size, below))
        return steps

    def _inside(self, x: Vector, steps: Vector) -> Vector:
        # Where the engine has itself left a bound, a neighbour may be as far out as `x` but no further.
        bounds = self._scheme.bounds
        neighbours: Vector = np.clip(x + steps, np.minimum(bounds.lower, x), np.maximum(bounds.upper, x))
        return neighbours

    def _slopes(self, x: Vector, steps: Vector) -> Vector:
        return self._secants.slopes(x, self.values(x), self._inside(x, steps))

    def _forward(self, x: Vector, steps: Vector) -> Vector:
        slopes = self._slopes(x, steps)
        undefined = ~np.isfinite(slopes)
        if undefined.any():
            backward = self._slopes(x, np.where(self._columns_with(undefined), -steps, 0.0))
            slopes[undefined] = backward[undefined]
        return slopes

    def _central(self, x: Vector, steps: Vector) -> Vector:
        """The slope of the parabola through three points, which lie to one side of `x` near a bound."""
        other = np.where(self._inside(x, -steps) == x - steps, -steps, steps / 2)
        first = self._slopes(x, steps)
        second = self._slopes(x, other)
        a, b = ((self._inside(x, offset) - x)[self._secants.columns] for offset in (steps, other))
        slopes = (b * first - a * second) / (b - a)
        return np.where(np.isfinite(slopes), slopes, np.where(np.isfinite(first), first, second))

    def _columns_with(self, entries: Mask) -> Mask:
        return columns_with(self._secants.columns[entries], self.jacobian_pattern.shape[1])

    @cached_property
    def _secants(self) -> Secants:
        return Secants(self._values, self.jacobian_pattern, self.varying, self._constants, self._scheme.should_stop)

    @cached_property
    def _typical_sizes(self) -> Vector:
        """The size below which a variable's step stops shrinking with it.

        That is 1, unless the start or the bounds show a variable to be tiny and the functions feel so small a step.
        """
        start = self._scheme.start
        bounds = self._scheme.bounds
        typical = np.minimum(1.0, np.where(start == 0, bounds.upper - bounds.lower, np.abs(start)))
        doubtful = (typical < 1) | (start == 0)
        if not doubtful.any():
            return typical
        typical[self._unfelt(typical, doubtful)] = 1.0
        # A start of 0 says nothing of size. A variable is huge if only long steps are felt, and felt in proportion.
        unknown = self._unfelt(typical, start == 0)
        for scale in _LARGE_SCALES:
            steps = np.where(unknown, self._steps(start, np.full_like(start, scale)), 0.0)
            whole = self._slopes(start, steps)
            half = self._slopes(start, steps / 2)
            bent = self._columns_with(~(np.abs(whole - half) <= 1e-3 * np.abs(whole)))
            huge = unknown & self._columns_with(whole != 0) & ~bent
            typical[huge] = scale
            unknown &= ~huge
        return typical

    def _unfelt(self, typical: Vector, among: Mask) -> Mask:
        """The variables `among` those given whose step at the start changes no function by much more than rounding."""
        start = self._scheme.start
        rows = self._secants.rows
        columns = self._secants.columns
        steps = self._steps(start, typical)
        slopes = np.abs(np.nan_to_num(self._slopes(start, steps), posinf=0, neginf=0))
        g = np.abs(self.values(start))
        # A row that is satisfied may be near 0 while its terms are not, and it is they that set the rounding.
        magnitudes = g + np.bincount(rows, slopes * np.abs(start[columns]), len(g))
        return among & ~self._columns_with(slopes * np.abs(steps[columns]) > _RESOLUTION * magnitudes[rows])
