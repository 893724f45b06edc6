"""A guess at each variable's natural unit: the size below which its value counts as small."""

import numpy as np

from solver.grg.program import Point, Program
from solver.model import Vector

# Most models are written in units near 1, and a guess is crude, so only a guess outside this range is believed.
ORDINARY = (1e-2, 1e4)
# A start of 1e9 says that the unit is large, but the solution may well be far smaller.
LARGE_START_SHARE = 1e-3
# Nobody measures in units this small; such a start only avoids dividing by zero.
AS_ZERO = 1e-25


def natural_units(program: Program, point: Point, entries: Vector, gradient: Vector) -> Vector:
    """Shape (n,). The evidence is the start, the distance between the bounds, and how far a variable must move
    to matter to some function. Each of these changes with the user's units in the same way as the variable.
    """
    n, size = program.n, np.abs(point.x)
    size[size < AS_ZERO] = 0.0
    width = np.where(program.movable[:n], program.upper[:n] - program.lower[:n], 1.0)
    guess = np.minimum(size, width)
    if guess.min() < ORDINARY[0]:
        reach = _reach(program, point, entries, gradient[:n])
        # A difference quotient of a flat function is noise, which would suggest a huge unit.
        reach[reach * program.derivative_error > 0.01] = np.inf
        known = np.isfinite(reach)
        # A tiny start may only be a way of saying "not quite zero", so it needs a second witness.
        witnessed = np.maximum(size, np.where(known, np.minimum(reach, 1.0), size))
        guess = np.minimum(np.where(size > 0, witnessed, reach), width)
    ordinary = ((guess >= ORDINARY[0]) & (guess <= ORDINARY[1])) | np.isinf(guess)
    return np.where(ordinary, 1.0, np.where(size > ORDINARY[1], LARGE_START_SHARE * guess, guess))


def _reach(program: Program, point: Point, entries: Vector, gradient: Vector) -> Vector:
    """The shortest move of each variable that changes some function by its own size; inf where nothing tells."""
    n, rows, columns = program.n, program.pattern.rows, program.pattern.columns
    size, slopes = np.abs(point.x), np.abs(entries)
    limits = np.abs(np.stack([program.lower[n:], program.upper[n:], point.g[:-1]]))
    row_values = np.where(np.isfinite(limits), limits, 0.0).max(axis=0)
    objective_size = max(abs(point.objective), float(np.abs(gradient) @ size))
    reach = _positive_ratio(objective_size, np.abs(gradient))
    # A variable that shares its rows only with others at zero learns from them in the second pass.
    for _ in range(2):
        row_sizes = np.maximum(row_values, np.bincount(rows, slopes * size[columns], program.m))
        np.minimum.at(reach, columns, _positive_ratio(row_sizes[rows], slopes))
        if np.isfinite(reach).all():
            break
        size = np.where((size == 0) & np.isfinite(reach), reach, size)
    if program.model.second_derivatives is not None and not point.x.all():
        reach = np.minimum(reach, _curved_reach(program, point, gradient, objective_size, row_sizes))
    return reach


def _curved_reach(program: Program, point: Point, gradient: Vector, objective_size: float, row_sizes: Vector) -> Vector:
    """The same from second derivatives, which speak where the first are zero."""
    pattern = program.hessian_pattern
    on_diagonal = pattern.rows == pattern.columns
    # Each row is weighed to the objective's size, and unevenly, so that curvatures do not cancel.
    weights = np.where(row_sizes > 0, objective_size / row_sizes, 0.0) / np.arange(1, program.m + 1) ** 0.1
    curvature = np.zeros(program.n)
    curvature[pattern.rows[on_diagonal]] = np.abs(program.hessian(point.x, weights)[on_diagonal])
    if objective_size == 0:
        return _positive_ratio(np.abs(gradient), curvature)
    return np.sqrt(_positive_ratio(objective_size, curvature))


def _positive_ratio(above: Vector | float, below: Vector) -> Vector:
    ratio = above / below
    return np.where(ratio > AS_ZERO, ratio, np.inf)
