"""The nodes that are still to be searched. Objectives are in the sense of minimizing, here and in all of the search."""

import heapq
import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Mask, Vector

WHOLE = 1e-6
# Beyond this the search goes depth first, which closes nodes as fast as it opens them.
MOST_BYTES = 128 * 2**20
_BYTES_BESIDE_VECTORS = 700


def fractional(x: Vector, columns: Indices) -> Indices:
    """Those of `columns` that are not whole."""
    values = x[columns]
    found: Indices = columns[np.abs(values - np.round(values)) > WHOLE]
    return found


class NodeStatus(Enum):
    SOLVED = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    # Nothing is known of the node, so it keeps its parent's bound.
    FAILED = auto()


class Relaxed(NamedTuple):
    """The solution of a node with its integers free to be fractions. `x` has the model's auxiliary variables too."""

    status: NodeStatus
    value: float
    x: Vector
    # For each variable on a bound, how fast the objective rises as it moves up.
    reduced_costs: Vector | None = None


class Branch(NamedTuple):
    """How a node came from its parent: `column` had to move by `distance`, which is negative for down."""

    column: int
    distance: float


@dataclass(slots=True)
class Node:
    """A box, with a `bound` that no point in it can beat and a `start` from its parent."""

    lower: Vector
    upper: Vector
    start: Vector
    bound: float = -math.inf
    depth: int = 0
    branch: Branch | None = None
    # If it was already solved while choosing the branch.
    relaxed: Relaxed | None = None

    def with_fixed(self, columns: Mask, x: Vector) -> "Node":
        return Node(np.where(columns, x, self.lower), np.where(columns, x, self.upper), x)

    def child(self, x: Vector, column: int, last_below: float, up: bool) -> "Node":
        """The part in which `column` is at most `last_below`, or if `up` above it."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        edge = last_below + up
        (lower if up else upper)[column] = edge
        return Node(lower, upper, x, self.bound, self.depth + 1, Branch(column, edge - x.item(column)))


class OpenNodes:
    """Lowest bound first, and of equals the newest."""

    def __init__(self, variables: int) -> None:
        self._room = max(MOST_BYTES // (5 * 8 * variables + _BYTES_BESIDE_VECTORS), 4)
        self._heap: list[tuple[float, int, Node]] = []
        # What does not fit in the heap, each with the lowest bound of itself and those beneath it.
        self._stack: list[tuple[float, Node]] = []
        self._pushed = 0

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def bound(self) -> float:
        return min(self._heap[0][0] if self._heap else math.inf, self._stack[-1][0] if self._stack else math.inf)

    def push(self, node: Node) -> bool:
        """False if there is no room even on the stack, as when integers without bounds allow any depth."""
        self._pushed += 1
        if len(self._heap) < self._room:
            heapq.heappush(self._heap, (node.bound, -self._pushed, node))
        elif len(self._stack) < self._room:
            self._stack.append((min(node.bound, self._stack[-1][0] if self._stack else math.inf), node))
        else:
            return False
        return True

    def pop(self) -> Node:
        return self._stack.pop()[1] if self._stack else heapq.heappop(self._heap)[2]
