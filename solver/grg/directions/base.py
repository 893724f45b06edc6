"""What a method of choosing search directions offers the main loop."""

import math
from dataclasses import dataclass
from typing import Protocol

from solver.base.model import Vector
from solver.grg.basis import Basis
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient
from solver.grg.standard_form import Point


@dataclass(slots=True)
class Direction:
    """A scaled step along the tangent to the rows, with the parabola that the objective is expected to follow."""

    step: Vector  # (n + m,)
    basis: Basis  # The basis to search with, after any pivots.
    gradient: ReducedGradient  # With the best multipliers known, after those pivots.
    slope: float
    curvature: float
    largest_curvature: float  # Off the bounds. It turns an error in x into one in the gradient.
    newton: bool = False  # Whether the step ends at the minimum of an exact quadratic model.
    least_curvature: float = -math.inf  # Over the superbasics, per squared length, as far as it is known.
    longest: float = math.inf  # The multiple of `step` that the search may not pass.
    degenerate_pivots: int = 0  # If any, basic variables on bounds were in the way: there is a new basis, and no step.
    accurate_search: bool = False  # Whether the next direction relies on finding the minimum along this one.
    is_damped: bool = False  # Whether damping may have kept the step far shorter than it need be.

    def predicted(self, length: float) -> float:
        return length * (self.slope + 0.5 * length * self.curvature)


@dataclass(slots=True)
class Step:
    """Where a search ended."""

    point: Point
    basis: Basis
    length: float  # As a multiple of the direction.
    change: float  # In the objective.


class Directions(Protocol):
    def propose(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> Direction: ...

    def learn(self, direction: Direction, step: Step) -> None:
        """Take in how the search along `direction` went."""

    def retreat(self) -> str | None:
        """After a failed search, turn to something safer and name it; None if nothing is left."""
