"""How a solution follows a parameter while the same bounds and constraints bind.

The Kuhn-Tucker conditions hold all along, so their derivative by the parameter is zero. With H the Hessian of the
Lagrangian L = f - λ·g and A the Jacobian of the binding rows, both by the variables that are off their bounds:

    H dx - Aᵀ dλ = -∂(∇L)/∂p        A dx = -∂(g - bound)/∂p
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.analysis.active_set import active_set, jacobian_matrix
from solver.analysis.outputs import outputs_jacobian
from solver.analysis.sensitivity.rates import Bracket, State, rates_of, state_of
from solver.analysis.sensitivity.saddle_system import IrregularError, SaddleSystem
from solver.base.errors import TooLargeError
from solver.base.model import Vector
from solver.base.outcome import Outcome, Status
from solver.reading.problem import Problem

# At a smooth optimum, Newton's method would move no variable by more than this share of its size.
_SETTLED = 1e-5
# A Hessian beyond this and far larger than its formulas is dense through a wide sum. Solving again is then quicker,
# since the engine's model has an auxiliary variable for that sum.
_FEW_ENTRIES = 500_000


class Trend(NamedTuple):
    """Derivatives by the parameter, and how far it can fall and rise before the active set changes."""

    objective: float
    x: Vector
    outputs: Vector
    room_below: float = np.nan
    room_above: float = np.nan


class Conditions:
    """The optimality conditions at a solution, linearized and factored once for all parameters.

    `problem` must share nothing with another: building second derivatives changes how first ones round.
    """

    def __init__(self, problem: Problem, outcome: Outcome, x: Vector) -> None:
        assert problem.formulas is not None
        self._problem = problem
        self._outcome = outcome
        self._x = x
        self._free, self._rows = free, rows = active_set(outcome)
        functions = problem.formulas.functions
        weights = np.append(-outcome.multipliers, 1.0)
        functions.max_entries = min(functions.max_entries, _FEW_ENTRIES + 20 * functions.graph.size)
        try:
            second = functions.second_derivatives()
            jacobian = jacobian_matrix(functions, x)
            self._of_outputs = outputs_jacobian(problem, x)
        except TooLargeError:
            raise IrregularError from None
        pattern = second.hessian_pattern
        lower = sparse.csr_array((second.hessian(x, weights), (pattern.rows, pattern.columns)), pattern.shape)
        self._hessian = lower + sparse.tril(lower, -1).T
        self._jacobian = jacobian[:-1]
        self._system = SaddleSystem(self._hessian[free][:, free], jacobian[rows][:, free])
        terms = abs(jacobian) @ np.abs(x)
        slopes = abs(jacobian).T @ np.abs(weights) + abs(self._hessian) @ np.abs(x)
        self._sizes = State(terms[-1:], slopes, terms[:-1], terms[:-1], abs(self._of_outputs) @ np.abs(x))

    def trend(self, brackets: Sequence[Bracket]) -> Trend:
        x = self._x
        multipliers = self._outcome.multipliers
        rates = rates_of(brackets, x, multipliers, self._sizes)
        dx, d_multipliers = self._correction(rates)

        # The derivatives at a kink are those of one side. Then the conditions fail along the supposed trend.
        step, below, above = brackets[0]
        start = np.abs(self._problem.start)
        allowed = _SETTLED * np.maximum(np.abs(x), np.where(start > 0, start, 1.0)) + 0.1 * step * np.abs(dx)
        for variant, move in ((below, -step), (above, step)):
            miss, _ = self._correction(
                state_of(variant, x + move * dx, multipliers + move * d_multipliers), exact=False
            )
            if not (np.abs(miss) <= allowed).all():
                raise IrregularError

        objective = rates.objective.item() - multipliers[self._rows] @ self._gaps(rates)
        outputs = rates.outputs + self._of_outputs @ dx
        return Trend(float(objective), dx, outputs, *self._room(rates, dx, d_multipliers, step))

    def _gaps(self, state: State) -> Vector:
        """Between the binding rows and the bounds that they are held to."""
        return np.where(self._outcome.g_status == Status.AT_UPPER, state.over_upper, state.over_lower)[self._rows]

    def _correction(self, state: State, *, exact: bool = True) -> tuple[Vector, Vector]:
        """The changes in x and λ that cancel the state's gradient and gaps."""
        dx = np.zeros_like(self._x)
        d_multipliers = np.zeros_like(self._outcome.multipliers)
        dx[self._free], prices = self._system.solve(-state.gradient[self._free], -self._gaps(state), exact=exact)
        d_multipliers[self._rows] = -prices
        return dx, d_multipliers

    def _room(self, rates: State, dx: Vector, d_multipliers: Vector, step: float) -> tuple[float, float]:
        """A ratio test on all that must keep its sign: distances from bounds, and the prices of those that bind."""
        problem = self._problem
        outcome = self._outcome
        x = self._x
        rows = self._jacobian
        here = state_of(problem, x, outcome.multipliers)
        sense = -1.0 if problem.options.maximize else 1.0
        dg = rows @ dx
        d_gradient = rates.gradient + self._hessian @ dx - rows.T @ d_multipliers
        # What sits on a bound and only repeats what binds has a rate that is rounding error.
        noise = 1e-7 * (abs(rows) @ np.abs(dx)) + 1e-14 * self._sizes.over_lower / step
        free = self._free[np.abs(dx[self._free]) > 1e-11 * np.abs(dx).max()]
        pairs = [((x - problem.x_bounds.lower)[free], dx[free]), ((problem.x_bounds.upper - x)[free], -dx[free])]
        sides = ((1.0, here.over_lower, rates.over_lower), (-1.0, here.over_upper, rates.over_upper))
        for sign, distance, rate in sides:
            moving = (outcome.g_status <= Status.SUPERBASIC) & (np.abs(rate + dg) > noise)
            pairs.append((sign * distance[moving], sign * (rate + dg)[moving]))
        inequalities = problem.g_bounds.lower != problem.g_bounds.upper
        for sign, side in ((sense, Status.AT_LOWER), (-sense, Status.AT_UPPER)):
            held = outcome.x_status == side
            binding = (outcome.g_status == side) & inequalities
            pairs.append((sign * here.gradient[held], sign * d_gradient[held]))
            pairs.append((sign * outcome.multipliers[binding], sign * d_multipliers[binding]))
        margins, speeds = (np.concatenate(parts) for parts in zip(*pairs, strict=True))
        reach = np.maximum(margins, 0.0) / np.abs(speeds)
        return float(reach[speeds > 0].min(initial=np.inf)), float(reach[speeds < 0].min(initial=np.inf))
