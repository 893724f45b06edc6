"""How a solution follows a parameter while the same bounds and constraints bind.

The Kuhn-Tucker conditions hold all along, so their derivative by the parameter is zero. With H the Hessian of the
Lagrangian L = f - λ·g and A the Jacobian of the binding rows, both by the variables that are off their bounds:

    H dx - Aᵀ dλ = -∂(∇L)/∂p        A dx = -∂(g - bound)/∂p

A parameter is a constant of the compiled formulas, so the right sides are differences between two compilations.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.answers.active_set import active_set, jacobian_matrix
from solver.base.errors import TooLargeError
from solver.base.model import Vector
from solver.grg.outcome import Outcome, Status
from solver.reading.problem import Problem

# Beyond this, with rows and columns scaled, the solution is not unique as far as float64 can tell.
_SINGULAR = 1e13
# Of the slopes in one component of ∇L, the share that may fail to cancel at a smooth optimum.
_UNBALANCED = 1e-5


class Trend(NamedTuple):
    """Derivatives by the parameter, and how far it can fall and rise before the active set changes."""

    objective: float
    x: Vector
    room_below: float
    room_above: float


class _State(NamedTuple):
    """The objective, ∇L, and each row's distance from its lower and its upper bound; or their derivatives."""

    objective: Vector
    gradient: Vector
    over_lower: Vector
    over_upper: Vector


class IrregularError(Exception):
    """The solution is on a kink or is not unique, so its optimality conditions do not say how it moves."""


class Conditions:
    """The optimality conditions at a solution, linearized and factored once for all parameters."""

    def __init__(self, problem: Problem, outcome: Outcome, x: Vector) -> None:
        assert problem.formulas is not None
        self._problem, self._outcome, self._x = problem, outcome, x
        self._free, self._rows = free, rows = active_set(outcome)
        functions, weights = problem.formulas.functions, np.append(-outcome.multipliers, 1.0)
        try:
            second = functions.second_derivatives()
            self._jacobian = jacobian_matrix(functions, x)
        except TooLargeError:
            raise IrregularError from None
        pattern = second.hessian_pattern
        lower = sparse.csr_array((second.hessian(x, weights), (pattern.rows, pattern.columns)), pattern.shape)
        self._hessian = lower + sparse.tril(lower, -1).T
        self._slopes = abs(self._jacobian).T @ np.abs(weights) + abs(self._hessian) @ np.abs(x)
        binding = self._jacobian[rows][:, free]
        matrix = sparse.block_array([[self._hessian[free][:, free], binding.T], [binding, None]], format="csc")
        self._system = _System(matrix)

    def trend(self, below: Problem, above: Problem, step: float) -> Trend:
        """`below` and `above` have the parameter moved by `step`."""
        outcome, x, free, rows = self._outcome, self._x, self._free, self._rows
        ends = (_state(variant, x, outcome.multipliers) for variant in (below, above))
        rates = _State(*((high - low) / (2 * step) for low, high in zip(*ends, strict=True)))
        gaps = np.where(outcome.g_status == Status.AT_UPPER, rates.over_upper, rates.over_lower)[rows]
        solution = self._system.solve(-np.concatenate([rates.gradient[free], gaps]))
        dx, d_multipliers = np.zeros_like(x), np.zeros_like(outcome.multipliers)
        dx[free], d_multipliers[rows] = solution[: len(free)], -solution[len(free) :]

        for variant, move in ((below, -step), (above, step)):
            left = _state(variant, x + move * dx, outcome.multipliers + move * d_multipliers).gradient
            allowed = _UNBALANCED * self._slopes + 0.1 * step * np.abs(rates.gradient)
            if not (np.abs(left) <= allowed + 1e-300)[free].all():
                raise IrregularError
        objective = rates.objective.item() - outcome.multipliers[rows] @ gaps
        return Trend(float(objective), dx, *self._room(rates, dx, d_multipliers, step))

    def _room(self, rates: _State, dx: Vector, d_multipliers: Vector, step: float) -> tuple[float, float]:
        """A ratio test on all that must keep its sign: distances from bounds, and the prices of those that bind."""
        problem, outcome, x = self._problem, self._outcome, self._x
        here, sense = _state(problem, x, outcome.multipliers), -1.0 if problem.options.maximize else 1.0
        rows = self._jacobian[:-1]
        dg, d_gradient = rows @ dx, rates.gradient + self._hessian @ dx - rows.T @ d_multipliers
        # Equalities that only repeat others are loose as well, and their rate is rounding error.
        noise = 1e-7 * (abs(rows) @ np.abs(dx)) + 1e-14 * (abs(rows) @ np.abs(x)) / step
        loose, free = outcome.g_status <= Status.SUPERBASIC, self._free
        pairs = [
            ((x - problem.x_bounds.lower)[free], dx[free]),
            ((problem.x_bounds.upper - x)[free], -dx[free]),
        ]
        for sign, distance, rate in (
            (1.0, here.over_lower, rates.over_lower),
            (-1.0, here.over_upper, rates.over_upper),
        ):
            moving = loose & (np.abs(rate + dg) > noise)
            pairs.append((sign * distance[moving], sign * (rate + dg)[moving]))
        inequalities = problem.g_bounds.lower != problem.g_bounds.upper
        for sign, side in ((sense, Status.AT_LOWER), (-sense, Status.AT_UPPER)):
            held, binding = outcome.x_status == side, (outcome.g_status == side) & inequalities
            pairs.append((sign * here.gradient[held], sign * d_gradient[held]))
            pairs.append((sign * outcome.multipliers[binding], sign * d_multipliers[binding]))
        margins, speeds = (np.concatenate(parts) for parts in zip(*pairs, strict=True))
        reach = np.maximum(margins, 0.0) / np.abs(speeds)
        return float(reach[speeds > 0].min(initial=np.inf)), float(reach[speeds < 0].min(initial=np.inf))


def _state(problem: Problem, x: Vector, multipliers: Vector) -> _State:
    assert problem.formulas is not None
    if problem.size[0] != len(multipliers) + 1:
        raise IrregularError
    g, bounds = problem.values(x), problem.g_bounds
    gradient = problem.formulas.functions.gradient(x, np.append(-multipliers, 1.0))
    return _State(g[-1:], gradient, g[:-1] - bounds.lower, g[:-1] - bounds.upper)


class _System:
    """A symmetric matrix, scaled so that its condition does not depend on the user's units."""

    def __init__(self, matrix: sparse.csc_array) -> None:
        size = matrix.shape[0]
        self._scales = np.ones(size)
        if not size:
            return
        for _ in range(10):
            largest = abs(matrix).max(axis=0).toarray().ravel()
            if not (np.isfinite(largest).all() and largest.all()):
                raise IrregularError
            self._scales *= largest**-0.5
            matrix = (sparse.diags_array(largest**-0.5) @ matrix @ sparse.diags_array(largest**-0.5)).tocsc()
        try:
            self._factors = splu(matrix)
        except RuntimeError:
            raise IrregularError from None
        if not np.abs(self._factors.solve(np.random.default_rng(0).normal(size=size))).max() < _SINGULAR:
            raise IrregularError

    def solve(self, right: Vector) -> Vector:
        if not np.isfinite(right).all():
            raise IrregularError
        return self._scales * self._factors.solve(self._scales * right) if len(right) else right
