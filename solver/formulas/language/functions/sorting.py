"""Sorting, as a network of minima and maxima, and sums of the largest or smallest elements, which need none."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from solver.base.model import Indices, Vector
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import NOTHING, Nodes
from solver.formulas.language import arrays, sums
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.functions.reductions import pooled

_MOST_HINGES = 50_000
"""Weights that change at many ranks take a hidden variable for each element and change."""
_MOST_SUMS = 2000


def sort(arithmetic: Arithmetic, a: Value, axis: Value = -1.0) -> Value:
    items = arrays.along(arithmetic.expanded(a), axis if shape_of(a) else None)
    ranked = _sorted(arithmetic, items)
    if not is_constant(ranked) and ranked.size:
        ranked = _SortedSums.of(arithmetic).note(items, ranked)
    return arrays.back(ranked, axis)


def median(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    ranked = _sorted(arithmetic, arithmetic.expanded(pooled(arithmetic, arguments, axis)))
    count = ranked.shape[-1]
    low = unwrapped(ranked[..., (count - 1) // 2])
    high = unwrapped(ranked[..., count // 2])
    return low if count % 2 else arithmetic.divide(arithmetic.add(low, high), 2.0)


def has_rank(arithmetic: Arithmetic, items: Nodes, rank: int) -> Value:
    """For each of the items, a condition that holds for just the one that sorting would put at `rank`."""
    position = arithmetic.apply(Op.RANKED, float(rank), sums.listed(arithmetic, items, np.ones(len(items))))
    return arithmetic.apply(Op.EQUAL, position, np.arange(float(len(items))))


def _sorted(arithmetic: Arithmetic, items: Value) -> Value:
    if is_constant(items):
        # One missing value leaves every rank in doubt.
        return np.sort(items) + arithmetic.missing.gaps(items).sum(axis=-1, keepdims=True)
    items = items.copy()
    for lower, upper in _comparisons(items.shape[-1]):
        a = items[..., lower]
        b = items[..., upper]
        # In a tie each takes its first operand's slope, so between them they keep both.
        items[..., lower] = arithmetic.apply(Op.MINIMUM, a, b)
        items[..., upper] = arithmetic.apply(Op.MAXIMUM, b, a)
    # An inner rank is neither convex nor concave. A `where` that always holds keeps `lifting` from giving half of
    # its network hidden variables, nearly all of which would be loose.
    items[..., 1:-1] = arithmetic.apply(Op.IF_TRUE, 1.0, items[..., 1:-1])
    return items


def _comparisons(count: int) -> Iterator[tuple[Indices, Indices]]:
    """The rounds of Batcher's merge exchange: the places to put in order, pair by pair."""
    powers = [1 << bit for bit in reversed(range(max(count - 1, 0).bit_length()))]
    for bit in powers:
        for distance, wanted in [(bit, 0), *((larger - bit, bit) for larger in powers if larger > bit)]:
            lower = np.flatnonzero(np.arange(count - distance) & bit == wanted)
            yield lower, lower + distance


class _SortedSums:
    """Knows a sum of sorted elements by its records. With weights that only rise or fall, it is convex or concave."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self._arithmetic = arithmetic
        self._firsts: list[int] = []
        self._unsorted: list[Nodes] = []

    @staticmethod
    def of(arithmetic: Arithmetic) -> "_SortedSums":
        if not isinstance(arithmetic.sum_of_sorted, _SortedSums):
            arithmetic.sum_of_sorted = _SortedSums(arithmetic)
        return arithmetic.sum_of_sorted

    def note(self, items: Nodes, ranked: Nodes) -> Value:
        """The sorted elements again, as records in a row."""
        self._firsts.append(len(self._arithmetic.recording))
        self._unsorted.append(items.reshape(-1, items.shape[-1]))
        return self._arithmetic.emit(Op.LINEAR, NOTHING, ranked, 1.0)

    def __call__(self, terms: Nodes, weights: Vector) -> Value:
        """The sums over the last axis, or None if they are not all of this kind."""
        if terms[..., 0].size > _MOST_SUMS:
            return None
        found = []
        for place in np.ndindex(terms.shape[:-1]):
            if (weighted := self._by_rank(terms[place], weights[place])) is None:
                return None
            found.append(weighted)
        totals = [self._arithmetic.as_nodes(_weighted_sum(self._arithmetic, *each)) for each in found]
        return unwrapped(np.array(totals, dtype=np.int32).reshape(terms.shape[:-1]))

    def _by_rank(self, terms: Nodes, weights: Vector) -> tuple[Nodes, Vector] | None:
        """What was sorted, and the weight of each rank. It looks through constant factors."""
        fields, numbers = self._arithmetic.recording.arrays()
        while (which := bisect_right(self._firsts, terms[0]) - 1) >= 0:
            unsorted = self._unsorted[which]
            rows, ranks = np.divmod(terms - self._firsts[which], unsorted.shape[1])
            if rows[0] < len(unsorted) and (rows == rows[0]).all():
                by_rank = np.bincount(ranks, weights, unsorted.shape[1]).astype(np.float64)
                steps = np.diff(by_rank)
                is_monotone = (steps >= 0).all() or (steps <= 0).all()
                is_cheap = np.count_nonzero(steps) <= max(3, _MOST_HINGES // len(by_rank))
                return (unsorted[rows[0]], by_rank) if is_monotone and is_cheap else None
            operators, lefts, rights, _ = fields[terms].T
            if not ((operators == Op.LINEAR) & (lefts == NOTHING) & (rights < terms)).all():
                break
            terms, weights = rights, weights * numbers[terms]
        return None


def _weighted_sum(arithmetic: Arithmetic, items: Nodes, by_rank: Vector) -> Value:
    """Each change of weight adds a multiple of the sum of all that lie beyond it, seen from the least weight."""
    steps = np.diff(by_rank)
    middle = int(np.argmin(np.abs(by_rank)))
    terms = [sums.total(arithmetic, items, float(by_rank[middle]))]
    for rank in np.flatnonzero(steps).tolist():
        beyond = (items, len(items) - rank - 1) if rank >= middle else (arithmetic.negate(items), rank + 1)
        terms.append(arithmetic.multiply(float(steps[rank]), _sum_of_largest(arithmetic, *beyond)))
    return reduce(arithmetic.add, terms)


def _sum_of_largest(arithmetic: Arithmetic, items: Nodes, count: int) -> Value:
    """`count*t + sum(max(items - t, 0))` at the smallest of them, t. No other t gives less."""
    if count == 1:
        return sums.fold_pairs(partial(arithmetic.apply, Op.MAXIMUM), items)
    chosen = arithmetic.apply(Op.IF_TRUE, has_rank(arithmetic, items, len(items) - count), items)
    threshold = arithmetic.apply(Op.THRESHOLD, sums.total(arithmetic, chosen))
    excesses = arithmetic.apply(Op.MAXIMUM, arithmetic.subtract(items, threshold), 0.0)
    return arithmetic.add(sums.total(arithmetic, excesses), threshold, float(count))
