"""All that the engine knows of a problem: bounds, values and sparse derivatives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
# A sparse matrix as compiled code takes it: rows, columns and entries.
Triplets = tuple[Indices, Indices, Vector]


@dataclass(frozen=True)
class Pattern:
    """Where a sparse matrix has entries: sorted by row, then by column, with no repeats."""

    shape: tuple[int, int]
    rows: Indices
    columns: Indices

    @cached_property
    def row_starts(self) -> Indices:
        """The `indptr` of the compressed-row form."""
        return self.rows.searchsorted(np.arange(self.shape[0] + 1))


def pattern_at(positions: Indices, shape: tuple[int, int]) -> Pattern:
    return Pattern(shape, *np.divmod(positions, shape[1]))


def full_pattern(shape: tuple[int, int]) -> Pattern:
    return pattern_at(np.arange(shape[0] * shape[1]), shape)


@dataclass(frozen=True)
class Bounds:
    """Lower and upper limits, with ±inf for none."""

    lower: Vector
    upper: Vector

    def followed_by(self, more: "Bounds") -> "Bounds":
        return Bounds(np.append(self.lower, more.lower), np.append(self.upper, more.upper))


class Functions(Protocol):
    """m constraints and then the objective, as functions of n variables.

    What is undefined comes back as NaN or ±inf, never as an exception or a warning. Each call returns a new
    array and leaves `x` alone; calls may come in any order.
    """

    @property
    def jacobian_pattern(self) -> Pattern:
        """Shape (m + 1, n)."""

    @property
    def varying(self) -> Mask:
        """For each Jacobian entry, False if it is known to be constant."""

    @property
    def derivative_error(self) -> float:
        """The relative error to expect in a Jacobian entry: 0 for exact derivatives."""

    def values(self, x: Vector) -> Vector:
        """Shape (m + 1,)."""

    def jacobian(self, x: Vector) -> Vector:
        """The entries of `jacobian_pattern`."""


class SecondDerivatives(Protocol):
    """Exact curvature of the same functions."""

    @property
    def hessian_pattern(self) -> Pattern:
        """Shape (n, n), the lower triangle."""

    def hessian(self, x: Vector, weights: Vector) -> Vector:
        """The entries of the Hessian of `weights @ values(x)`. A function of weight 0 adds exactly 0."""

    def gauss_newton(self, x: Vector, weights: Vector) -> Vector | None:
        """As `hessian`, but each term c·r(x)² of the objective gives only 2c·∇r∇rᵀ.

        None if the objective has no such term with a nonlinear r.
        """


class Rounding(NamedTuple):
    error: float  # About the largest rounding error in a weighted sum of the functions.
    varying_terms: float  # The magnitudes of the objective's terms added up, without its constant.


class Anatomy(Protocol):
    """What formulas tell of the same functions beyond their derivatives."""

    def sizes(self, x: Vector, firm: bool = False) -> Vector:
        """For each variable, the value at which it begins to matter beside the constants; inf if none says.

        If `firm`, only what does not depend on x counts.
        """

    def rounding(self, x: Vector, weights: Vector) -> Rounding:
        """For `weights @ values(x)`."""

    def row_rounding(self, x: Vector, rows: Mask) -> float:
        """The largest rounding error in one of these rows, as a share of its terms, or of 1 if that is more."""

    def saturated(self, x: Vector) -> Mask | None:
        """The variables whose functions have mostly levelled off at x, as exp has at -40. None if there are none."""

    def second_derivatives(self) -> SecondDerivatives:
        """Built on first use, for a model that has none. May raise `TooLargeError`."""

    def curvature_along(self, x: Vector, weights: Vector, directions: Matrix, gauss_newton: bool) -> Matrix:
        """D H Dᵀ for the rows D of `directions`, without forming H. May raise `TooLargeError`."""


class Convexity(Protocol):
    """What the form of the same functions proves of their curvature. Nothing in it comes from sampling."""

    def proves(self, weights: Vector) -> bool:
        """Whether `weights @ values(x)` is convex on a convex set that holds every feasible point.

        For the weights of a Lagrangian, this makes a Kuhn-Tucker point a global minimum.
        """

    def ranges(self) -> Bounds:
        """Limits that the functions, the objective last, cannot pass within the bounds of the variables."""

    def within(self, box: Bounds) -> "Convexity":
        """For other bounds on the variables. Narrower ones may allow more proofs."""


@dataclass(frozen=True)
class Model:
    """A nonlinear program. `start` lies within `x_bounds`, and if `warm` near the solution."""

    functions: Functions
    x_bounds: Bounds
    g_bounds: Bounds
    start: Vector
    maximize: bool = False
    second_derivatives: SecondDerivatives | None = None
    warm: bool = False
    anatomy: Anatomy | None = None
    convexity: Convexity | None = None
