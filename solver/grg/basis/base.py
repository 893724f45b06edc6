"""What can be done with a factored basis B, the columns of A = [J, -I] that belong to the basic variables."""

from abc import ABC, abstractmethod

import numpy as np

from solver.base.model import Mask, Vector
from solver.linalg.sparse import Jacobian


class SingularBasisError(ArithmeticError):
    pass


class Basis(ABC):
    jacobian: Jacobian
    basic: Mask  # (n + m,)

    @abstractmethod
    def multipliers(self, gradient: Vector) -> Vector:
        """π = B⁻ᵀ ∇_B f, shape (m,), for a gradient that is zero on the slacks."""

    @abstractmethod
    def correction(self, residual: Vector) -> Vector:
        """Newton's step -B⁻¹ residual, as a change in x, shape (n,). Rows whose slack is basic play no part."""

    @abstractmethod
    def refactored(self, jacobian: Jacobian, basic: Mask | None = None) -> "Basis":
        """The basis for another Jacobian, or other basic variables. May raise `SingularBasisError`."""

    @abstractmethod
    def growth(self) -> float:
        """About how far a basic variable moves for a unit move of the others: the condition that matters to GRG."""

    def counted_basic(self) -> Mask:
        """The variables to report as basic."""
        return self.basic

    def follow(self, step: Vector) -> Vector:
        """Complete a step of the nonbasic variables with the basics' move along the tangent to the rows."""
        n = self.jacobian.pattern.shape[1]
        step = step * ~self.basic
        step[:n] += self.correction(self.jacobian.times(step))
        step[n:] += self.jacobian.times(step) * self.basic[n:]
        return step

    def response(self, variable: int) -> Vector:
        """How one basic variable moves with each nonbasic one: its row of the tableau."""
        n = self.jacobian.pattern.shape[1]
        gradient = np.zeros(self.basic.size)
        gradient[variable] = 1.0
        # A slack moves as its row does.
        gradient = self.jacobian.reduce(gradient, -gradient[n:])
        return self.jacobian.reduce(gradient, self.multipliers(gradient)) * ~self.basic

    def exchanged(self, leaving: int, entering: int) -> "Basis":
        basic = self.basic.copy()
        basic[leaving] = False
        basic[entering] = True
        return self.refactored(self.jacobian, basic)
