"""Curves through the points of a table: straight between them, or a cubic that keeps their shape."""

from functools import partial

import numpy as np

from solver.base.model import Vector
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE
from solver.formulas.language import arrays, sums
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.conditions import where
from solver.formulas.language.functions.elementwise import clip
from solver.formulas.language.functions.sequences import differences
from solver.formulas.language.source import FormulaError, describe_shape

_SHORT = 12
"""A table up to this length has a kink of its own for each point; in a longer one the nearest is looked up."""
_MOST_LINES = 200_000
"""A convex table is the greatest of its lines, and each takes a hidden row for each element of x."""


def interp(arithmetic: Arithmetic, x: Value, xs: Value, ys: Value) -> Value:
    """Level beyond the ends of the table, as in NumPy."""
    x = arithmetic.expanded(x)
    (xs, ys) = _table(arithmetic, xs, ys)
    if is_constant(x) and is_constant(xs):
        within = clip(arithmetic, x, float(xs[0]), float(xs[-1]))
        piece = partial(_by_piece, arithmetic, within, xs[1:-1])
        share = (within - piece(xs[:-1])) / piece(np.diff(xs))
        return arithmetic.add(arithmetic.multiply(1 - share, piece(ys[:-1])), arithmetic.multiply(share, piece(ys[1:])))
    slopes = arithmetic.divide(differences(arithmetic, ys), differences(arithmetic, xs))
    if is_constant(slopes):
        bends = np.diff(slopes)
        bends[np.abs(bends) <= 1e-12 * np.abs(slopes).max()] = 0.0
        if not bends.min(initial=0) < 0 < bends.max(initial=0) and np.size(x) * np.count_nonzero(bends) <= _MOST_LINES:
            return _envelope(arithmetic, x, xs, ys, slopes, bends)
        if len(xs) > _SHORT:
            return _from_nearest(arithmetic, x, xs, ys, slopes)
    bends = differences(arithmetic, arrays.joined(arithmetic, [0.0, slopes]))
    hinges = arithmetic.apply(Op.MAXIMUM, arithmetic.subtract(arrays.with_last_axis(arithmetic, x), xs[:-1]), 0.0)
    rise = sums.total(arithmetic, arithmetic.multiply(bends, hinges))
    return _level_beyond(arithmetic, arithmetic.add(_at(ys, 0), rise), Op.MAXIMUM, x, _at(xs, -1), _at(slopes, -1))


def spline(arithmetic: Arithmetic, x: Value, xs: Value, ys: Value) -> Value:
    """SciPy's PchipInterpolator. Beyond the table the outer cubics go on."""
    x = arithmetic.expanded(x)
    (xs, ys) = _table(arithmetic, xs, ys)
    if not is_constant(xs):
        raise FormulaError("the second argument of spline, where its points lie, cannot depend on the variables")
    add = arithmetic.add
    multiply = arithmetic.multiply
    widths = np.diff(xs)
    chords = arithmetic.divide(differences(arithmetic, ys), widths)
    slopes = _shape_keeping_slopes(arithmetic, widths, chords)
    early = arithmetic.subtract(slopes[:-1], chords)
    late = arithmetic.subtract(slopes[1:], chords)
    squares = multiply(-1 / widths, add(late, early, 2.0))
    cubes = multiply(widths**-2, add(early, late))
    piece = partial(_by_piece, arithmetic, x, xs[1:-1])
    offset = arithmetic.subtract(x, piece(xs[:-1]))
    result = piece(cubes)
    for coefficients in (squares, slopes[:-1], ys[:-1]):
        result = add(piece(coefficients), multiply(result, offset))
    return result


def _table(arithmetic: Arithmetic, xs: Value, ys: Value) -> tuple[Value, Value]:
    if len(shape_of(xs)) != 1 or shape_of(xs) != shape_of(ys) or xs.shape[0] < 2:
        raise FormulaError(
            "after the point come the table's two vectors, of equal length and at least 2, "
            f"not {describe_shape(shape_of(xs))} and {describe_shape(shape_of(ys))}"
        )
    for column in filter(is_constant, (xs, ys)):
        arithmetic.missing.refuse(column)
        if not np.isfinite(column).all():
            raise FormulaError("the numbers of a table must be finite")
    for k in np.flatnonzero(np.diff(xs) <= 0)[:1] if is_constant(xs) else ():
        raise FormulaError(f"the table's first vector must rise, but element {k + 1} is {xs[k + 1]:g} after {xs[k]:g}")
    return arithmetic.expanded(xs), arithmetic.expanded(ys)


def _at(vector: Value, place: int) -> Value:
    return vector.item(place)


def _by_piece(arithmetic: Arithmetic, x: Value, breaks: Vector, values: Value) -> Value:
    """The one of `values` for the stretch between `breaks` in which x lies."""
    if not len(breaks):
        return values.item()
    if is_constant(x):
        return unwrapped(np.asarray(values[np.searchsorted(breaks, x, side="right")]))
    if is_constant(values):
        table = np.concatenate([breaks, values])
        return arithmetic.apply(Op.LOOKUP, x, sums.listed(arithmetic, np.full(len(table), ONE), table))
    pieces = np.arange(float(len(values)))
    is_there = arithmetic.apply(
        Op.EQUAL, arrays.with_last_axis(arithmetic, _by_piece(arithmetic, x, breaks, pieces)), pieces
    )
    return sums.total(arithmetic, arithmetic.apply(Op.IF_TRUE, is_there, values))


def _envelope(arithmetic: Arithmetic, x: Value, xs: Vector, ys: Vector, slopes: Vector, bends: Vector) -> Value:
    lines = np.flatnonzero(np.append(1.0, bends))
    offsets = arithmetic.subtract(arrays.with_last_axis(arithmetic, x), xs[lines])
    heights = arithmetic.expanded(arithmetic.add(ys[lines], arithmetic.multiply(slopes[lines], offsets)))
    result = sums.fold_pairs(partial(arithmetic.apply, Op.MAXIMUM if bends.sum() > 0 else Op.MINIMUM), heights)
    result = _level_beyond(arithmetic, result, Op.MINIMUM, x, _at(xs, 0), _at(slopes, 0))
    return _level_beyond(arithmetic, result, Op.MAXIMUM, x, _at(xs, -1), _at(slopes, -1))


def _level_beyond(arithmetic: Arithmetic, curve: Value, side: Op, x: Value, end: Value, slope: Value) -> Value:
    """On the end itself the slope stays the table's, since the 0 comes first."""
    return arithmetic.subtract(
        curve, arithmetic.multiply(slope, arithmetic.apply(side, 0.0, arithmetic.subtract(x, end)))
    )


def _from_nearest(arithmetic: Arithmetic, x: Value, xs: Vector, ys: Vector, slopes: Vector) -> Value:
    """The lookups change halfway between points, where the curve is straight. The one kink is a plain maximum."""
    nearest = partial(_by_piece, arithmetic, x, (xs[:-1] + xs[1:]) / 2)
    slopes = np.pad(slopes, 1)
    offset = arithmetic.subtract(x, nearest(xs))
    bend = arithmetic.multiply(nearest(np.diff(slopes)), arithmetic.apply(Op.MAXIMUM, offset, 0.0))
    return arithmetic.add(arithmetic.add(nearest(ys), arithmetic.multiply(nearest(slopes[:-1]), offset)), bend)


def _shape_keeping_slopes(arithmetic: Arithmetic, widths: Vector, chords: Value) -> Value:
    """Fritsch and Butland's: level where the data turn, and elsewhere a harmonic mean of the two chords."""
    if len(widths) == 1:
        return chords.repeat(2)
    add = arithmetic.add
    multiply = arithmetic.multiply
    less = partial(arithmetic.apply, Op.LESS)
    share = (2 * widths[1:] + widths[:-1]) / (3 * (widths[1:] + widths[:-1]))
    both = multiply(chords[:-1], chords[1:])
    mixed = add(multiply(share, chords[1:]), multiply(1 - share, chords[:-1]))
    agree = less(0.0, both)
    inner = where(arithmetic, agree, arithmetic.divide(both, where(arithmetic, agree, mixed, 1.0)), 0.0)

    outer = chords[[0, -1]]
    next_in = chords[[1, -2]]
    reach = widths[[0, -1]] / (widths[[0, -1]] + widths[[1, -2]])
    ends = add(outer, multiply(reach, arithmetic.subtract(outer, next_in)))
    agreement = multiply(ends, outer)
    steepest = multiply(3.0, outer)
    ends = where(arithmetic, less(multiply(steepest, outer), agreement), steepest, ends)
    ends = where(arithmetic, less(0.0, agreement), ends, 0.0)
    return arrays.joined(arithmetic, [ends[:1], inner, ends[1:]])
