"""Whether the point at which a search came to rest is an optimum. The search only proposes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from solver.base.model import Indices, Mask, Model, Vector
from solver.grg.outcome import SUCCESSES, Inform, Outcome
from solver.judge import curvature
from solver.judge.conditions import KuhnTucker, Tolerances
from solver.judge.measurement import Measurement, forgiving_rounding, measure
from solver.judge.probes import Probes
from solver.judge.rows import ScaledRows
from solver.options.policy import policy_of
from solver.reading.problem import Problem

# Slopes must cancel to this share of their terms, unless `epstop` or the error of differences asks for less.
STATIONARY = 1e-6
# The shares of the objective that violations may be worth: before they are mended, and before they void the point.
MENDED, VOID = 1e-5, 0.1
AGREEMENT = 1e-4
# A variable whose whole size changes the objective by less than this share has next to no effect.
IDLE = 1e-6
AT_REST = (*SUCCESSES, Inform.NO_BETTER_POINT)


@dataclass(slots=True)
class Ruling:
    outcome: Outcome  # The search's, with the judge's inform.
    point: Measurement
    conditions: KuhnTucker | None = None  # None unless the search came to rest at a feasible point.
    doubted: bool = False  # Whether the slopes left a question open, whatever the probes then showed.
    degenerate: bool = False  # Whether some binding row is too flat for its multiplier to prove anything.
    sound: bool = True  # Whether the objective can be believed, and is not the fruit of a violation.
    better: Vector | None = None  # Where the search should go on from.
    idle: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # Variables with next to no effect.

    @property
    def success(self) -> bool:
        return self.outcome.inform in SUCCESSES


class Judge:
    def __init__(self, problem: Problem, start: Vector, interrupted: Callable[[], object]) -> None:
        self._problem, self._start, self._interrupted = problem, start, interrupted
        self._policy = policy = policy_of(problem.options)
        self._first = problem.values(start).item(-1)
        # The share of the objective that the user has said may be left.
        self._leeway = max(0.0 if policy.polishes else policy.target_error, policy.function_noise or 0.0)

    def __call__(self, model: Model, outcome: Outcome, x: Vector | None = None, leeway: float = 0.0) -> Ruling:
        """`model` has the best derivatives there are. `x` is the user's point, if not just the first of `outcome.x`."""
        point = measure(self._problem, outcome.x[: len(self._start)].copy() if x is None else x)
        if outcome.feasible and not point.feasible:
            point = forgiving_rounding(point, model, outcome.x)
        if outcome.inform is Inform.INFEASIBLE:
            # A row in tiny units may miss by less than epnewt and still be far from satisfied.
            conflicting = np.isin(np.arange(len(point.violated)), outcome.conflicting_rows)
            point = replace(point, violated=point.violated | (conflicting & (point.violations > 0)), feasible=False)
        ruling = Ruling(outcome, point)
        if outcome.inform not in (*AT_REST, Inform.UNBOUNDED):
            return ruling
        with np.errstate(all="ignore"):
            ruling.conditions = conditions = KuhnTucker(
                model, outcome.x, self._start, self._first, self._tolerances(model)
            )
            conditions.price(conditions.sign * outcome.multipliers)
            if outcome.inform is Inform.UNBOUNDED:
                self._weigh_runaway(ruling, conditions)
            elif not (point.feasible and math.isfinite(point.g[-1])):
                ruling.doubted, ruling.sound = True, False
                _rule(ruling, False, "The run converged, but to a point that misses the problem as it was written.")
            elif self._policy.row_accuracy and conditions.misses_a_row(len(point.violations)):
                ruling.doubted, ruling.sound, ruling.better = True, False, outcome.x
                _rule(ruling, False, _ONLY_WITHIN_TOLERANCE)
            else:
                self._weigh(ruling, conditions, max(leeway, self._leeway))
        return ruling

    def unproven(self, ruling: Ruling, *, sound: bool = True) -> Ruling:
        """For a point on an edge that could not be shown to be an optimum, or whose objective is not even `sound`."""
        ruling.sound &= sound
        _rule(ruling, False)
        return ruling

    def _tolerances(self, model: Model) -> Tolerances:
        policy, error = self._policy, model.functions.derivative_error
        return Tolerances(
            slope=max(STATIONARY, self._leeway, 1e3 * error),
            gap=MENDED if policy.row_accuracy else VOID,
            on_row=0.0 if policy.row_accuracy else self._problem.options.feasibility_tolerance,
            on_bound=policy.bound_tolerance or 0.0,
        )

    def _weigh_runaway(self, ruling: Ruling, conditions: KuhnTucker) -> None:
        """A fall without end counts only if the rows hold at their present size, which they do not beyond a pole."""
        if conditions.misses_a_row(len(ruling.point.violations)):
            ruling.doubted, ruling.sound = True, False
            _rule(ruling, False, _ONLY_WITHIN_TOLERANCE)

    def _weigh(self, ruling: Ruling, conditions: KuhnTucker, leeway: float) -> None:
        model, tolerance, proposed = conditions.model, conditions.tolerances.slope, ruling.outcome.inform
        if model.functions.jacobian_pattern.row_starts[-2] == len(conditions.entries):
            # With nothing to optimize, feasible is optimal.
            return _rule(ruling, True)
        if (
            conditions.sign * ruling.point.g.item(-1) - conditions.objective
            > AGREEMENT * conditions.height + conditions.vanished
        ):
            # The smooth model has an optimum here, but the formulas as written take a worse branch.
            ruling.doubted, ruling.sound = True, ruling.point.max_violation == 0
            return _rule(ruling, False)
        exact_search = self._problem.options.hessian == "exact"
        if not exact_search and conditions.error > tolerance:
            self._refit(ruling, conditions)
        flat = curvature.flat_rows(conditions)
        if flat is not None:
            ruling.degenerate = True
            conditions.price(np.where(flat, 0.0, conditions.multipliers))

        # Slopes that all cancel prove enough. One that does not may still be that of a variable right to six digits.
        stiffness = (
            curvature.stiffness(conditions) if conditions.error > tolerance or _may_be_idle(conditions) else None
        )
        if stiffness is not None:
            conditions.excuse(stiffness)
        ruling.idle = _idle(conditions, stiffness)
        ruling.outcome = replace(ruling.outcome, kkt_error=min(conditions.error, 1.0))
        worth = conditions.tolerances.gap * conditions.height + conditions.vanished
        owes = conditions.owed > worth
        ruling.doubted = owes or conditions.blur > worth or conditions.error > tolerance
        if not ruling.doubted and exact_search:
            return _rule(ruling, True)

        probes = Probes(conditions, leeway, self._interrupted)
        if owes and not self._stands_without_violations(ruling, conditions, probes):
            return _rule(ruling, False, _ONLY_WITHIN_TOLERANCE)
        if proposed is Inform.SMALL_CHANGE:
            return _rule(ruling, True)
        steps = curvature.newton_steps(conditions)
        moves = chain(
            ((step, 2 * gain, None) for step, gain in steps),
            probes.single_moves(conditions.errors > tolerance, stiffness),
        )
        ruling.better = next((found for move in moves if (found := probes.along(*move)) is not None), None)

        # No probe may win, and either the search or the judge's own Newton step must find no more to gain.
        if steps:
            left = max(steps[-1][1] - probes.least_gain - conditions.vanished, 0.0)
            ruling.outcome = replace(
                ruling.outcome, kkt_error=min(conditions.error, left and left / conditions.height, 1.0)
            )
        converged = proposed in SUCCESSES or ruling.outcome.kkt_error <= tolerance
        if model.anatomy is None and len(conditions.x) > 1:
            # On a kink, every variable alone may lose although several together would gain.
            converged = converged and not curvature.on_a_kink(conditions, conditions.errors > tolerance)
        return _rule(ruling, converged and ruling.better is None)

    def _refit(self, ruling: Ruling, conditions: KuhnTucker) -> None:
        """Rough derivatives may find the right point and yet give the wrong multipliers."""
        model, error, given = conditions.model, conditions.error, conditions.multipliers
        on_row = np.minimum(
            np.abs(conditions.g[:-1] - model.g_bounds.lower), np.abs(conditions.g[:-1] - model.g_bounds.upper)
        )
        rows = conditions.binding | (on_row <= 1e-9 * conditions.row_sizes[:-1])
        if not rows.any():
            return
        inside = (model.x_bounds.lower < conditions.x) & (conditions.x < model.x_bounds.upper)
        multipliers = given.copy()
        scaled = ScaledRows(model.functions.jacobian_pattern, conditions.entries, conditions.sizes, rows, inside)
        multipliers[rows] += scaled.multipliers(conditions.reduced)
        conditions.price(multipliers)
        if conditions.error > error:
            conditions.price(given)
        elif error > 1e3 * conditions.error:
            reduced = np.where(inside, ruling.outcome.reduced_gradient, conditions.sign * conditions.reduced)
            ruling.outcome = replace(
                ruling.outcome, multipliers=conditions.sign * conditions.multipliers, reduced_gradient=reduced
            )

    def _stands_without_violations(self, ruling: Ruling, conditions: KuhnTucker, probes: Probes) -> bool:
        if (mended := probes.without_violations()) is None:
            ruling.sound = conditions.owed <= VOID * conditions.height
            _rule(ruling, None, _ONLY_WITHIN_TOLERANCE)
        elif (
            abs(mended[1] - conditions.objective) > conditions.tolerances.gap * conditions.height + conditions.vanished
        ):
            ruling.sound, ruling.better = False, mended[0]
        return ruling.sound


_ONLY_WITHIN_TOLERANCE = "A constraint holds only within tolerance, and the objective depends on that."


def _rule(ruling: Ruling, success: bool | None, warning: str | None = None) -> None:
    """With `success` None, only the warning is noted."""
    outcome = ruling.outcome
    if success is not None and not (success and ruling.success):
        outcome = replace(outcome, inform=Inform.OPTIMAL if success else Inform.NO_BETTER_POINT)
    if warning and warning not in outcome.warnings:
        outcome = replace(outcome, warnings=(*outcome.warnings, warning))
    ruling.outcome = outcome


def _in_objective(conditions: KuhnTucker) -> Mask:
    pattern = conditions.model.functions.jacobian_pattern
    return np.isin(np.arange(len(conditions.x)), pattern.columns[pattern.row_starts[-2] :])


def _may_be_idle(conditions: KuhnTucker) -> bool:
    return len(_idle(conditions, None)) > 0


def _idle(conditions: KuhnTucker, stiffness: Vector | None) -> Indices:
    """The variables that enter the objective nonlinearly, and yet do next to nothing to it or to a binding row."""
    effects = conditions.terms * conditions.sizes
    if stiffness is not None:
        effects += np.abs(stiffness) * conditions.sizes**2
    idle = effects <= IDLE * abs(conditions.objective)
    if not np.count_nonzero(idle):
        return idle.nonzero()[0]
    model, pattern = conditions.model, conditions.model.functions.jacobian_pattern
    curved = np.zeros(len(idle), dtype=np.bool_)
    curved[pattern.columns[model.functions.varying & (conditions.weights[pattern.rows] != 0)]] = True
    # However slight a constant slope is, it adds up if nothing stops the variable.
    curved |= (
        (conditions.rooms == conditions.sizes)
        & (np.abs(conditions.reduced) > 0.5 * conditions.terms)
        & _in_objective(conditions)
    )
    shares = np.abs(conditions.entries) * conditions.sizes[pattern.columns] - IDLE * conditions.row_sizes[pattern.rows]
    idle[pattern.columns[(shares > 0) & np.append(conditions.binding, False)[pattern.rows]]] = False
    return (idle & curved & (model.x_bounds.lower < model.x_bounds.upper)).nonzero()[0]
