"""A hidden row holds only to rounding, but sqrt(-1e-17) is undefined and 39.999… >= 40 is false."""

import numpy as np

from solver.base.model import Vector
from solver.base.outcome import Outcome
from solver.certificate.feasibility import measure
from solver.certificate.rows import ScaledRows
from solver.formulas.pieces.holding import Held
from solver.reading.problem import Problem

# How far inside their singularities to put the arguments, as shares of their spreads.
DEPTHS = (0.0, 1e-16, 1e-15, 1e-14, 1e-12, 1e-10)
# At depth 0, an argument within this share of its spread from its singularity is put on it. A root is steep there.
ON_SINGULARITY = 1e-14
NEWTON_STEPS = 8


def settled(problem: Problem, held: Held, outcome: Outcome) -> Vector:
    """The user's x, moved by a few rounding errors if the formulas as written do better there."""
    n = len(problem.start)
    sign = -1.0 if held.model.maximize else 1.0
    best = outcome.x[:n].copy()
    least = np.inf
    for depth in DEPTHS:
        point = measure(problem, on_their_sides(held, outcome.x, depth)[:n].copy())
        if point.feasible and sign * point.g[-1] < least:
            best = point.x
            least = sign * point.g[-1]
        if least <= sign * outcome.g[-1] + 1e-9 * abs(outcome.g[-1]):
            break
    return best


def on_their_sides(held: Held, x: Vector, depth: float) -> Vector:
    """x after Newton steps that put each argument on its side of its singularity, whatever the other rows say."""
    arguments = held.arguments
    bounds = held.model.x_bounds
    x = x.copy()
    n = arguments.graph.n_variables
    first = arguments.graph.n_rows - 1 - len(held.spreads)
    lower = bounds.lower[:n]
    upper = bounds.upper[:n]
    free = (bounds.lower < bounds.upper)[:n]
    least = held.sides.lower + depth * held.spreads
    most = held.sides.upper - depth * held.spreads
    moving = np.zeros(arguments.graph.n_rows - 1, dtype=np.bool_)
    for _ in range(NEWTON_STEPS):
        values = arguments.values(x[:n])[first:-1]
        targets = np.where(
            (depth == 0) & (values < least + ON_SINGULARITY * held.spreads), least, np.clip(values, least, most)
        )
        changes = np.append(np.zeros(first), np.nan_to_num(targets - values))
        if not changes.any():
            break
        sizes = np.where(x[:n] != 0, np.abs(x[:n]), 1.0)
        moving = moving | (changes != 0)
        rows = ScaledRows(arguments, arguments.jacobian(x[:n]), sizes, moving, free)
        wanted = x[:n] + rows.shortest_move(changes)
        # A step that should end on 0 leaves a trace of its regularization.
        wanted[np.abs(wanted) < 1e-12 * np.abs(x[:n])] = 0.0
        if np.array_equal(wanted, x[:n]) or not np.isfinite(wanted).all():
            break
        x[:n] = np.clip(wanted, lower, upper)
        free &= x[:n] == wanted
    return x
