"""The Hessian of the Lagrangian at a point: exact if the model has one, and otherwise by differences of gradients."""

from typing import Protocol

import numpy as np

from solver.base.errors import TooLargeError
from solver.base.model import Matrix, Pattern, SecondDerivatives, Vector
from solver.base.numerics import EPSILON
from solver.certificate.first_order import KuhnTucker
from solver.linalg.sparse import Hessian


class Curvature(Protocol):
    is_assembled: bool  # Whether `entries` are the Hessian's. If not, they are a positive diagonal of about its size.
    pattern: Pattern
    entries: Vector

    def times(self, move: Vector) -> Vector:
        """H d, for a move d in x."""

    def among(self, moves: Matrix) -> Matrix:
        """D H Dᵀ, for the moves in the rows of D."""


def curvature_of(point: KuhnTucker) -> Curvature:
    """Formulas have exact second derivatives even if the search did not use them, unless those are too large."""
    model = point.model
    try:
        exact = model.second_derivatives or (model.anatomy and model.anatomy.second_derivatives())
    except TooLargeError:
        exact = None
    return ExactCurvature(point, exact) if exact else DifferencedCurvature(point)


class ExactCurvature:
    is_assembled = True

    def __init__(self, point: KuhnTucker, source: SecondDerivatives) -> None:
        self._point = point
        self.source = source
        self.pattern = source.hessian_pattern
        self.entries = source.hessian(point.x, point.weights) if len(self.pattern.rows) else np.empty(0)

    def times(self, move: Vector) -> Vector:
        return Hessian(self.pattern, np.nan_to_num(self.entries, posinf=0.0, neginf=0.0)).times(move)

    def among(self, moves: Matrix) -> Matrix:
        point = self._point
        if point.model.anatomy is not None:
            matrix = point.model.anatomy.curvature_along(point.x, point.weights, moves, False)
            if np.isfinite(matrix).all():
                return matrix
        return np.asarray(moves @ np.array([self.times(move) for move in moves]).T)


class DifferencedCurvature:
    is_assembled = False

    def __init__(self, point: KuhnTucker) -> None:
        n = len(point.x)
        self._point = point
        self._sizes = point.sizes[:n]
        # The best step of a forward difference is the root of the error in what is differenced.
        self._step = np.sqrt(max(point.model.functions.derivative_error, EPSILON))
        self._moves = np.empty((0, n))
        self._products = np.empty((0, n))
        self.pattern = Pattern((n, n), np.arange(n), np.arange(n))
        bounds = point.model.x_bounds
        inward = np.where(bounds.upper - point.x < point.x - bounds.lower, -1.0, 1.0) * (bounds.lower < bounds.upper)
        trial = inward * self._sizes * np.random.default_rng(0).uniform(0.5, 1.0, n)
        self.entries = np.abs(self._difference(trial)) / self._sizes

    def times(self, move: Vector) -> Vector:
        """The product is remembered, so that `among` needs no further gradients for moves in the same subspace."""
        product = self._difference(move)
        self._moves = np.vstack([self._moves, move / self._sizes])
        self._products = np.vstack([self._products, product])
        return product

    def among(self, moves: Matrix) -> Matrix:
        known = self._moves
        mix = np.linalg.lstsq(known.T, (moves / self._sizes).T)[0].T
        matrix: Matrix = moves @ (mix @ self._products).T
        return 0.5 * (matrix + matrix.T)

    def _difference(self, move: Vector) -> Vector:
        """A variable that would leave its bounds steps the other way, in a difference of its own."""
        point = self._point
        bounds = point.model.x_bounds
        if not (reach := np.abs(move / self._sizes).max()) > 0:
            return np.zeros(len(move))
        length = self._step / reach
        ahead = point.x + length * move
        backward = np.where((ahead < bounds.lower) | (ahead > bounds.upper), move, 0.0)
        change = self._slope_change(length * (move - backward)) - self._slope_change(-length * backward)
        return np.asarray(np.nan_to_num(change / length, posinf=0.0, neginf=0.0))

    def _slope_change(self, move: Vector) -> Vector:
        point = self._point
        if not move.any():
            return np.zeros(len(move))
        functions = point.model.functions
        pattern = functions.jacobian_pattern
        bounds = point.model.x_bounds
        change = functions.jacobian(np.clip(point.x + move, bounds.lower, bounds.upper)) - point.entries
        weights = point.weights[pattern.rows]
        return np.bincount(pattern.columns, np.where(weights != 0, weights * change, 0.0), len(move)).astype(np.float64)
