"""Whether the point at which a search came to rest is an optimum. The search only proposes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from solver.base.model import Indices, Model, Vector
from solver.base.outcome import NO_INDICES, SUCCESSES, Inform, Outcome
from solver.certificate import curvature
from solver.certificate.conditions import KuhnTucker, Tolerances
from solver.certificate.effects import idle_variables
from solver.certificate.feasibility import Measurement, forgiving_rounding, measure
from solver.certificate.probes import Probes
from solver.certificate.rows import ScaledRows
from solver.certificate.walls import beyond_walls
from solver.options.policy import policy_of
from solver.reading.problem import Problem

# Slopes must cancel to this share of their terms, unless `epstop` or the error of differences asks for less.
STATIONARY = 1e-6
# The shares of the objective that violations may be worth: before they are mended, and before they void the point.
MENDED = 1e-5
VOID = 0.1
# The formulas as written must give the smooth model's objective to this share.
AGREEMENT = 1e-4
# Slopes that promise more than the whole objective show that the search's multipliers are of no use.
GROSS = 1.0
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
    idle: Indices = field(default_factory=lambda: NO_INDICES)  # Variables with next to no effect.

    @property
    def success(self) -> bool:
        return self.outcome.inform in SUCCESSES


class Judge:
    def __init__(self, problem: Problem, start: Vector, interrupted: Callable[[], object]) -> None:
        self._problem = problem
        self._start = start
        self._interrupted = interrupted
        self._policy = policy = policy_of(problem.options)
        self._exact_search = problem.options.hessian == "exact"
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
                ruling.doubted = True
                ruling.sound = False
                _rule(ruling, False, "The run converged, but to a point that misses the problem as it was written.")
            elif self._policy.row_accuracy and conditions.misses_a_row(len(point.violations), lenient=True):
                ruling.doubted = True
                ruling.sound = False
                ruling.better = outcome.x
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
        policy = self._policy
        error = model.functions.derivative_error
        return Tolerances(
            slope=max(STATIONARY, self._leeway, 1e3 * error),
            gap=MENDED if policy.row_accuracy else VOID,
            on_row=0.0 if policy.row_accuracy else self._problem.options.feasibility_tolerance,
            on_bound=policy.bound_tolerance or 0.0,
        )

    def _weigh_runaway(self, ruling: Ruling, conditions: KuhnTucker) -> None:
        """A fall without end counts only if the rows hold at their present size, which they do not beyond a pole."""
        if conditions.misses_a_row(len(ruling.point.violations), lenient=False):
            ruling.doubted = True
            ruling.sound = False
            _rule(ruling, False, _ONLY_WITHIN_TOLERANCE)

    def _weigh(self, ruling: Ruling, conditions: KuhnTucker, leeway: float) -> None:
        rows = conditions.model.functions.jacobian_pattern.rows
        if not len(rows) or rows.item(-1) < len(conditions.g) - 1:
            # With nothing to optimize, feasible is optimal.
            return _rule(ruling, True)
        as_written = conditions.sign * ruling.point.g.item(-1)
        # The root of a rounding error is some 1e-8 of its size.
        allowed = AGREEMENT * conditions.height + 1e-7 * conditions.row_sizes.item(-1) + conditions.vanished
        if as_written - conditions.objective > allowed:
            # The smooth model has an optimum here, but the formulas as written take a worse branch.
            ruling.doubted = True
            ruling.sound = ruling.point.max_violation == 0
            return _rule(ruling, False)
        is_gross = conditions.error > GROSS and len(conditions.x) <= curvature.DENSE
        if is_gross or (not self._exact_search and conditions.error > conditions.tolerances.slope):
            self._refit(ruling, conditions)
        bends = curvature.bends(conditions)
        stiffness = self._examine(ruling, conditions, bends)
        # A named `nstop` is the user's own test.
        is_probed = ruling.outcome.inform is not Inform.SMALL_CHANGE
        if is_probed and bends is not None:
            ruling.better = beyond_walls(conditions, bends, leeway, self._interrupted)
            if ruling.better is not None:
                ruling.doubted = True
                return _rule(ruling, False)
        # Slopes that all cancel are proof enough after a search that has seen the exact curvature.
        if not ruling.doubted and self._exact_search:
            return _rule(ruling, True)

        probes = Probes(conditions, leeway, self._interrupted)
        if conditions.owed > conditions.negligible and not self._stands_without_violations(ruling, conditions, probes):
            return _rule(ruling, False, _ONLY_WITHIN_TOLERANCE)
        return _rule(ruling, not is_probed or self._withstands(ruling, conditions, probes, stiffness))

    def _examine(self, ruling: Ruling, conditions: KuhnTucker, bends: Vector | None) -> Vector | None:
        """Note the doubts that derivatives leave. Returns the Hessian's diagonal, if that was needed."""
        tolerance = conditions.tolerances.slope
        stiffness = None
        if bends is not None and (flat := curvature.flat_rows(conditions, bends)) is not None:
            ruling.degenerate = True
            conditions.price(np.where(flat, 0.0, conditions.multipliers))
        ruling.idle = idle_variables(conditions, None)
        # A slope that does not cancel may still be that of a variable which is right to six digits.
        if (conditions.error > tolerance or len(ruling.idle)) and (
            stiffness := curvature.stiffness(conditions)
        ) is not None:
            conditions.excuse(stiffness)
            ruling.idle = idle_variables(conditions, stiffness)
        ruling.outcome.kkt_error = min(conditions.error, 1.0)
        ruling.doubted = max(conditions.owed, conditions.blur) > conditions.negligible or conditions.error > tolerance
        return stiffness

    def _withstands(self, ruling: Ruling, conditions: KuhnTucker, probes: Probes, stiffness: Vector | None) -> bool:
        """No probe may win, and either the search or the judge's own Newton step must find no more to gain."""
        doubts = conditions.errors > conditions.tolerances.slope
        steps = curvature.newton_steps(conditions)
        left = max(steps[-1][1] - probes.least_gain, 0.0) if steps else math.inf
        moves: Iterable[tuple[Vector, float, int | None]] = [(step, 2 * gain, None) for step, gain in steps]
        if left or ruling.degenerate:
            moves = chain(moves, probes.single_moves(doubts, stiffness))
        ruling.better = next((found for move in moves if (found := probes.along(*move)) is not None), None)
        size = max(abs(conditions.objective), 1e-6 * conditions.height)
        ruling.outcome.kkt_error = min(ruling.outcome.kkt_error, max(left - conditions.vanished, 0.0) / size)
        if ruling.better is not None or not (ruling.success or ruling.outcome.kkt_error <= conditions.tolerances.slope):
            return False
        # On a kink that no formula shows, every variable alone may lose although several together would gain.
        return conditions.model.anatomy is not None or len(doubts) == 1 or not curvature.on_a_kink(conditions, doubts)

    def _refit(self, ruling: Ruling, conditions: KuhnTucker) -> None:
        """Rough derivatives may find the right point and yet give the wrong multipliers."""
        model = conditions.model
        error = conditions.error
        given = conditions.multipliers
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
        elif abs(mended[1] - conditions.objective) > conditions.negligible:
            ruling.sound = False
            ruling.better = mended[0]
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
