"""How the formulas change with a parameter while the variables stay where they are.

A parameter is a constant of the compiled formulas, so these are differences between compilations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.analysis.outputs import flat_outputs
from solver.base.model import Vector
from solver.reading.problem import Problem

_ROUNDING = 2e-15


class State(NamedTuple):
    """With the gradient of the Lagrangian f - λ·g, and each row less its lower and its upper bound."""

    objective: Vector
    gradient: Vector
    over_lower: Vector
    over_upper: Vector
    outputs: Vector


class Bracket(NamedTuple):
    """The problem with the parameter moved by `step` either way."""

    step: float
    below: Problem
    above: Problem


def state_of(problem: Problem, x: Vector, multipliers: Vector) -> State:
    assert problem.formulas is not None
    g = problem.values(x)
    bounds = problem.g_bounds
    gradient = problem.formulas.functions.gradient(x, np.append(-multipliers, 1.0))
    return State(g[-1:], gradient, g[:-1] - bounds.lower, g[:-1] - bounds.upper, flat_outputs(problem, x))


def rates_of(brackets: Sequence[Bracket], x: Vector, multipliers: Vector, sizes: State) -> State:
    """`brackets` grow, and `sizes` are those of the terms that each quantity adds up.

    A small weight beside large terms is lost in rounding by a short step, and curvature spoils a long one. So the
    longer step counts wherever it differs from the shorter by no more than rounding explains.
    """
    rates = noise = np.empty(0)
    size = np.concatenate(sizes)
    for index, (step, below, above) in enumerate(brackets):
        low, high = (np.concatenate(state_of(variant, x, multipliers)) for variant in (below, above))
        slopes = (high - low) / (2 * step)
        error = _ROUNDING * (size + np.abs(high)) / step
        if not index:
            rates = slopes
            noise = error
        better = np.abs(slopes - rates) <= noise
        rates[better] = slopes[better]
        noise[better] = error[better]
    return State(*np.split(rates, np.cumsum([len(part) for part in sizes])[:-1]))
