"""Factor the saddle-point system with enough on its diagonal to make the model convex, and its step trustworthy."""

from solver.base.model import Vector
from solver.grg.workspace import Workspace
from solver.linalg.kkt import MOST_GIVE, KktFactors
from solver.linalg.sparse import Hessian, Jacobian

# In proportion to the largest first or second derivative. The least is as good as none.
LEAST = 1e-12
FIRST = 1e-4
MOST = 1e12
GROWTH = 6.0
FIRST_GROWTH = 30.0
# Lets dependent rows through the factorization, yet stays below the squared singular values of a fine grid.
LEAST_GIVE = 1e-13
# While the model needs damping, it is tried without only once in this many iterations.
RETRY = 4
# The damping falls after a step longer than the first, and rises after one shorter than the second.
LONG = 0.5
SHORT = 0.1
# A search that had to shorten its step to this share makes the next one cautious.
CUT = 0.1
CAUTION = 0.3
EASING = 0.5


class Damping:
    """Each wrong guess costs a factorization, so the amounts are carried from one iteration to the next."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._give = LEAST_GIVE
        self._needed = 0.0  # What last made the model convex, unscaled.
        self._trend = 1 / 3
        self._caution = 0.0  # What keeps the step as short as the last searches found it had to be.
        self._streak = 0

    @property
    def concave(self) -> bool:
        """Whether the last model had to be damped to be convex."""
        return self._streak > 0

    def factorize(
        self, jacobian: Jacobian, hessian: Hessian, stiffness: Vector, give: Vector | float, unit: float
    ) -> tuple[KktFactors, float] | None:
        """The factors and the damping in them, all in this unit of the objective. None if no damping will do."""
        progress = self._workspace.progress
        structure = self._workspace.saddle_point
        carried = self.concave and (self._streak % RETRY > 0 or self._trend >= 1)
        damping = first = max(LEAST, self._caution / unit, carried * self._trend * self._needed / unit)
        self._give = max(LEAST_GIVE, self._give / 100)
        while damping < MOST:
            progress.poll()
            progress.counts["kkt_factorizations"] += 1
            damped = stiffness.copy()
            damped[: structure.n] += damping
            factors = structure.factorize(jacobian, hessian, damped, self._give + give)
            if factors.concave_directions > 0:
                damping = max(self._needed / unit / 3, GROWTH * damping) if self._needed else _first_after(damping)
            elif factors.concave_directions < 0 and self._give < MOST_GIVE:
                self._give *= 100
            else:
                self._streak = 1 if damping > first else self._streak + 1 if carried else 0
                self._needed = damping * unit if self.concave else self._needed
                return factors, damping
        return None

    def learn(self, length: float, cut: float, firmness: float) -> None:
        """From a step that its search shortened by the factor `cut`. `firmness` is the model's curvature along it."""
        self._trend = 1 / 3 if length >= LONG else 1.0 if length >= SHORT else 2.0
        if cut < CUT:
            self._caution = max(3 * self._caution, CAUTION * firmness / cut)
        else:
            self._caution *= 0.1 if cut == 1.0 else EASING

    def retreat(self, cut: float, firmness: float) -> None:
        """After a search that failed."""
        self._caution = max(10 * self._caution, firmness / cut)


def _first_after(damping: float) -> float:
    return max(FIRST, FIRST_GROWTH * damping)
