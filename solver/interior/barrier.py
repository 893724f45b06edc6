"""The logarithmic barrier -μ · Σ log(distance to each bound), with the multipliers of the bounds."""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Vector
from solver.linalg.bound_list import BoundList

# A bound's multiplier is kept within this factor of μ / distance, its value on the central path, as Ipopt does.
MULTIPLIER_BAND = 1e10


class Barrier(BoundList):
    """Each bound has a multiplier. On the central path, multiplier times distance equals the barrier parameter μ."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        super().__init__(lower, upper)
        self.bound_multipliers = np.zeros(self.count)
        self.mu = 0.0

    def inside(self, z: Vector, sizes: Vector, share: float) -> Vector:
        """`z`, at least this share of its size away from each bound, or of the distance between the two."""
        margin = share * np.minimum(sizes, self.upper - self.lower)
        inside: Vector = np.minimum(np.maximum(z, self.lower + margin), self.upper - margin)
        return inside

    def at_least(self, z: Vector, distances: Vector) -> Vector:
        """`z`, moved to be so far inside each bound, but never beyond the middle of two."""
        margins = np.minimum(distances, 0.5 * (self.upper - self.lower)[self.variable])
        above, below = (self.by_variable(margins * (self.side == side)) for side in (1, -1))
        inside: Vector = np.clip(z, self.lower + above, self.upper - below)
        return inside

    def distances(self, z: Vector) -> Vector:
        return _distances(z, self.variable, self.side, self.limit)

    def change(self, before: Vector, z: Vector) -> float:
        """The change in the barrier term, from the distances `before` to those of `z`."""
        return -self.mu * float(np.log(self.distances(z) / before).sum())

    def update_multipliers(self, change: Vector, z: Vector) -> None:
        self.bound_multipliers = _banded(self.bound_multipliers + change, self.distances(z), self.mu)


@compiled
def _distances(z: Vector, variable: Indices, side: Vector, limit: Vector) -> Vector:
    distances = np.empty(limit.size)
    for k in range(limit.size):
        # Rounding may put a variable on its bound.
        distances[k] = max(side[k] * (z[variable[k]] - limit[k]), 1e-17 * abs(limit[k]), 1e-200)
    return distances


@compiled
def _banded(bound_multipliers: Vector, distances: Vector, mu: float) -> Vector:
    for k in range(bound_multipliers.size):
        central = mu / distances[k]
        bound_multipliers[k] = min(max(bound_multipliers[k], central / MULTIPLIER_BAND), central * MULTIPLIER_BAND)
    return bound_multipliers
