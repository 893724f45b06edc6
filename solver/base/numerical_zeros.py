"""Tells a value that is tiny because of its units from a numerical zero, which is a rounded 0.

An earlier solve leaves 1e-20 where it means 0. Taken for the variable's scale, that would hide any gain from moving it.
"""

from collections.abc import Callable

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Bounds, Indices, Mask, Vector

_TINY = 1e-8
# A term is visible if it is this share of all the terms of its function.
_VISIBLE = 1e-8
# Through how many rows one variable may vouch for another.
_LINKS = 20


@compiled
def any_tiny(values: Vector) -> bool:
    found = False
    for value in values:
        found = found or 0 < abs(value) < _TINY
    return found


def find_numerical_zeros(
    sizes: Vector,
    x: Vector,
    g: Vector,
    values: Callable[[Vector], Vector] | None,
    g_bounds: Bounds,
    rows: Indices,
    columns: Indices,
    entries: Vector,
) -> Mask:
    """The variables whose tiny `sizes` no function bears out, given the functions at x and their Jacobian.

    A row with no constant, as t >= x, bears out one variable only if something else bears out another. The same goes
    for f == m*a with f and a tiny, which `values` shows if the functions may be evaluated anywhere.
    """
    limits = np.abs(np.nan_to_num([g_bounds.lower, g_bounds.upper], posinf=0.0, neginf=0.0)).max(axis=0)
    constants = np.abs(g - np.bincount(rows, entries * x[columns], g.size)) + np.append(limits, 0.0)
    terms = np.abs(entries) * sizes[columns]
    totals = np.bincount(rows, terms, g.size) + constants
    visible = (terms > 0) & ~(terms < _VISIBLE * totals[rows])
    zeros: Mask = (sizes > 0) & (sizes < _TINY) & (np.bincount(columns, terms, sizes.size) > 0)
    if values is not None and zeros.any():
        vanishing = np.abs(values(x * ~zeros)[:-1]) + limits < _VISIBLE * totals[:-1]
        constants[:-1][vanishing] = 0.0
        visible &= zeros[columns] | ~np.append(vanishing, False)[rows]
    is_firm = ~(constants < _VISIBLE * totals)
    is_firm[-1] = True
    for _ in range(_LINKS):
        is_firm[rows[visible & ~zeros[columns]]] = True
        if not (borne_out := columns[visible & is_firm[rows] & zeros[columns]]).size:
            break
        zeros[borne_out] = False
    return zeros
