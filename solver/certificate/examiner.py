"""From the end of a search to a candidate. The certificate covers the smooth model; the rest is checked here.

The smooth model may have auxiliary variables and rows, so a claim about it must also hold for the problem as written.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.base.model import Model, Vector
from solver.base.outcome import SUCCESSES, Doubt, Inform, Optimality, Outcome, Reason, Status
from solver.certificate.black_box import distrusted_derivatives
from solver.certificate.candidate import Candidate
from solver.certificate.certify import certify
from solver.certificate.conflict import ConflictKind, examine_conflict
from solver.certificate.feasibility import Measurement, forgiving_rounding, measure
from solver.certificate.first_order import KuhnTucker, Tolerances
from solver.certificate.rounding import unsound_rows
from solver.certificate.verdict import Finding, Verdict
from solver.modelling.building import BuiltModel
from solver.options.policy import policy_of
from solver.reading.problem import Problem

# The formulas as written must give the smooth model's objective to this share.
AGREEMENT = 1e-5
# The root of a rounding error is about this share of the size of its argument.
ROOT_OF_ROUNDING = 1e-7
# The share of the objective that epigraph variables may be worth which have come loose from their kinks.
LOOSE = 1e-7

_AT_REST = (*SUCCESSES, Inform.NO_BETTER_POINT)


class Examiner:
    def __init__(self, problem: Problem, built: BuiltModel, interrupted: Callable[[], object]) -> None:
        options = problem.options
        policy = policy_of(options)
        self._problem = problem
        self._built = built
        self._interrupted = interrupted
        self._n = len(problem.start)
        self._tolerances = Tolerances(
            gain=max(0.0 if policy.polishes else policy.target_error, policy.function_noise or 0.0),
            row=0.0 if policy.row_accuracy else options.feasibility_tolerance,
            bound=policy.bound_tolerance or 0.0,
        )

    def examine(self, model: Model, outcome: Outcome, settle: Callable[[Outcome], Vector] | None = None) -> Candidate:
        """`model` has the best derivatives there are. `settle` gives the user's x, if that is not the first of x."""
        point = self._measured(model, outcome, settle)
        if outcome.inform is Inform.INFEASIBLE:
            return _infeasible(model, outcome, point)
        if outcome.inform is Inform.UNBOUNDED:
            return self._unbounded(model, outcome, point)
        if outcome.inform not in _AT_REST:
            return Candidate(outcome, point, Finding.UNFINISHED, sound=outcome.feasible)

        multipliers = -outcome.multipliers if model.maximize else outcome.multipliers
        conditions = KuhnTucker(model, outcome.x, multipliers, self._tolerances.row)
        candidate = Candidate(outcome, point, Finding.CERTIFIED, conditions=conditions)
        if not (point.feasible and math.isfinite(point.g[-1])):
            return candidate.doubted(Reason.VIOLATION, sound=False)
        misses_a_row = self._misses_a_row(conditions)
        if misses_a_row and not self._tolerances.row:
            candidate.sound = False
            return candidate.refuted(Reason.VIOLATION, outcome.x)
        if not has_an_objective(model):
            outcome.optimality = None if misses_a_row else Optimality.GLOBAL
            is_sound = not unsound_rows(conditions, conditions.binding)
            return candidate if is_sound else candidate.doubted(Reason.ROUNDING, sound=False)
        if outcome.inform is Inform.SMALL_CHANGE:
            # A named `nstop` is the user's own test, and earns inform 1 without an optimality.
            return candidate

        verdict = certify(conditions, self._tolerances, self._interrupted)
        if verdict.point is not conditions:
            _move(outcome, verdict.point)
            candidate.point = self._measured(model, outcome, settle)
        return self._as_written(_with_verdict(candidate, verdict))

    def _measured(self, model: Model, outcome: Outcome, settle: Callable[[Outcome], Vector] | None) -> Measurement:
        point = measure(self._problem, settle(outcome) if settle and outcome.feasible else outcome.x[: self._n].copy())
        return forgiving_rounding(point, model, outcome.x) if outcome.feasible and not point.feasible else point

    def _unbounded(self, model: Model, outcome: Outcome, point: Measurement) -> Candidate:
        """A fall without end counts only if the rows hold at their present size, which they do not beyond a pole."""
        conditions = KuhnTucker(model, outcome.x, np.zeros(len(outcome.multipliers)))
        candidate = Candidate(outcome, point, Finding.UNBOUNDED, conditions=conditions)
        if conditions.misses_a_row(len(point.violations)):
            return candidate.doubted(Reason.VIOLATION, sound=False)
        # `model` may be one piece, which has no ranges of its own.
        if is_bounded(model) or is_bounded(self._built.exact):
            candidate.doubted(Reason.RUNAWAY, variables=outcome.runaway_variables).better = outcome.x
        return candidate

    def _misses_a_row(self, conditions: KuhnTucker) -> bool:
        """A row does not count as small only because its variables have become so."""
        rows = len(self._problem.g_bounds.lower)
        if not (rows and conditions.misses_a_row(rows)):
            return False
        model = conditions.model
        firm = model.anatomy.sizes(conditions.x, firm=True) if model.anatomy else np.zeros(len(conditions.x))
        return conditions.misses_a_row(rows, np.where(firm < np.inf, firm, 1.0))

    def _as_written(self, candidate: Candidate) -> Candidate:
        """The candidate, unless its certificate holds only for the smooth model or for wrong derivatives."""
        conditions = candidate.conditions
        point = candidate.point
        assert conditions is not None
        if not (point.feasible and math.isfinite(point.g[-1])):
            return candidate.doubted(Reason.VIOLATION, sound=False)
        excess = conditions.sign * point.g.item(-1) - conditions.objective
        if excess > 0 and excess > _allowed_excess(conditions):
            # The smooth model has an optimum here, but the formulas as written take a worse branch.
            return candidate.doubted(Reason.KINK, sound=point.max_violation == 0)
        if _is_swamped_by_auxiliaries(conditions, point):
            return candidate.doubted(Reason.ROUNDING)
        if conditions.model.anatomy is None:
            reason = distrusted_derivatives(conditions, self._problem) if candidate.is_certified else None
            return candidate.doubted(reason) if reason else candidate
        if not candidate.is_proved and (tight := self._tightened(conditions, point)) is not None:
            return candidate.refuted(Reason.KINK, tight)
        return candidate

    def _tightened(self, conditions: KuhnTucker, point: Measurement) -> Vector | None:
        """The point with its epigraph variables at the values that they stand for, if one had come loose.

        In min(abs(u), 1), a variable t >= abs(u) that has risen above 1 has no effect. Nothing brings it down again,
        and the search sees a plateau where the formula as written has a slope.
        """
        if len(conditions.x) == self._n:
            return None
        tight = self._built.extend(point.x)
        tight = np.append(tight, conditions.x[len(tight) :])
        rows = len(point.violations)
        excess = conditions.g - conditions.model.functions.values(tight)
        worth = conditions.sign * excess[-1] + np.abs(conditions.multipliers[:rows]) @ np.abs(excess[:rows])
        return tight if worth > LOOSE * conditions.scale + conditions.least_gain else None


def _infeasible(model: Model, outcome: Outcome, point: Measurement) -> Candidate:
    # A row in tiny units may miss by less than epnewt and still be far from satisfied.
    conflicting = np.isin(np.arange(len(point.violated)), outcome.conflicting_rows)
    point = replace(point, violated=point.violated | (conflicting & (point.violations > 0)), feasible=False)
    assert outcome.conflict_weights is not None
    conflict = examine_conflict(model, outcome.x, outcome.conflict_weights, len(point.x))
    doubt = None if conflict in (ConflictKind.PROVED, ConflictKind.LOCAL) else Doubt(Reason.UNSETTLED_VIOLATION)
    better = outcome.x if conflict is ConflictKind.FALLING else None
    outcome.is_proved_infeasible = conflict is ConflictKind.PROVED
    return Candidate(outcome, point, Finding.INFEASIBLE, doubt, better=better)


def is_bounded(model: Model) -> bool:
    """Whether the form of the objective rules out a fall without end, as that of a sum of squares does."""
    if model.convexity is None:
        return False
    ranges = model.convexity.ranges()
    return math.isfinite((ranges.upper if model.maximize else ranges.lower)[-1])


def has_an_objective(model: Model) -> bool:
    pattern = model.functions.jacobian_pattern
    return len(pattern.rows) > 0 and pattern.rows.item(-1) == pattern.shape[0] - 1


def _is_swamped_by_auxiliaries(conditions: KuhnTucker, point: Measurement) -> bool:
    """Whether a gain, as that in a product of 1e-130, is no larger than the errors in the auxiliary equations."""
    rows = len(point.violations)
    bounds = conditions.model.g_bounds
    if len(bounds.lower) == rows or not (gain := -conditions.sign * point.g.item(-1)) >= 0:
        return False
    errors = np.abs(
        conditions.g[:-1] - bounds.lower, where=bounds.lower == bounds.upper, out=np.zeros(len(bounds.lower))
    )
    return bool(np.abs(conditions.multipliers[rows:]) @ errors[rows:] > 0.01 * gain + conditions.rounding)


def _allowed_excess(conditions: KuhnTucker) -> float:
    reach = float(np.nansum(conditions.terms * conditions.sizes[: len(conditions.x)], where=conditions.terms < np.inf))
    return AGREEMENT * conditions.scale + ROOT_OF_ROUNDING * reach + conditions.least_gain


def _with_verdict(candidate: Candidate, verdict: Verdict) -> Candidate:
    candidate.verdict = verdict
    candidate.finding = verdict.finding
    candidate.doubt = verdict.doubt
    candidate.better = verdict.better
    candidate.conditions = verdict.point
    candidate.sound = verdict.doubt is None or verdict.doubt.reason is not Reason.VIOLATION
    candidate.outcome.optimality = verdict.optimality
    if not math.isnan(verdict.error):
        candidate.outcome.kkt_error = min(verdict.error, 1.0)
    return candidate


def _move(outcome: Outcome, polished: KuhnTucker) -> None:
    """Bring the engine's account to the point that the certificate has polished."""
    n = len(polished.x)
    status = np.append(outcome.x_status, outcome.g_status)
    is_on_bound = status >= Status.AT_LOWER
    near = polished.resolution + 1e-9 * polished.sizes * is_on_bound
    at_lower = polished.z - polished.lower <= near
    at_upper = polished.upper - polished.z <= near
    status[is_on_bound & ~(at_lower | at_upper) & (status != Status.FIXED)] = Status.SUPERBASIC
    arrived = status == Status.SUPERBASIC
    status[arrived & at_lower] = Status.AT_LOWER
    status[arrived & at_upper] = Status.AT_UPPER
    slopes = np.where(status == Status.BASIC, 0.0, polished.sign * polished.slopes)
    outcome.x = polished.x
    outcome.g = polished.g
    outcome.x_status = status[:n]
    outcome.g_status = status[n:]
    outcome.reduced_gradient = np.where(np.isfinite(slopes[:n]), slopes[:n], outcome.reduced_gradient)
    outcome.multipliers = polished.sign * polished.multipliers
