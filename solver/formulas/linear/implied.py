"""The bounds on the variables that follow from linear rows, by propagation."""

import math

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Indices, Mask, Vector
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.linear.sums import Sums

_PASSES = 8
# Rows are given this much room, relative to their terms, so that rounding never cuts off a point.
_ROOM = 1e-9
# An integer's bound is rounded up to the whole number that it misses by no more than this.
_WHOLE = 1e-6


def implied_bounds(functions: GraphFunctions, x_bounds: Bounds, g_bounds: Bounds) -> Bounds:
    """For continuous variables. If the rows conflict, the bounds are those reached until that showed."""
    matrix, bounds = Sums(functions, lambda: None).linear_rows(g_bounds)
    box = Bounds(x_bounds.lower.copy(), x_bounds.upper.copy())
    rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    propagate_bounds(*rows, bounds.lower, bounds.upper, np.zeros(len(box.lower), np.bool_), box.lower, box.upper)
    return box


@compiled_in_order
def propagate_bounds(
    starts: Indices,
    columns: Indices,
    entries: Vector,
    row_lower: Vector,
    row_upper: Vector,
    integer: Mask,
    lower: Vector,
    upper: Vector,
) -> bool:
    """Each side of each row, as `sum(a*x) <= limit`, bounds each of its terms by the least that the others can be."""
    for sweep in range(_PASSES):
        changed = False
        for step in range(2 * len(row_lower)):
            # A chain of rows is followed to its end in one sweep, in whichever order it was written.
            side = 2 * len(row_lower) - 1 - step if sweep % 2 else step
            row = side // 2
            sign = 1.0 - 2.0 * (side % 2)
            limit = row_upper[row] if sign > 0 else -row_lower[row]
            if limit == np.inf:
                continue
            least = 0.0
            size = 1.0 + abs(limit)
            endless = 0
            for k in range(starts[row], starts[row + 1]):
                a = sign * entries[k]
                term = 0.0 if a == 0 else a * (lower[columns[k]] if a > 0 else upper[columns[k]])
                if term == -np.inf:
                    endless += 1
                else:
                    least = least + term
                    size = size + abs(term)
            if endless == 0 and least > limit + 100 * _ROOM * size:
                return False
            for k in range(starts[row], starts[row + 1] if endless < 2 else 0):
                a = sign * entries[k]
                j = columns[k]
                near, far = (lower[j], upper[j]) if a > 0 else (upper[j], lower[j])
                if a == 0 or near == far or (endless == 1 and math.isfinite(near)):
                    continue
                # In the direction in which the term grows.
                way = 1.0 if a > 0 else -1.0
                slack = limit - least + (0.0 if endless else a * near)
                edge = (slack + _ROOM * size) / abs(a)
                if integer[j]:
                    edge = np.floor(edge + _WHOLE)
                elif not endless and least >= limit:
                    edge = way * near
                edge = max(edge, way * near)
                if edge == way * near or edge < way * far - 1e-3 * (1 + abs(edge)) * (not integer[j]):
                    (upper if a > 0 else lower)[j] = way * edge + 0.0
                    changed = True
        if not changed:
            break
    return True
