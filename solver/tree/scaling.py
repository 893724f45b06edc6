"""Units for a linear program. The tolerances of HiGHS are absolute, and it silently drops tiny entries."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Indices, Vector
from solver.tree.relaxation import LinearRelaxation

# HiGHS suits values between 1 and this, and entries and costs between 1 and its square.
LARGE = 1024.0
# HiGHS drops entries up to this size.
SMALLEST_ENTRY = 1e-12
# Through so many rows, one column's size may be learnt from another's.
LINKS = 4


class ProgramRows(NamedTuple):
    entries: Vector
    bounds: Bounds
    is_relaxation: bool  # False if an entry was lost whose column has no bounds to allow for it.


def column_units(relaxation: LinearRelaxation, integers: Indices, typical: Vector) -> Vector:
    """1 for integers and for columns of ordinary size. `typical` is a value for each column, and may be 0."""
    bounds = relaxation.column_bounds
    widths = bounds.upper - bounds.lower
    widths = np.where(widths > 0, widths, np.inf)
    typical = np.nan_to_num(np.abs(typical), posinf=0.0)
    reaches = _reaches(relaxation, integers, typical)
    sizes = np.minimum(np.maximum(typical, reaches), widths)
    sizes = np.where(sizes > 0, sizes, np.minimum(widths, 1.0))
    units = np.where(sizes < 1 / LARGE, sizes, np.minimum(np.maximum(sizes / LARGE, 1.0), widths))
    # A value near 0 is no sign of a small unit.
    units = np.where((reaches == 0) & (units < 1), np.minimum(widths, 1.0), units)
    units[integers] = 1.0
    return power_of_two(units)


def _reaches(relaxation: LinearRelaxation, integers: Indices, typical: Vector) -> Vector:
    """The least value at which each column matters in a row, beside its bound and columns of known size; or 0.

    The objective counts as a row for the columns that are in no other.
    """
    is_alone = np.bincount(relaxation.matrix.indices, minlength=len(typical)) == 0
    is_alone[integers] = True
    matrix = abs(sparse.vstack([relaxation.matrix, sparse.csr_array(relaxation.costs[None] * is_alone)], format="csr"))
    matrix.eliminate_zeros()
    owners = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
    limits = np.nan_to_num(np.abs([relaxation.row_bounds.lower, relaxation.row_bounds.upper]), posinf=0.0).max(axis=0)
    limits = np.append(limits, 0.0)
    known = np.zeros(len(typical))
    known[integers] = np.maximum(typical[integers], 1.0)
    for _ in range(LINKS):
        row_sizes = limits.copy()
        np.maximum.at(row_sizes, owners, matrix.data * known[matrix.indices])
        reaches = np.full(len(known), np.inf)
        np.minimum.at(reaches, matrix.indices, np.where(row_sizes[owners] > 0, row_sizes[owners] / matrix.data, np.inf))
        if not (is_new := (known == 0) & (reaches < np.inf)).any():
            break
        known[is_new] = reaches[is_new]
    return known


def scaled_rows(
    matrix: sparse.csr_array, bounds: Bounds, units: Vector, box: Bounds, least_units: Vector | float = 0.0
) -> ProgramRows:
    """An entry that HiGHS would drop is allowed for in the bounds of its row. `box` is in `units`."""
    count = matrix.shape[0]
    owners = np.arange(count).repeat(np.diff(matrix.indptr))
    entries = matrix.data * units[matrix.indices]
    largest = np.zeros(count)
    np.maximum.at(largest, owners, np.abs(entries))
    row_units = np.maximum(into_range(largest), least_units)
    entries /= row_units[owners]
    lower = bounds.lower / row_units
    upper = bounds.upper / row_units
    lost = np.flatnonzero((np.abs(entries) <= SMALLEST_ENTRY) & (entries != 0))
    ends = entries[lost] * np.array([box.lower[matrix.indices[lost]], box.upper[matrix.indices[lost]]])
    is_bounded = np.isfinite(ends)
    ends[~is_bounded] = 0.0
    np.subtract.at(lower, owners[lost], ends.max(axis=0))
    np.subtract.at(upper, owners[lost], ends.min(axis=0))
    entries[lost] = 0.0
    return ProgramRows(entries, Bounds(lower, upper), bool(is_bounded.all()))


def capped_costs(costs: Vector, box: Bounds) -> tuple[Vector, float]:
    """Costs and a constant that never exceed `costs` within the box, and that HiGHS can resolve beside 1.

    A huge cost is lowered, and counted from the bound to which it presses its column.
    """
    cheapest = np.where(costs > 0, box.lower, box.upper)
    is_capped = (np.abs(costs) > 2 * LARGE**2) & np.isfinite(cheapest)
    capped = np.where(is_capped, np.sign(costs) * 2 * LARGE**2, costs)
    return capped, float((costs - capped)[is_capped] @ cheapest[is_capped])


def power_of_two(sizes: Vector) -> Vector:
    """So that scaling adds no rounding error."""
    powers: Vector = np.exp2(np.round(np.log2(sizes)))
    return powers


def into_range(largest: Vector) -> Vector:
    """The units in which each is between 1 and the square of `LARGE`."""
    return power_of_two(np.where(largest > 0, largest / np.clip(largest, 1.0, LARGE**2), 1.0))
