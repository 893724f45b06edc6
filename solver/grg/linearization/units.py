"""A guess at each variable's natural unit: the size below which its value counts as small.

The evidence is the start, the distance between the bounds, and the variable's reach: how far it must move to change
some function by that function's own size. Each changes with the user's units in the same way as the variable.
Where the formulas show that guess to be wrong by many digits, at the start or later, the unit follows them.
"""

import math

import numpy as np

from solver.base.compiled import compiled, compiled_in_place
from solver.base.model import Bounds, Indices, Vector
from solver.base.numerical_zeros import any_tiny, find_numerical_zeros
from solver.grg.standard_form import Point, StandardForm

# Most models are written in units near 1, and a guess is crude, so only a guess outside this range is believed.
SMALL = 1e-2
LARGE = 1e4
# A start of 1e9 says that the unit is large, but the solution may well be far smaller.
LARGE_START_SHARE = 1e-3
# On linear rows, this many variables that start at zero are likely to share their work, as in a running sum.
CROWD = 1000
# Nobody measures in units this small; such a start only avoids dividing by zero.
AS_ZERO = 1e-25
# The formulas overrule a unit that is off by this factor, or by its square if the variable's value does not agree.
MANY_DIGITS = 1e4


def natural_units(form: StandardForm, point: Point, entries: Vector, gradient: Vector) -> Vector:
    """Each variable's unit, from the unscaled derivatives at the start."""
    pattern = form.pattern
    lower = form.lower
    upper = form.upper
    plain = _without_numerical_zeros(form, point, entries, gradient) if any_tiny(point.x) else point
    x = plain.x
    if form.model.anatomy is not None and plain is not point:
        # In a product, a numerical zero makes the other factor's derivative one too.
        there = form.split(form.differentiate(x))[0]
        entries = np.where(np.isfinite(there), there, entries)
    reach, row_weights, objective_size = _reach(plain.z, plain.g, pattern.rows, pattern.columns, entries, gradient)
    if form.model.second_derivatives is not None and np.count_nonzero(x) < form.n:
        curved = form.hessian_pattern
        _curved_reach(reach, curved.rows, curved.columns, form.hessian(point.x, row_weights), gradient, objective_size)
    if form.n >= CROWD and form.linear_rows and (crowd := np.count_nonzero(x == 0)) >= CROWD:
        reach = np.where((x == 0) & (reach > LARGE), np.maximum(reach / crowd, 1.0), reach)
    return _guess(x, lower, upper, reach, form.derivative_error)


def _without_numerical_zeros(form: StandardForm, point: Point, entries: Vector, gradient: Vector) -> Point:
    """The point with exact zeros for numerical ones, and for the functions that consist of nothing else."""
    n = form.n
    m = form.m
    x = point.x
    rows = np.append(form.pattern.rows, np.full(n, m))
    columns = np.append(form.pattern.columns, np.arange(n))
    entries = np.append(entries, gradient[:n])
    g_bounds = Bounds(form.lower[n:], form.upper[n:])
    values = form.evaluate if form.model.anatomy else None
    zeros = find_numerical_zeros(np.abs(x), x, point.g, values, g_bounds, rows, columns, entries)
    their_terms = np.bincount(rows, np.abs(entries * x[columns]) * zeros[columns], m + 1)
    slacks = point.z[n:] * (np.abs(point.z[n:]) > 2 * their_terms[:m])
    return Point(np.append(x * ~zeros, slacks), point.g * (np.abs(point.g) > 2 * their_terms))


def followed(form: StandardForm, x: Vector, units: Vector, first: bool) -> Vector:
    """`units`, but for the variables that act at quite another size here."""
    if form.model.anatomy is None or not (first or _any_far_below(x, units)):
        return units
    sizes = form.model.anatomy.sizes(x)
    if first and not form.model.warm and _any_far_above(x, units, sizes):
        # At a cold start, a variable may seem to need a huge value only because another is far from its own.
        firm = form.model.anatomy.sizes(x, firm=True)
        sizes = np.where(sizes > units, np.where(firm < np.inf, np.clip(firm, units, sizes), units), sizes)
    return _overruled(x, units, sizes, form.lower, form.upper, first)


@compiled_in_place
def _any_far_above(x: Vector, units: Vector, sizes: Vector) -> bool:
    found = False
    for j in range(x.size):
        found = found or max(units[j], abs(x[j])) * MANY_DIGITS**2 < sizes[j] < np.inf
    return found


@compiled_in_place
def _any_far_below(x: Vector, units: Vector) -> bool:
    found = False
    for j in range(x.size):
        found = found or 0 < abs(x[j]) * MANY_DIGITS < units[j]
    return found


@compiled
def _overruled(x: Vector, units: Vector, sizes: Vector, lower: Vector, upper: Vector, raised: bool) -> Vector:
    result = units.copy()
    for j in range(x.size):
        size = max(abs(x[j]), sizes[j])
        if size * (MANY_DIGITS if x[j] else MANY_DIGITS**2) < units[j]:
            result[j] = size
        elif raised and max(units[j], abs(x[j])) * MANY_DIGITS**2 < size < np.inf and lower[j] < upper[j]:
            result[j] = min(size, upper[j] - lower[j])
    return result


@compiled
def _reach(
    z: Vector, g: Vector, rows: Indices, columns: Indices, entries: Vector, gradient: Vector
) -> tuple[Vector, Vector, float]:
    """The reach by first derivatives, inf where they tell nothing; weights that bring each row to the objective's
    size; and that size.
    """
    m = g.size - 1
    n = z.size - m
    sizes = np.empty(n)
    reach = np.empty(n)
    weights = np.zeros(m)
    objective_size = 0.0
    for j in range(n):
        sizes[j] = abs(z[j])
        objective_size += abs(gradient[j] * z[j])
    objective_size = max(objective_size, abs(g[m]))
    for j in range(n):
        reach[j] = _shorter(np.inf, objective_size / abs(gradient[j]))
    # A variable that shares its rows only with others at zero learns from them in the second pass.
    for _ in range(2):
        row_sizes = np.zeros(m)
        for k in range(rows.size):
            row_sizes[rows[k]] += abs(entries[k]) * sizes[columns[k]]
        for i in range(m):
            row_sizes[i] = max(row_sizes[i], abs(g[i]), abs(z[n + i]))
            # The weights are uneven, so that the rows' curvatures do not cancel.
            weights[i] = objective_size / row_sizes[i] * (1 + 0.1 * (i % 7)) if row_sizes[i] > 0 else 0.0
        for k in range(rows.size):
            reach[columns[k]] = _shorter(reach[columns[k]], row_sizes[rows[k]] / abs(entries[k]))
        for j in range(n):
            if sizes[j] == 0 and reach[j] < np.inf:
                sizes[j] = reach[j]
        if reach.max() < np.inf:
            break
    return reach, weights, objective_size


@compiled
def _curved_reach(
    reach: Vector, rows: Indices, columns: Indices, hessian: Vector, gradient: Vector, objective_size: float
) -> None:
    """Shorten `reach` by what second derivatives say, since they speak where the first are zero."""
    for k in range(rows.size):
        if rows[k] == columns[k]:
            j = rows[k]
            curvature = abs(hessian[k])
            move = math.sqrt(objective_size / curvature) if objective_size > 0 else abs(gradient[j]) / curvature
            reach[j] = _shorter(reach[j], move)


@compiled
def _shorter(known: float, move: float) -> float:
    return move if AS_ZERO < move < known else known


@compiled
def _guess(x: Vector, lower: Vector, upper: Vector, reach: Vector, derivative_error: float) -> Vector:
    units = np.empty(x.size)
    for j in range(x.size):
        # A difference quotient of a flat function is noise, which would suggest a huge unit.
        believed = reach[j] < np.inf and reach[j] * derivative_error < 0.01
        if abs(x[j]) < AS_ZERO:
            guess = reach[j] if believed else np.inf
        else:
            # A tiny start may only be a way of saying "not quite zero", so it needs a second witness.
            guess = max(abs(x[j]), min(reach[j], 1.0) if believed else 0.0)
        guess = min(guess, upper[j] - lower[j])
        if SMALL <= guess <= LARGE or not 0 < guess < np.inf:
            units[j] = 1.0
        else:
            units[j] = LARGE_START_SHARE * guess if abs(x[j]) > LARGE else guess
    return units
