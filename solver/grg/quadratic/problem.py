"""The subproblem, in scaled variables.

    minimize  gᵀd + dᵀ(H + damping)d / 2 + |A d - shift|² / (2δ)   subject to  below <= d <= above

With a tiny dual regularization δ, the last term is the constraint A d = shift.
"""

from dataclasses import dataclass

from solver.base.model import Mask, Vector
from solver.grg.progress import Progress
from solver.linalg.kkt import KktFactors, KktStructure
from solver.linalg.sparse import Hessian, Jacobian


class ConcaveError(ArithmeticError):
    """The model curves downwards along a face, so it needs more damping."""


@dataclass(slots=True)
class QuadraticProgram:
    structure: KktStructure
    progress: Progress
    jacobian: Jacobian
    hessian: Hessian | None
    damping: float  # On x alone: a slack moves for nothing.
    gradient: Vector
    shift: Vector
    regularization: float
    below: Vector
    above: Vector

    def factorize(self, diagonal: Vector) -> KktFactors:
        """Factor with this much more on the diagonal, which is changed in place. May raise `ConcaveError`."""
        self.progress.poll()
        diagonal[: self.structure.n] += self.damping
        self.progress.counts["kkt_factorizations"] += 1
        factors, self.regularization = self.structure.factorize_dependent(
            self.jacobian, self.hessian, diagonal, self.regularization
        )
        if factors.concave_directions > 0 and self.hessian is not None:
            raise ConcaveError
        return factors

    def slopes(self, step: Vector) -> Vector:
        """The gradient of the model, without its last term."""
        slopes = self.damping * step
        slopes[self.structure.n :] = 0.0
        slopes += self.gradient
        return slopes if self.hessian is None else slopes + self.hessian.times(step)

    def shortfall(self, step: Vector) -> Vector:
        return self.shift - self.jacobian.times(step)


@dataclass(slots=True)
class Solution:
    step: Vector
    multipliers: Vector
    at_lower: Mask
    at_upper: Mask
    exact: bool = True
    factors: KktFactors | None = None  # With exactly these bounds held.
