"""Real function values have the last word: a point is no optimum if a feasible point close by beats it."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from solver.base.model import Mask, Vector
from solver.certificate.conditions import KuhnTucker
from solver.certificate.rows import ScaledRows

# A gain must be this many rounding errors, and this share of the objective.
ROUNDING_ERRORS = 4.0
VISIBLE = 1e-12
# A move below this share of every variable's size counts only if it gains this share of the objective.
SLIGHT_MOVE = 1e-5
SUBSTANTIAL = 1e-9
NEWTON_STEPS = 40
# The evaluations that all probes of a point may make: this many over the number of variables, within a range.
EFFORT = 4000
EVALUATIONS = (12, 150)


class Probes:
    def __init__(
        self,
        conditions: KuhnTucker,
        least_share: float,
        interrupted: Callable[[], object],
        released: Mask | bool = False,
    ) -> None:
        """Gains below `least_share` of the objective do not count. `released` variables may leave their bounds."""
        self._released = released
        self._conditions = conditions
        self._interrupted = interrupted
        model = conditions.model
        rounding = model.anatomy.rounding(conditions.x, conditions.weights) if model.anatomy else 0.0
        self.least_gain = max(ROUNDING_ERRORS * rounding, max(VISIBLE, least_share) * abs(conditions.objective))
        self._evaluations_left = min(max(EFFORT // len(conditions.x), EVALUATIONS[0]), EVALUATIONS[1])
        self._allowed = self._violations(conditions.g) + 1e-14 * conditions.row_sizes[:-1]
        self._level = self._lagrangian(conditions.g)

    def along(self, move: Vector, promise: float, keeping: int | Mask | None) -> Vector | None:
        """A clearly better point among the multiples of a move that promises so much; `keeping` moves no further."""
        conditions = self._conditions
        length = 1.0
        reach = float(np.abs(move / conditions.sizes).max())
        substantial = max(self.least_gain, SUBSTANTIAL * abs(conditions.objective), conditions.vanished)
        while (
            self._evaluations_left > 0
            and not self._interrupted()
            and not np.array_equal(conditions.x + length * move, conditions.x)
        ):
            needed = self.least_gain if length * reach > SLIGHT_MOVE else substantial
            if promise * length <= needed or length < 1e-40:
                break
            if (found := self._restored(conditions.x + length * move, keeping)) and self._gain(found[1]) > needed:
                return found[0]
            length *= 0.1
        return None

    def single_moves(self, doubts: Mask, stiffness: Vector | None) -> Iterator[tuple[Vector, float, int]]:
        """Arguments for `along` that move one doubtful variable each, the most promising first."""
        conditions = self._conditions
        steepness = np.where(np.isnan(conditions.reduced), np.inf, np.abs(conditions.reduced))
        lengths = conditions.rooms
        if stiffness is not None:
            lengths = np.fmin(lengths, np.where((stiffness > 0) & (stiffness < np.inf), steepness / stiffness, np.inf))
        promises = np.where(doubts, steepness * lengths, 0.0)
        for j in np.argsort(-promises)[: min(np.count_nonzero(doubts), 8)].tolist():
            for side in (
                (1.0, -1.0) if np.isnan(conditions.reduced[j]) else (-math.copysign(1.0, conditions.reduced[j]),)
            ):
                move = np.zeros(len(lengths))
                move[j] = side * lengths[j]
                yield move, float(promises[j]), j

    def without_violations(self) -> tuple[Vector, float] | None:
        """The point moved onto the rows that it misses, and its objective; None if that cannot be done."""
        conditions = self._conditions
        found = self._restored(
            conditions.x, None, 1e-6 * self._violations(conditions.g) + 1e-15 * conditions.row_terms[:-1]
        )
        return found and (found[0], conditions.sign * found[1].item(-1))

    def _violations(self, g: Vector) -> Vector:
        bounds = self._conditions.model.g_bounds
        return np.fmax(np.fmax(bounds.lower - g[:-1], g[:-1] - bounds.upper), 0.0)

    def _lagrangian(self, g: Vector) -> float:
        """The objective, less what it owes to violations."""
        return self._conditions.sign * g.item(-1) + float(np.abs(self._conditions.weights[:-1]) @ self._violations(g))

    def _gain(self, g: Vector) -> float:
        return min(self._level - self._lagrangian(g), self._conditions.objective - self._conditions.sign * g.item(-1))

    def _restored(
        self, x: Vector, keeping: int | Mask | None, allowed: Vector | None = None
    ) -> tuple[Vector, Vector] | None:
        """By Newton's method, a point near `x` that violates no row more than is allowed, with the functions there."""
        conditions = self._conditions
        functions = self._conditions.model.functions
        x_bounds = conditions.model.x_bounds
        g_bounds = conditions.model.g_bounds
        allowed = self._allowed if allowed is None else allowed
        enforced = np.isfinite(g_bounds.lower) | np.isfinite(g_bounds.upper)
        rows = conditions.binding
        previous = math.inf
        free = (x_bounds.lower < x_bounds.upper) & (conditions.movable | (conditions.reduced == 0) | self._released)
        if keeping is not None:
            free[keeping] = False
        for _ in range(NEWTON_STEPS):
            inside = np.minimum(np.maximum(x, x_bounds.lower), x_bounds.upper)
            free &= inside == x
            g = functions.values(x := inside)
            self._evaluations_left -= 1
            if not (math.isfinite(g[-1]) and np.isfinite(g[:-1][enforced]).all()):
                return None
            violations = self._violations(g)
            if not (violated := violations > allowed).any():
                return x, g
            worst = float((violations / (conditions.row_sizes[:-1] + allowed + 1e-300))[violated].max())
            if (not worst < 0.7 * previous and not (violated & ~rows).any()) or self._interrupted():
                return None
            rows = rows | violated
            previous = worst
            changes = np.minimum(np.maximum(g[:-1], g_bounds.lower), g_bounds.upper) - g[:-1]
            x = x + ScaledRows(
                functions.jacobian_pattern, functions.jacobian(x), conditions.sizes, rows, free
            ).shortest_move(changes)
        return None
