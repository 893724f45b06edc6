"""The two operators whose second operand is a list: a sum node whose terms they read one by one."""

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Mask, Vector
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import Nodes

LIST_READERS = (int(Op.LOOKUP), int(Op.RANKED))


def order_dependent(graph: Graph) -> Mask:
    """The lists that are ranked, whose sums mean nothing, and all that rests on a rank, which may jump with it."""
    found: Mask = graph.operators == Op.RANKED
    lists = graph.children[graph.starts[:-1][found] + 1]
    if len(lists):
        mark_users(graph, found)
        found[lists] = True
    return found


@compiled_in_order
def mark_users(graph: Graph, marked: Mask) -> None:
    """Add to `marked` every node that depends on a marked one."""
    for node in range(graph.n_variables + 1, len(marked)):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            marked[node] |= marked[graph.children[edge]]


@compiled_in_order
def look_up(a: float, table: Vector) -> float:
    """A step function. `table` holds its rising breaks and then its values, one more; a break begins a step."""
    n_breaks = len(table) // 2
    low = 0
    high = n_breaks
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if a < table[middle] else (middle + 1, high)
    return float(table[n_breaks + low])


@compiled_in_order
def position_of_rank(rank: int, children: Nodes, factors: Vector, values: Vector) -> int:
    """Which term would have the subscript `rank` if they were sorted. Hoare's selection."""
    keys = np.empty(len(children))
    positions = np.empty(len(children), dtype=np.int64)
    for term in range(len(children)):
        keys[term] = factors[term] * values[children[term]]
        positions[term] = term
    low = 0
    high = len(keys) - 1
    while low < high:
        pivot = keys[(low + high) // 2]
        left = low
        right = high
        while left <= right:
            while keys[left] < pivot:
                left += 1
            while keys[right] > pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                positions[left], positions[right] = positions[right], positions[left]
                left = left + 1
                right = right - 1
        low = left if right < rank else low
        high = right if rank < left else high
    return int(positions[rank])
