"""What is known of a function within the bounds of its variables: its range, and the classes that it belongs to."""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled, compiled_part
from solver.base.model import Indices, Vector

# A function is CONVEX or CONCAVE only if the points at which it is defined also form a convex set.
CONVEX = 1
CONCAVE = 2
# These three are the polynomials of degree at most 0, 1 and 2.
CONSTANT = 4
AFFINE = 8
QUADRATIC = 16
# These three are never negative, and their logarithm or their square root is convex or concave.
LOG_CONVEX = 32
LOG_CONCAVE = 64
ROOT_CONVEX = 128
# For a sum over long data, of whose range nothing else is kept.
NEVER_NEGATIVE = 256

ANY_AFFINE = CONVEX | CONCAVE | AFFINE | QUADRATIC


class Fact(NamedTuple):
    low: float
    high: float
    classes: int
    # The function is never negative and its `root`-th root is concave, as x·y has the square root. Infinite if unknown.
    root: float = np.inf


class Facts(NamedTuple):
    """A `Fact` for each node of a graph."""

    low: Vector
    high: Vector
    classes: Indices
    root: Vector


@compiled_part
def has(fact: Fact, classes: int) -> bool:
    return fact.classes & classes == classes


@compiled_part
def times(a: float, b: float) -> float:
    """For the ends of ranges, where 0 times an infinite end is 0."""
    return 0.0 if a == 0 or b == 0 else a * b


@compiled_part
def scaled(fact: Fact, low: float, high: float) -> Fact:
    """The function times a constant that lies between `low` and `high`."""
    ends = times(fact.low, low), times(fact.low, high), times(fact.high, low), times(fact.high, high)
    classes = fact.classes & (CONSTANT | AFFINE | QUADRATIC)
    if low >= 0:
        return completed(min(ends), max(ends), fact.classes, fact.root)
    if high <= 0:
        classes |= CONVEX * has(fact, CONCAVE) | CONCAVE * has(fact, CONVEX)
    return completed(min(ends), max(ends), classes, np.inf)


@compiled
def completed(low: float, high: float, classes: int, root: float) -> Fact:
    """With the classes that follow from those given. An end of the range that is undefined says nothing."""
    low = low if low == low else -np.inf
    high = high if high == high else np.inf
    if classes & (CONSTANT | AFFINE):
        classes |= ANY_AFFINE
    if classes & CONSTANT and low >= 0:
        classes |= LOG_CONVEX
        root = 0.0
    if classes & LOG_CONVEX:
        classes |= ROOT_CONVEX
    if classes & ROOT_CONVEX:
        classes |= CONVEX
    if classes & CONCAVE and low >= 0:
        root = min(root, 1.0)
    if root < np.inf:
        # Exponents that were meant to add up to 1, as 0.1 + 0.2 + 0.7, may miss it by a rounding error.
        classes |= LOG_CONCAVE | CONCAVE * (root <= 1 + 1e-15)
    return Fact(low, high, classes, root)


@compiled
def fact_of(facts: Facts, node: int, factor: float) -> Fact:
    """Of `factor` times a node."""
    fact = Fact(facts.low[node], facts.high[node], facts.classes[node], facts.root[node])
    return fact if factor == 1 else scaled(fact, factor, factor)
