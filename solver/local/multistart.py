"""The further starting points of the option `multistart`."""

import numpy as np

from solver.base.model import Bounds, Vector

# Beyond these bases a Halton sequence of practical length fills space no better than random numbers do.
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97)
_CELLS = 1024
# Half of the starts of an unbounded variable fall within this many times its own start (at least 1) of that start.
_REACH = 3.0
# Bounds this many reaches apart stand for "no bound", and uniform starts would all be absurdly far out.
_VAST = 1e5


def starting_point(index: int, seed: int, given: Vector, bounds: Bounds) -> Vector:
    """Start number `index`, from 1. It depends on neither the number of starts nor the process that asks."""
    unit = _unit_point(index - 1, seed, len(given))
    with np.errstate(all="ignore"):
        reach = _REACH * np.maximum(np.abs(given), 1.0)
        width = bounds.upper - bounds.lower
        # A Cauchy distribution cut off at the bounds: mostly near the given start, now and then far from it.
        low = np.arctan((bounds.lower - given) / reach)
        high = np.arctan((bounds.upper - given) / reach)
        around = given + reach * np.tan(low + unit * (high - low))
        x = np.where(width < _VAST * reach, bounds.lower + unit * width, around)
    inside: Vector = np.clip(np.nan_to_num(x), bounds.lower, bounds.upper)
    return inside


def _unit_point(index: int, seed: int, dimensions: int) -> Vector:
    """A point of Halton's sequence with its digits permuted by `seed`, placed at random within its cell."""
    unit = np.random.default_rng([seed, index + 1]).random(dimensions)
    permutations = np.random.default_rng([seed, 0])
    for dimension, base in enumerate(_BASES[:dimensions]):
        cell = 0
        cells = 1
        rest = index
        while cells < _CELLS:
            rest, digit = divmod(rest, base)
            cell = cell * base + int(permutations.permutation(base)[digit])
            cells = cells * base
        unit[dimension] = (cell + unit[dimension]) / cells
    return unit
