"""Whether a point of a smooth model is an optimum: certified, refuted by a better point, or unknown.

It sees the model and the point, with multipliers as a hint. It does not see where the search began or why it stopped.
The procedure is the same at every size, and docs/certificate.md explains it.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from solver.base.model import Indices, Vector
from solver.base.outcome import Doubt, Optimality, Reason
from solver.certificate import flatness, second_order
from solver.certificate.asymptotes import LONG, asymptote, unopposed
from solver.certificate.first_order import KuhnTucker, Tolerances
from solver.certificate.neighbour import Neighbour
from solver.certificate.newton import newton_steps
from solver.certificate.outgrowing import along_unbalanced_slopes
from solver.certificate.probes import Probes
from solver.certificate.quadratic import NewtonStep, QuadraticModel
from solver.certificate.qualification import past_flat_rows
from solver.certificate.resizing import resized
from solver.certificate.rounding import is_lost_in_cancellation, unsound
from solver.certificate.verdict import Finding, Verdict
from solver.linalg.sparse import largest

# The variables are in place if Newton's step moves none by more than this share of its size.
IN_PLACE = 1e-6
# The share of the objective that Newton's step may promise without being tried,
NEGLIGIBLE = 1e-10
# and the share that it may promise if it was tried and gained nothing.
TOLERATED = 1e-8
# A change in the objective is real if it is this many of its rounding errors.
ROUNDING_ERRORS = 4.0
# An objective that tends to 0 has no size to be measured by. Below this, a gain may be judged by the variables alone.
VANISHED = 1e-12
# The shares of its slopes and of its curvatures that such an objective gains when the variables are right to their last
# digits, and to about eight.
LAST_DIGITS = (1e-14, 1e-24)
EIGHT_DIGITS = (1e-9, 1e-16)
# It must also be this many times larger a tenth of the sizes away.
DWARFED = 1e4
# The share of the objective that violations may be worth before the point is moved onto its rows, and if it cannot be.
MENDED = 1e-7
UNMENDED = 1e-5
# Newton's method polishes the point at most this often. At a minimum such as that of x⁴ it converges only linearly.
POLISHING_STEPS = 20
# A part of a step polishes only if the full one promised less than this share of the objective.
NEARLY_DONE = 1e-6
# So many of those steps may gain too little to show in the objective.
REFINEMENTS = 2
# A step that makes a variable this many times larger is no polish, and the search should go on from its end.
FAR_BEYOND = 1e6


def certify(point: KuhnTucker, tolerances: Tolerances, interrupted: Callable[[], object]) -> Verdict:
    """The point must be feasible."""
    refinements = 0
    examination = None
    for _ in range(POLISHING_STEPS):
        quadratic = QuadraticModel(point)
        if doubt := unsound(quadratic):
            if examination is None or doubt.reason is not Reason.DERIVATIVE:
                return Verdict(Finding.UNKNOWN, point, quadratic.curvature, doubt=doubt)
            # The last step has put a variable on the end of a domain, as that of x·log(x), and is taken back.
            break
        examination = _Examination(quadratic, tolerances, interrupted)
        result = examination.run(may_polish=True, may_refine=refinements < REFINEMENTS)
        if isinstance(result, Verdict):
            return result
        refinements += not result.objective < point.objective - point.rounding
        point = result
    assert examination is not None
    verdict = examination.run(may_polish=False, may_refine=False)
    assert isinstance(verdict, Verdict)
    return verdict


class _Examination:
    """The tests of one point. They end in a verdict, or in a polished point to be examined in its place."""

    def __init__(self, model: QuadraticModel, tolerances: Tolerances, interrupted: Callable[[], object]) -> None:
        self._model = model
        self._point = point = model.point
        self._tolerances = tolerances
        self._interrupted = interrupted
        convexity = point.model.convexity
        self._is_convex = convexity is not None and convexity.proves(point.weights)
        self._neighbour = Neighbour(model)
        self._noise = ROUNDING_ERRORS * point.rounding
        self._negligible = NEGLIGIBLE * point.scale + self._noise + self._vanished(*LAST_DIGITS)
        self._error = 0.0
        self._is_loose = False

    def run(self, *, may_polish: bool, may_refine: bool) -> Verdict | KuhnTucker:
        model = self._model
        point = self._point
        if point.violation_worth > MENDED * point.scale + self._negligible:
            if self._tolerances.row:
                self._is_loose = True
            elif may_refine and (mended := self._probes().without_violations()) is not None:
                return KuhnTucker(point.model, mended, point.multipliers)
            elif point.violation_worth > UNMENDED * point.scale + self._tolerated():
                return self._unknown(Reason.VIOLATION)

        if self._is_strict():
            return self._qualified(self._certified(is_strict=True))
        if may_polish and may_refine and not self._is_convex and (rescaled := resized(model, self._neighbour)):
            return rescaled
        steps = newton_steps(model)
        if not self._has_converged(steps[-1]) and (found := self._tried(steps, may_polish, may_refine)):
            return found
        if may_polish and may_refine and not self._is_loose and model.changes_multipliers(steps[-1]):
            return KuhnTucker(point.model, point.x, steps[-1].multipliers)
        return self._qualified(self._second_order(steps[-1]))

    def _is_strict(self) -> bool:
        """Most points pass here, by one factorization: the curvature is safely positive, and Newton's step is tiny."""
        model = self._model
        if self._is_convex and not model.forces.any():
            return model.active.gap_worth <= self._negligible
        if not model.curvature.is_assembled:
            return False
        if self._is_convex:
            uncertainty = model.uncertainty()
        elif np.count_nonzero(model.active.held) == model.n:
            # At a vertex no move is left, so the test must pass even if all curvature is distrusted.
            uncertainty = model.own_curvature + 1.0
        else:
            uncertainty = self._neighbour.uncertainty()
        factors = model.factorize(-uncertainty, model.active.held)
        if factors.concave_directions != 0 or not self._has_converged(step := model.newton_step(factors)):
            return False
        return not (model.released(step, model.active.held).any() or model.changes_multipliers(step))

    def _gain(self, step: NewtonStep) -> float:
        return step.gain + self._model.active.gap_worth + self._neighbour.gain_beyond_the_curvature(step)

    def _has_converged(self, step: NewtonStep) -> bool:
        length = largest(step.move[: self._model.n])
        gain = self._gain(step)
        self._error = min(length, gain / max(self._point.scale, self._tolerated() / TOLERATED, 1e-300))
        return length <= IN_PLACE and gain <= self._negligible

    def _tried(self, steps: list[NewtonStep], may_polish: bool, may_refine: bool) -> Verdict | KuhnTucker | None:
        """What comes of Newton's steps on the real functions; None if the point may go on to the second order."""
        model = self._model
        point = self._point
        promised = self._gain(steps[-1])
        tolerated = self._tolerated()

        # A named tolerance may accept the point as it is.
        if self._tolerances != Tolerances():
            self._is_loose |= promised > tolerated >= promised - self._leeway()
            if self._is_loose or promised <= tolerated:
                return None

        probes = self._probes()
        for step in steps:
            move = probes.closing_gaps(model.active.held) + step.move[: model.n] * point.sizes[: model.n]
            x, gained = self._far_along(probes, move, step) or probes.gain_at(move)
            full_step_gains = gained > self._noise
            matters = max(promised, gained) > tolerated

            # A short step whose gain is below rounding still gives the variables more digits.
            is_below_rounding = step.gain <= self._negligible and abs(gained) <= self._noise
            if may_polish and may_refine and is_below_rounding and largest(step.move[: model.n]) < LONG:
                return KuhnTucker(point.model, x, step.multipliers)
            if not (matters or (full_step_gains and may_polish)):
                continue
            if (better := x if full_step_gains else probes.better_along(0.3 * move, self._noise)) is None:
                continue

            # A better point close by takes this one's place. If a search is needed to go on, this one is refuted.
            is_near = bool((np.abs(better) <= FAR_BEYOND * np.maximum(np.abs(point.x), 1.0)).all())
            if may_polish and is_near and (full_step_gains or promised <= NEARLY_DONE * point.scale + VANISHED):
                return KuhnTucker(point.model, better, step.multipliers)
            if matters or not is_near:
                return self._refuted(better, Reason.STILL_FALLING, second_order.taking_part(model, step.move))
        return None

    def _far_along(self, probes: Probes, move: Vector, step: NewtonStep) -> tuple[Vector, float] | None:
        """Without curvature, a slope too slight to show adds up over a long way. None if it does not do so here."""
        model = self._model
        slope = 2 * step.gain
        if not (slope > 0 and largest(step.move[: model.n]) > LONG):
            return None
        length = max(100 * self._noise / slope, 1.0)
        share = probes.gain_at(length * move)[1] / (length * slope)
        # Far along a level valley, rounding errors grow and may pass for a gain. They do not match the slope.
        if share > 0.75 and (share < 1.25 or length == 1 or unopposed(model, step).any()):
            return probes.furthest_along(length * move)
        return None

    def _second_order(self, step: NewtonStep) -> Verdict:
        model = self._model
        is_at_the_least = self._is_at_the_least()
        least_gain = self._tolerated() + self._leeway()
        if not is_at_the_least and (better := along_unbalanced_slopes(model, self._probes(), least_gain)) is not None:
            return self._refuted(better, Reason.STILL_FALLING)
        verdict = self._certified() if self._is_convex or is_at_the_least else self._by_curvature(step)
        if verdict.finding is Finding.REFUTED:
            return verdict
        if self._gain(step) > least_gain:
            return self._unknown(Reason.SLOPE, second_order.taking_part(model, step.move))
        if is_at_the_least:
            return verdict
        if (escaping := unopposed(model, step)).any():
            return self._unknown(Reason.RUNAWAY, escaping.nonzero()[0])
        if is_lost_in_cancellation(model, step, self._tolerated()):
            return self._unknown(Reason.ROUNDING, second_order.taking_part(model, step.move))
        return verdict

    def _by_curvature(self, step: NewtonStep) -> Verdict:
        model = self._model
        probes = self._probes()
        least_gain = self._negligible + self._vanished(*EIGHT_DIGITS) + self._leeway()
        found = second_order.negative_curvature(model, probes, least_gain)
        if found.better is not None:
            return self._refuted(found.better, Reason.SADDLE)
        uncertainty = np.abs(self._neighbour.uncertainty(largest(step.move[: model.n])))
        flat = flatness.flat_move(model, uncertainty)
        for move in [] if flat is None else flatness.flat_directions(model, uncertainty):
            if (better := flatness.descent_along_flat(model, probes, move, least_gain)) is not None:
                return self._refuted(better, Reason.SADDLE)
        if found.concave is not None:
            return self._unknown(Reason.CONCAVE, found.concave)
        verdict = self._certified()
        noise = TOLERATED * model.point.scale + self._noise
        if flat is not None and model.curvature.is_assembled and flatness.change_along(model, probes, flat) > noise:
            # Where the objective rises along a straight line, a curved way down may lie beside that line.
            verdict.degenerate = True
            verdict.flat_move = flat / np.abs(flat).max()
        return verdict

    def _qualified(self, verdict: Verdict) -> Verdict:
        """The verdict, unless the point is on an asymptote or rests on a row that is too flat to have a multiplier."""
        if self._is_convex:
            return verdict
        if verdict.finding is Finding.CERTIFIED and (doubt := asymptote(self._model, is_strict=verdict.is_strict)):
            return self._unknown(*doubt)
        if not len(self._point.multipliers) or not (flat := self._neighbour.flat_rows()).any():
            return verdict
        least_gain = self._tolerated() + self._leeway()
        if (better := past_flat_rows(self._model, flat, least_gain, self._interrupted)) is not None:
            verdict = self._refuted(better, Reason.SADDLE)
        verdict.degenerate = True
        verdict.is_strict = False
        return verdict

    def _is_at_the_least(self) -> bool:
        """Whether the objective is as good as its form allows, as a sum of squares is at 0."""
        point = self._point
        if point.model.convexity is None:
            return False
        ranges = point.model.convexity.ranges()
        least = -ranges.upper[-1] if point.model.maximize else ranges.lower[-1]
        return bool(point.objective - least <= self._tolerated())

    def _probes(self) -> Probes:
        return Probes(self._point, ~self._model.active.held[: self._model.n], self._interrupted)

    def _vanished(self, of_slopes: float, of_curvatures: float) -> float:
        """A gain that would come from errors in the variables' last digits, for an objective that tends to 0."""
        model = self._model
        if self._point.scale > VANISHED:
            return 0.0
        if self._point.objective < -self._noise - 10 * self._point.violation_worth:
            # A negative objective is on its way from 0, as a tiny likelihood is when it is maximized.
            return 0.0
        n = model.n
        # A variable whose size nothing shows, such as one that stands for a kink, may be in tiny units.
        sizes = self._point.sizes[:n]
        is_known = self._point.natural_sizes < np.inf
        sizes = np.where(is_known, sizes, np.minimum(sizes, sizes.min(where=is_known, initial=np.inf)))
        free = np.where(model.active.held[:n], 0.0, sizes)
        slopes = float(np.where(free > 0, self._point.terms, 0.0) @ free)
        terms = np.array([slopes, model.unit * model.own_curvature.sum()])
        # An objective that is more than such errors explain is merely small.
        has_vanished = self._point.scale <= 10 * (terms @ EIGHT_DIGITS) and self._is_dwarfed
        return min(VANISHED, float(terms @ (of_slopes, of_curvatures))) if has_vanished else 0.0

    @cached_property
    def _is_dwarfed(self) -> bool:
        """Whether the objective is next to nothing beside its values further off, and not just in tiny units."""
        point = self._point
        n = len(point.x)
        move = 0.1 * point.sizes[:n] * np.random.default_rng(0).uniform(0.5, 1.0, n)
        there = np.where(point.x + move <= point.upper[:n], point.x + move, np.maximum(point.x - move, point.lower[:n]))
        return not abs(point.model.functions.values(there)[-1] - point.g[-1]) < DWARFED * point.scale

    def _tolerated(self) -> float:
        return TOLERATED * self._point.scale + 10 * self._noise + self._vanished(*EIGHT_DIGITS)

    def _leeway(self) -> float:
        """The gain that named options allow to be left."""
        point = self._point
        tolerances = self._tolerances
        if tolerances == Tolerances():
            return 0.0
        distances = np.where(np.arange(len(point.z)) < len(point.x), tolerances.bound, tolerances.row)
        distances *= np.maximum(np.abs(point.z), 1.0)
        near = np.minimum(point.z - point.lower, point.upper - point.z) <= distances
        worth = float(np.nansum(np.abs(point.slopes) * distances, where=near & (distances > 0)))
        return 10 * tolerances.gain * max(abs(point.objective), tolerances.gain) + 2 * worth

    def _certified(self, *, is_strict: bool = False) -> Verdict:
        optimality = None if self._is_loose else Optimality.GLOBAL if self._is_convex else Optimality.LOCAL
        return self._verdict(Finding.CERTIFIED, optimality=optimality, is_strict=is_strict)

    def _refuted(self, better: Vector, reason: Reason, variables: Indices | None = None) -> Verdict:
        point = self._point
        if variables is None:
            variables = second_order.taking_part(self._model, (better - point.x) / point.sizes[: len(point.x)])
        return self._verdict(Finding.REFUTED, better=better, doubt=Doubt(reason, variables))

    def _unknown(self, reason: Reason, variables: Indices | None = None) -> Verdict:
        doubt = Doubt(reason) if variables is None else Doubt(reason, variables)
        return self._verdict(Finding.UNKNOWN, doubt=doubt)

    def _verdict(self, finding: Finding, **details: Any) -> Verdict:
        return Verdict(finding, self._point, self._model.curvature, error=self._error, **details)
