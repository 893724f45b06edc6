"""The expression graph: flat arrays, with no Python object per node."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.model import Vector
from solver.formulas.graph.recording import Nodes


class Graph(NamedTuple):
    """Nodes in an order where operands come first: the number 1, the variables, the operations, the rows.

    The edges of node i are `starts[i]:starts[i + 1]`, and each brings the operand `factor * child`. A LINEAR or ROW
    node is the sum of its operands; any other applies its operator to them. The last row is the objective.
    """

    n_variables: int
    n_rows: int
    operators: NDArray[np.int8]
    origins: Nodes
    starts: Nodes
    children: Nodes
    factors: Vector

    @property
    def size(self) -> int:
        return len(self.operators)

    @property
    def first_row(self) -> int:
        return len(self.operators) - self.n_rows

    def has(self, operator: int) -> bool:
        """Whether any node applies the operator."""
        return operator in self.operators.tobytes()

    def edges(self, node: int) -> slice:
        return slice(self.starts[node], self.starts[node + 1])

    def parents(self) -> NDArray[np.int64]:
        """For each edge, the node that it belongs to."""
        return np.repeat(np.arange(self.size), np.diff(self.starts))

    def with_last_rows(self, replaced: int, starts: Nodes, children: Nodes, factors: Vector) -> "Graph":
        """With other rows in place of the last `replaced`. They are given as a matrix in compressed-row form."""
        first = self.size - replaced
        edge = self.starts[first]
        count = len(starts) - 1
        return Graph(
            self.n_variables,
            self.n_rows - replaced + count,
            operators=np.append(self.operators[:first], self.operators[-1].repeat(count)),
            origins=np.append(self.origins[:first], self.origins[-1].repeat(count)),
            starts=np.append(self.starts[:first], edge + starts).astype(np.int32),
            children=np.append(self.children[:edge], children).astype(np.int32),
            factors=np.append(self.factors[:edge], factors),
        )

    def uses(self) -> NDArray[np.int64]:
        """For each node, how many edges lead to it."""
        return np.bincount(self.children, minlength=self.size)
