"""Directions that need no matrix, for when the superbasics are many: the six methods of `modcg`."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Vector
from solver.options import Options

LIMITED_MEMORY = 6


class Pair(NamedTuple):
    step: Vector
    change: Vector  # In the reduced gradient.


def fletcher_reeves(gradient: Vector, last: Pair, direction: Vector) -> Vector:
    before = gradient - last.change
    return -gradient + float(gradient @ gradient / (before @ before)) * direction


def polak_ribiere(gradient: Vector, last: Pair, direction: Vector) -> Vector:
    before = gradient - last.change
    return -gradient + max(0.0, float(gradient @ last.change / (before @ before))) * direction


def perry(gradient: Vector, last: Pair, direction: Vector) -> Vector:
    return -gradient + float(gradient @ (last.change - last.step) / (direction @ last.change)) * direction


def one_step_dfp(gradient: Vector, last: Pair, direction: Vector) -> Vector:
    step, change = last
    return (
        -gradient
        - float(step @ gradient / (step @ change)) * step
        + float(change @ gradient / (change @ change)) * change
    )


def one_step_bfs(gradient: Vector, last: Pair, direction: Vector) -> Vector:
    return limited_memory(gradient, [last], 1.0)


def limited_memory(gradient: Vector, pairs: list[Pair], scale: float) -> Vector:
    """Nocedal's two loops: BFGS updates by `pairs`, oldest first, of `scale` times the identity."""
    direction = -gradient
    shares = []
    for step, change in reversed(pairs):
        shares.append(float(step @ direction / (step @ change)))
        direction = direction - shares[-1] * change
    direction = scale * direction
    for step, change in pairs:
        direction = direction + (shares.pop() - float(change @ direction / (step @ change))) * step
    return direction


ONE_STEP_METHODS: dict[int, Callable[[Vector, Pair, Vector], Vector]] = {
    1: fletcher_reeves,
    2: polak_ribiere,
    3: perry,
    4: one_step_dfp,
    5: one_step_bfs,
}


class Conjugate:
    """Has the interface of `Bfgs`. The objective is measured so that `scale` times the identity is the identity."""

    def __init__(self, options: Options, scale: float) -> None:
        self._options = options
        self._scale = scale
        self._members: Indices = np.empty(0, np.int64)
        self._pairs: deque[Pair] = deque(maxlen=min(options.memory_length, 10_000))
        self._direction = np.empty(0)

    def direction(self, superbasics: Indices, gradient: Vector) -> Vector:
        if not np.array_equal(superbasics, self._members):
            self._members = superbasics
            self._pairs.clear()
        gradient = self._scale * gradient
        method = self._options.conjugate_gradient_method
        if not self._pairs:
            self._direction = -gradient
        elif method == LIMITED_MEMORY:
            step, change = self._pairs[-1]
            scale = 1.0 if self._options.unscaled_memory else float(step @ change / (change @ change))
            self._direction = limited_memory(gradient, list(self._pairs), scale)
        elif method == 1 and abs(gradient @ (gradient - self._pairs[-1].change)) > 0.2 * (gradient @ gradient):
            # Powell's restart: Fletcher-Reeves jams once successive gradients are far from orthogonal.
            self._direction = -gradient
        else:
            self._direction = ONE_STEP_METHODS[method](gradient, self._pairs[-1], self._direction)
        return self._direction

    def update(self, step: Vector, change: Vector) -> None:
        self._pairs.append(Pair(step, self._scale * change))
