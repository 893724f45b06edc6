"""Functions put together from parts, and the options that change a Jacobian's entries or its pattern."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver.base.model import Functions, Indices, Mask, Pattern, Vector, full_pattern, pattern_at


@dataclass(frozen=True, eq=False)
class Assembled:
    """`Functions` whose values and derivatives come from different places."""

    values: Callable[[Vector], Vector]
    jacobian: Callable[[Vector], Vector]
    jacobian_pattern: Pattern
    varying: Mask
    derivative_error: float = 0.0


def flat_positions(pattern: Pattern) -> Indices:
    """Each entry's position in the dense matrix read row by row; these ascend."""
    return pattern.rows * pattern.shape[1] + pattern.columns


def merged(first: Pattern, second: Pattern) -> Pattern:
    return pattern_at(np.union1d(flat_positions(first), flat_positions(second)), first.shape)


def spread(entries: Vector, pattern: Pattern, wider: Pattern) -> Vector:
    """`entries` of `pattern` as those of `wider`, which contains it."""
    padded = np.zeros(len(wider.rows))
    padded[np.searchsorted(flat_positions(wider), flat_positions(pattern))] = entries
    return padded


def columns_with(columns: Indices, count: int) -> Mask:
    """Which of `count` columns appear in `columns`."""
    present = np.zeros(count, dtype=bool)
    present[columns] = True
    return present


def linear_columns(functions: Functions) -> Mask:
    """The variables whose derivatives are all constant."""
    pattern = functions.jacobian_pattern
    return ~columns_with(pattern.columns[functions.varying], pattern.shape[1])


def with_every_entry(functions: Functions, size: tuple[int, int]) -> Functions:
    """`fullj`: store the derivative of each of the user's `size` = (functions, variables), zero or not."""
    pattern = functions.jacobian_pattern
    block = full_pattern(size)
    # Auxiliary rows, which stay sparse, come between the user's constraints and the objective.
    rows = np.where(block.rows == size[0] - 1, pattern.shape[0] - 1, block.rows)
    full = merged(pattern, Pattern(pattern.shape, rows, block.columns))
    varying = spread(functions.varying.astype(np.float64), pattern, full) > 0
    return Assembled(
        functions.values,
        lambda x: spread(functions.jacobian(x), pattern, full),
        full,
        varying,
        functions.derivative_error,
    )


def without_small_entries(functions: Functions, tolerance: float) -> Functions:
    """`aijtol`: derivatives smaller than `tolerance` become zero."""

    def jacobian(x: Vector) -> Vector:
        entries = functions.jacobian(x)
        return np.where(np.abs(entries) < tolerance, 0.0, entries)

    return Assembled(
        functions.values, jacobian, functions.jacobian_pattern, functions.varying, functions.derivative_error
    )


def computed_once(functions: Functions, columns: Mask, x: Vector) -> Functions:
    """The derivatives for the linear variables `columns` keep the values that they have at `x`."""
    first = functions.jacobian(x)
    constant = columns[functions.jacobian_pattern.columns] & np.isfinite(first)
    return Assembled(
        functions.values,
        lambda x: np.where(constant, first, functions.jacobian(x)),
        functions.jacobian_pattern,
        functions.varying & ~constant,
        functions.derivative_error,
    )
