"""An objective that is a long sum is differenced term by term.

Whole, it depends on every variable, and then no two variables can share an evaluation.
"""

from collections.abc import Callable

import numpy as np

from solver.base.errors import TooLargeError
from solver.base.model import Functions, Vector, pattern_at
from solver.formulas import Lifted
from solver.modelling.structure import Assembled

# An objective in fewer variables than this is not worth building a second set of functions for.
_WIDE = 40


def split_if_cheaper(lifted: Lifted) -> Functions:
    """The model's functions, with a row for each term of the objective if that saves evaluations."""
    whole = lifted.model.functions
    if _widest_row(whole) > _WIDE:
        try:
            split = lifted.by_terms()
            if 2 * _widest_row(split) < _widest_row(whole):
                return split
        except TooLargeError:
            # Terms that overlap this much would not have saved evaluations either.
            pass
    return whole


def _widest_row(functions: Functions) -> int:
    """A lower limit on the evaluations for one Jacobian."""
    return int(np.bincount(functions.jacobian_pattern.rows[functions.varying]).max(initial=0))


def with_terms_summed(split: Functions, values: Callable[[Vector], Vector], shape: tuple[int, int]) -> Functions:
    """Undoes the split, for functions of this `shape` with these `values`."""
    pattern = split.jacobian_pattern
    if pattern.shape == shape:
        return split
    positions, targets = np.unique(
        np.minimum(pattern.rows, shape[0] - 1) * shape[1] + pattern.columns, return_inverse=True
    )

    def add_up(entries: Vector) -> Vector:
        return np.bincount(targets, entries, len(positions)).astype(np.float64, copy=False)

    varying = add_up(split.varying.astype(np.float64)) > 0
    summed = pattern_at(positions, shape)
    return Assembled(values, lambda x: add_up(split.jacobian(x)), summed, varying, split.derivative_error)
