"""The BFGS estimate of the inverse reduced Hessian, over a set of superbasics that changes."""

import numpy as np

from solver.base.model import Indices, Vector


class Bfgs:
    def __init__(self, scale: float) -> None:
        self._scale = scale  # The diagonal given to a variable of which nothing is known.
        self._members: Indices = np.empty(0, np.int64)
        self._inverse = np.empty((0, 0))
        self._fresh = True

    def direction(self, superbasics: Indices, gradient: Vector) -> Vector:
        """`gradient` and the result have one item for each of `superbasics`, which are sorted."""
        if not np.array_equal(superbasics, self._members):
            self._regroup(superbasics)
        return -(self._inverse @ gradient)

    def update(self, step: Vector, change: Vector) -> None:
        """Take in that the last superbasics moved by `step` and their reduced gradient by `change`."""
        curvature = float(step @ change)
        self._scale = curvature / float(change @ change)
        if self._fresh:
            self._inverse = self._scale * np.eye(step.size)
            self._fresh = False
        image = self._inverse @ change
        excess = float(change @ image) / curvature
        if excess < 1.0:
            # BFGS is slow to recover from an inverse that is too small, so enlarge it at once (Al-Baali's scaling).
            self._inverse = self._inverse / excess
            image = image / excess
            excess = 1.0
        half = np.outer(step, 0.5 * (1.0 + excess) * step - image) / curvature
        self._inverse = self._inverse + half + half.T

    def _regroup(self, superbasics: Indices) -> None:
        staying = np.isin(self._members, superbasics)
        inverse = self._inverse
        # Fixing a variable leaves the Schur complement of the inverse.
        for k in (~staying).nonzero()[0]:
            if inverse[k, k] > 0:
                inverse = inverse - np.outer(inverse[k], inverse[k] / inverse[k, k])
        places = superbasics.searchsorted(self._members[staying])
        self._members = superbasics
        self._inverse = self._scale * np.eye(superbasics.size)
        self._inverse[np.ix_(places, places)] = inverse[np.ix_(staying, staying)]
