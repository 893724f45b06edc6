"""Inertia correction: add a multiple of the identity, the damping, to the Hessian until the model is convex.

The damping also serves as a proximal term, which shortens the step after searches that had to cut it.
"""

from solver.base.model import Vector
from solver.grg.workspace import Workspace
from solver.linalg.kkt import MOST_REGULARIZATION, KktFactors
from solver.linalg.sparse import Hessian, Jacobian

# Damping is measured in units of the largest first or second derivative. It begins at `LEAST`, which has no effect. If
# that is not enough it jumps to `FIRST`, and then grows by `GROWTH` up to `MOST`.
LEAST = 1e-12
FIRST = 1e-4
MOST = 1e12
GROWTH = 6.0
FIRST_GROWTH = 30.0
# The dual regularization lets dependent rows through, yet stays below the squared singular values of a fine grid.
LEAST_REGULARIZATION = 1e-13
# While the model needs damping, it is tried without only once in this many iterations.
RETRY = 4
# The damping falls after a step longer than the first, and rises after one shorter than the second.
LONG = 0.5
SHORT = 0.1
# After a search that cut its step to less than `CUT`, the proximal term is set to `PROXIMAL_SHARE` of the curvature
# that would have given such a step. It shrinks by `EASING` with each milder cut.
CUT = 0.1
PROXIMAL_SHARE = 0.3
EASING = 0.5


class InertiaCorrection:
    """Each wrong guess costs a factorization, so the amounts are carried from one iteration to the next."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._regularization = LEAST_REGULARIZATION
        self._needed = 0.0  # The damping that last made the model convex, unscaled.
        self._trend = 1 / 3
        self._proximal = 0.0  # The damping that keeps the step as short as the last searches had to make it.
        self._streak = 0

    @property
    def concave(self) -> bool:
        """Whether the last model had to be damped to be convex."""
        return self._streak > 0

    def factorize(
        self, jacobian: Jacobian, hessian: Hessian, diagonal: Vector, regularization: Vector | float, unit: float
    ) -> tuple[KktFactors, float] | None:
        """The factors and the damping in them, all in this unit of the objective. None if no damping will do."""
        progress = self._workspace.progress
        structure = self._workspace.saddle_point
        carried = self.concave and (self._streak % RETRY > 0 or self._trend >= 1)
        damping = first = max(LEAST, self._proximal / unit, carried * self._trend * self._needed / unit)
        self._regularization = max(LEAST_REGULARIZATION, self._regularization / 100)
        while damping < MOST:
            progress.poll()
            progress.counts["kkt_factorizations"] += 1
            damped = diagonal.copy()
            damped[: structure.n] += damping
            factors = structure.factorize(jacobian, hessian, damped, self._regularization + regularization)
            if factors.concave_directions > 0:
                damping = max(self._needed / unit / 3, GROWTH * damping) if self._needed else _first_after(damping)
            elif factors.concave_directions < 0 and self._regularization < MOST_REGULARIZATION:
                self._regularization *= 100
            else:
                self._streak = 1 if damping > first else self._streak + 1 if carried else 0
                self._needed = damping * unit if self.concave else self._needed
                return factors, damping
        return None

    def learn(self, length: float, cut: float, curvature: float) -> None:
        """Learn from a step that its search shortened by the factor `cut`. `curvature` is the model's along it."""
        self._trend = 1 / 3 if length >= LONG else 1.0 if length >= SHORT else 2.0
        if cut < CUT:
            self._proximal = max(3 * self._proximal, PROXIMAL_SHARE * curvature / cut)
        else:
            self._proximal *= 0.1 if cut == 1.0 else EASING

    def retreat(self, cut: float, curvature: float) -> None:
        """Damp the next step more, after a search that failed."""
        self._proximal = max(10 * self._proximal, curvature / cut)


def _first_after(damping: float) -> float:
    return max(FIRST, FIRST_GROWTH * damping)
