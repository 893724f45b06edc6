"""Columns that share no row can be moved together, so that one evaluation differences them all."""

import numpy as np

from solver.base.model import Indices, Pattern


def group_columns(pattern: Pattern) -> Indices:
    """A group number for each column, or -1 for an empty one: the greedy rule of Curtis, Powell and Reid."""
    row_count, column_count = pattern.shape
    sizes = np.bincount(pattern.columns, minlength=column_count)
    occupied = np.flatnonzero(sizes)
    groups = np.full(column_count, -1)
    if 2 * np.diff(pattern.row_starts).max() > len(occupied):
        # A row this full needs a group for each of its columns, which leaves little to save.
        groups[occupied] = np.arange(len(occupied))
        return groups

    rows = pattern.rows[np.argsort(pattern.columns, kind="stable")].tolist()
    ends = np.cumsum(sizes)
    # Bit k of a row's integer is set once a column of group k touches the row.
    taken = [0] * row_count
    for column, end, size in zip(occupied.tolist(), ends[occupied].tolist(), sizes[occupied].tolist(), strict=True):
        own_rows = rows[end - size : end]
        barred = 0
        for row in own_rows:
            barred |= taken[row]
        lowest_free = ~barred & (barred + 1)
        for row in own_rows:
            taken[row] |= lowest_free
        groups[column] = lowest_free.bit_length() - 1
    return groups


def members(groups: Indices, count: int) -> list[Indices]:
    """For each of `count` groups, the positions in `groups` that hold its number."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.searchsorted(groups[order], np.arange(count + 1)))[1:-1]
