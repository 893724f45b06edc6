"""Directions from first derivatives alone, as in LSGRG2: BFGS or conjugate gradients in the superbasics."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.grg.basis import Basis, SingularBasisError
from solver.grg.directions.base import Direction, Step
from solver.grg.directions.bfgs import Bfgs
from solver.grg.directions.conjugate import Conjugate
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient
from solver.grg.progress import Progress

# A variable leaves its bound once its slope is this share of the superbasics' steepest; sooner, and it zigzags.
RELEASE_SHARE = 0.5
# The first step moves no variable by more than this share of its size; no later one by more than `LONGEST_MOVE` sizes.
FIRST_MOVE = 0.1
LONGEST_MOVE = 10.0
# A basic variable that moves this little beside the largest move is standing still.
NEGLIGIBLE_MOVE = 1e-9
# The estimate is begun again when a variable's scale has changed by this factor.
RESCALED = 1e3
# Each search sees the curvature along one direction only, so the largest is remembered, and fades by this factor.
FADING = 0.8
# A direction was far too short if the line search had to lengthen it by more than this factor.
TOO_SHORT = 100.0
REMEDIES = ("the negative reduced gradient", "releasing one variable from its bound")


@dataclass(slots=True)
class _Visit:
    """The last point from which a direction was proposed, in the estimate's own scaling."""

    z: Vector
    gradient: Vector
    superbasics: Indices


class QuasiNewton:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._options = progress.options
        self._estimate: Bfgs | Conjugate | None = None
        # The estimate is in the scaling, and for the basis, that it began with.
        self._factor: Vector = np.empty(0)
        self._basic: Mask = np.empty(0, np.bool_)
        self._last: _Visit | None = None
        self._move = FIRST_MOVE
        self._stiffness = 0.0
        self._decrease = 0.0
        self._was_too_short = False
        self._remedies = 0
        self._tabu: deque[int] = deque(maxlen=min(self._options.tabu_length, 10_000))

    def propose(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> Direction:
        superbasic = self._superbasics(linearization, basis, gradient)
        self._observe(linearization, basis, gradient)
        while True:
            step = self._step(linearization, basis, gradient, superbasic.nonzero()[0])
            outward = superbasic & ((linearization.at_lower & (step < 0)) | (linearization.at_upper & (step > 0)))
            if not outward.any():
                break
            superbasic &= ~outward
        step = basis.follow(step)
        if (pivoted := self._unblocked(linearization, basis, step, superbasic)) is not None:
            return Direction(0 * step, pivoted, gradient, 0.0, 0.0, self._stiffness, degenerate_pivots=1)

        slope = float(gradient.values @ step)
        largest = float(np.abs(step[: linearization.form.n]).max())
        conjugate = isinstance(self._estimate, Conjugate)
        if conjugate:
            self._progress.counts["conjugate_directions"] += 1
        if slope < 0:
            # A conjugate direction has no length of its own, so aim for as much decrease as last time.
            wanted = 2 * self._decrease / -slope if conjugate and self._decrease > 0 else 1.0
            shortening = min(wanted, LONGEST_MOVE / largest)
            step = shortening * step
            slope = shortening * slope
        blocking = basis.basic if self._options.project_superbasics else linearization.form.movable
        longest = linearization.room_along(step, blocking)
        self._progress.note(4, "%s direction in %d superbasics", "conjugate" if conjugate else "BFGS", superbasic.sum())
        return Direction(
            step, basis, gradient, slope, -slope, self._stiffness, longest=longest, accurate_search=conjugate
        )

    def _superbasics(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> Mask:
        """The nonbasic variables off their bounds, and those that are released from them."""
        on_bound = linearization.on_bound
        superbasic = ~basis.basic & ~on_bound
        steepness = np.abs(gradient.projected)
        pull = steepness * (on_bound & ~basis.basic)
        allowed = pull.copy()
        allowed[list(self._tabu)] = 0.0
        if allowed.any():
            pull = allowed
        if self._remedies == len(REMEDIES) and pull.any():
            return np.isin(np.arange(pull.size), pull.argmax())
        least = RELEASE_SHARE * float(steepness[superbasic].max(initial=0.0))
        if self._tabu:
            # On a degenerate vertex one release at a time, as in the simplex method, lets the pivots get somewhere.
            least = max(least, float(np.nextafter(pull.max(), 0.0)))
        return superbasic | (pull > least)

    def _observe(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> None:
        """Update the estimate with what the last search showed, or drop it if it no longer applies."""
        last = self._last
        factor = linearization.scales.factor
        if last is None or not np.array_equal(basis.basic, self._basic):
            self._estimate = None
            return
        drift = (factor / self._factor)[last.superbasics]
        step = (linearization.point.z / self._factor - last.z)[last.superbasics]
        change = (gradient.values * self._factor / factor - last.gradient)[last.superbasics]
        lengths = float(np.linalg.norm(step * (1 / drift))), float(np.linalg.norm(change * drift))
        if lengths[0] > 0:
            self._stiffness = max(lengths[1] / lengths[0], FADING * self._stiffness)
        if (np.abs(np.log(drift)) > np.log(RESCALED)).any():
            self._estimate = None
        if self._estimate is not None and step @ change > 1e-10 * lengths[0] * lengths[1]:
            self._estimate.update(step, change)
        elif isinstance(self._estimate, Conjugate) or self._was_too_short:
            # Where the objective is concave no update can lengthen the steps, so the estimate begins again.
            self._estimate = None

    def _step(
        self, linearization: Linearization, basis: Basis, gradient: ReducedGradient, superbasics: Indices
    ) -> Vector:
        """A downhill step in the superbasics alone."""
        step = np.zeros(basis.basic.size)
        factor = linearization.scales.factor
        steepest = float(np.abs(gradient.values[superbasics]).max(initial=0.0))
        if steepest == 0:
            self._last = None
            return step
        few = superbasics.size <= self._options.bfgs_limit
        for _ in range(2):
            if self._estimate is None or isinstance(self._estimate, Bfgs) != few:
                self._factor = factor
                self._basic = basis.basic
                scale = self._move / steepest
                self._estimate = Bfgs(scale) if few else Conjugate(self._options, scale)
            self._last = _Visit(
                linearization.point.z / self._factor, gradient.values * self._factor / factor, superbasics
            )
            step[superbasics] = self._estimate.direction(superbasics, self._last.gradient[superbasics])
            step *= self._factor / factor
            if step @ gradient.values < 0:
                break
            self._estimate = None
        return step

    def _unblocked(self, linearization: Linearization, basis: Basis, step: Vector, superbasic: Mask) -> Basis | None:
        """If a basic variable on a bound would cross it at once, the basis without that variable."""
        outward = np.maximum(-step * linearization.at_lower, step * linearization.at_upper) * basis.basic
        leaving = int(outward.argmax())
        if not outward[leaving] > max(NEGLIGIBLE_MOVE, 10 * linearization.form.derivative_error) * np.abs(step).max():
            return None
        pivots = np.abs(basis.response(leaving)) * superbasic
        entering = int((pivots * np.where(linearization.on_bound, 1e-3, 1.0)).argmax())
        if pivots[entering] < self._options.pivot_tolerance:
            return None
        try:
            pivoted = basis.exchanged(leaving, entering)
        except SingularBasisError:
            return None
        self._tabu.append(leaving)
        self._progress.counts["basis_changes"] += 1
        self._progress.note(3, "degenerate pivot: %d leaves the basis and %d enters", leaving, entering)
        return pivoted

    def learn(self, direction: Direction, step: Step) -> None:
        self._remedies = 0
        # Aiming for a gain that is mere rounding would repeat it until the limit on searches.
        self._decrease = -step.change if -step.change > direction.gradient.noise else 0.0
        self._tabu.clear()
        self._was_too_short = step.length > TOO_SHORT
        if step.length < direction.longest:
            self._move = min(FIRST_MOVE, max(1e-8, 2 * step.length * float(np.abs(direction.step).max())))

    def retreat(self) -> str | None:
        if self._remedies == len(REMEDIES):
            return None
        self._remedies += 1
        self._last = None
        self._decrease = 0.0
        self._move = FIRST_MOVE
        return REMEDIES[self._remedies - 1]
