"""Trying a move on the real functions. A point is no optimum if a feasible point close by beats it."""

import math
from collections.abc import Callable

import numpy as np

from solver.base.model import Mask, Vector
from solver.certificate.first_order import KuhnTucker
from solver.certificate.rows import ScaledRows

# Newton's method gets this many steps to bring a trial point back onto the rows. A double root needs most of them.
NEWTON_STEPS = 40
# It is given up when a step leaves more than this share of the violation,
STALLED = 0.7
# and it takes a new Jacobian when a step leaves more than this share.
SLOW = 0.05
# A move that runs into further bounds more often than this is too long.
REVISIONS = 4


class Probes:
    def __init__(self, point: KuhnTucker, free: Mask, interrupted: Callable[[], object]) -> None:
        """Only the `free` variables move to restore the rows."""
        n = len(point.x)
        self.point = point
        self._free = free
        self._interrupted = interrupted
        self._binding = point.binding
        self._first_rows: ScaledRows | None = None
        # No trial point may violate a row more than the point itself does.
        self.allowed = self.violations(point.g) + point.resolution[n:] + 1e-15 * point.row_sizes
        self._level = self._penalized(point.g)

    def gain_at(self, move: Vector, keeping: Mask | None = None) -> tuple[Vector, float]:
        """The feasible point that a move in x leads to, and its gain: NaN if there is no such point."""
        point = self.point
        if (found := self._restored(point.x + move, keeping, self.allowed)) is None:
            return point.x, math.nan
        x, g = found
        return x, min(self._level - self._penalized(g), point.objective - point.sign * g.item(-1))

    def better_along(self, move: Vector, least_gain: float, keeping: Mask | None = None) -> Vector | None:
        """A point that gains more than `least_gain`, by the move or by a tenth of it, a hundredth and so on."""
        longer_loss = math.nan
        # Beyond this many tenfold cuts, even a move of the whole size is lost in the rounding of x.
        for _ in range(16):
            if self._interrupted():
                break
            x, gain = self.gain_at(move, keeping)
            if gain > least_gain:
                return x
            # A loss that shrinks with the move or its square comes from a slope or a curvature, and will stay a loss.
            if abs(gain) <= least_gain or 9.5 < (shrinkage := longer_loss / -gain) < 10.5 or 70 < shrinkage < 140:
                break
            longer_loss = -gain
            move = 0.1 * move
        return None

    def furthest_along(self, move: Vector) -> tuple[Vector, float]:
        """As `gain_at`, for the best of the move and of ten times it, a hundred times and so on."""
        best = self.gain_at(move)
        for _ in range(16):
            move = 10 * move
            if self._interrupted() or not (further := self.gain_at(move))[1] > best[1]:
                break
            best = further
        return best

    def closing_gaps(self, held: Mask) -> Vector:
        """The move in x that puts the `held` variables and rows exactly on their bounds, to first order."""
        point = self.point
        n = len(point.x)
        gaps = np.where(
            held & (point.lower < point.upper), np.where(point.slopes > 0, point.lower, point.upper) - point.z, 0.0
        )
        if not (np.abs(gaps[n:]) > point.resolution[n:]).any():
            return gaps[:n]
        return gaps[:n] + self._linearized(point.entries, self._binding, self._free).shortest_move(gaps[n:])

    def without_violations(self) -> Vector | None:
        """The point moved onto the rows that it misses; None if that cannot be done."""
        point = self.point
        allowed = 1e-6 * self.violations(point.g) + point.resolution[len(point.x) :]
        found = self._restored(point.x, None, allowed)
        return None if found is None else found[0]

    def violations(self, g: Vector) -> Vector:
        bounds = self.point.model.g_bounds
        return np.fmax(np.fmax(bounds.lower - g[:-1], g[:-1] - bounds.upper), 0.0)

    def _penalized(self, g: Vector) -> float:
        """The objective with its violations paid for at the multipliers' prices."""
        return self.point.sign * g.item(-1) + float(np.abs(self.point.weights[:-1]) @ self.violations(g))

    def _restored(self, x: Vector, keeping: Mask | None, allowed: Vector) -> tuple[Vector, Vector] | None:
        """By Newton's method, a point near `x` that violates no row more than is allowed, with the functions there."""
        point = self.point
        model = point.model
        g_bounds = model.g_bounds
        enforced = np.isfinite(g_bounds.lower) | np.isfinite(g_bounds.upper)
        rows = self._binding
        free = self._free if keeping is None else self._free & ~keeping
        linearization = None
        previous = math.inf
        was_fresh = False
        revisions = 0
        for _ in range(NEWTON_STEPS):
            inside = np.minimum(np.maximum(x, model.x_bounds.lower), model.x_bounds.upper)
            clipped = free & (inside != x)
            x = inside
            g = model.functions.values(x)
            if not (math.isfinite(g[-1]) and np.isfinite(g[:-1][enforced]).all()):
                return None
            violations = self.violations(g)
            if not (violated := violations > allowed).any():
                return None if self._overshoots(x, g, violations) else (x, g)
            worst = float((violations / (point.row_sizes + allowed + 1e-300))[violated].max())
            sets_changed = bool(clipped.any() or (violated & ~rows).any())
            revisions += sets_changed
            if revisions > REVISIONS:
                return None
            if (was_fresh and not sets_changed and not worst < STALLED * previous) or self._interrupted():
                return None
            rows = rows | violated
            free = free & ~clipped
            was_fresh = sets_changed or worst > SLOW * previous or (linearization is None and keeping is not None)
            if was_fresh:
                linearization = self._linearized(model.functions.jacobian(x), rows, free)
            elif linearization is None:
                self._first_rows = linearization = self._first_rows or self._linearized(point.entries, rows, free)
            previous = worst
            x = x + linearization.shortest_move(np.minimum(np.maximum(g[:-1], g_bounds.lower), g_bounds.upper) - g[:-1])
        return None

    def _overshoots(self, x: Vector, g: Vector, violations: Vector) -> bool:
        """Whether a tiny bound is passed, as that of exp(-x) >= 1e-30 is at 1000, where the row's terms are tinier."""
        point = self.point
        bounds = np.abs(np.clip(g[:-1], point.model.g_bounds.lower, point.model.g_bounds.upper))
        if not (passed := (violations > 1e-3 * bounds + self.violations(point.g)) & (bounds > 0)).any():
            return False
        pattern = point.model.functions.jacobian_pattern
        terms = np.bincount(pattern.rows, np.abs(point.model.functions.jacobian(x) * x[pattern.columns]), len(g))
        return bool((passed & (violations > 1e-12 * terms[:-1])).any())

    def _linearized(self, entries: Vector, rows: Mask, free: Mask) -> ScaledRows:
        point = self.point
        return ScaledRows(point.model.functions, entries, point.sizes[: len(point.x)], rows, free)
