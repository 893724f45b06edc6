"""The finite bounds of a box as one list, which is how interior methods work with them."""

import numpy as np

from solver.base.model import Mask, Vector


class BoundList:
    """Bound k keeps `side[k] * z[variable[k]]` above `side[k] * limit[k]`. A fixed variable has none."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self.lower = lower
        self.upper = upper
        self.movable: Mask = lower < upper
        below = (self.movable & np.isfinite(lower)).nonzero()[0]
        above = (self.movable & np.isfinite(upper)).nonzero()[0]
        self.variable = np.concatenate([below, above])
        self.side = np.repeat([1.0, -1.0], [below.size, above.size])
        self.limit = np.concatenate([lower[below], upper[above]])
        self.count = self.limit.size

    def by_variable(self, by_bound: Vector) -> Vector:
        """For each variable, the sum over its bounds."""
        return np.bincount(self.variable, by_bound, self.lower.size).astype(np.float64, copy=False)
