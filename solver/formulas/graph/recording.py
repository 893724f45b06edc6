"""The operations of a model in the order they were read, one record per element."""

from array import array
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.formulas.graph.operators import Op
from solver.formulas.graph.ordering import operands_first
from solver.formulas.graph.series import Series

Nodes = NDArray[np.int32]

ONE = 0
"""The node whose value is 1. The variables are nodes 1 to n."""
NOTHING = -1
"""As the left operand of a linear record, 0."""

# Quicker than letting the array convert four numbers.
_pack_fields = Struct("4i").pack


class Recording:
    """Records of (operator, left, right, origin) and a number.

    A LINEAR record is `left + number * right`, which covers sums, differences, multiples and constants.
    `origin` tells where in the text the next operation stands; for an array of them it may be an array.
    """

    n_ties = 0
    """Until the first tie, every record follows its operands."""

    def __init__(self, n_variables: int) -> None:
        self.n_variables = n_variables
        self.origin: Any = 0
        self.data_sums: dict[int, Series] = {}
        self._fields = array("i", [Op.INPUT, ONE, ONE, self.origin]) * (n_variables + 1)
        self._numbers = array("d", [0.0]) * (n_variables + 1)

    def __len__(self) -> int:
        return len(self._numbers)

    def record(self, operator: int, left: int, right: int, number: float) -> int:
        self._fields.frombytes(_pack_fields(operator, left, right, self.origin))
        self._numbers.append(number)
        return len(self._numbers) - 1

    def record_array(self, operator: int, left: Any, right: Any, number: Any, shape: tuple[int, ...]) -> Nodes:
        """One record per element of `shape`, to which the operands broadcast."""
        first = len(self)
        fields = np.empty((*shape, 4), dtype=np.int32)
        for column, content in enumerate((int(operator), left, right, self.origin)):
            fields[..., column] = content
        numbers = np.empty(shape)
        numbers[...] = number
        self._fields.frombytes(fields.reshape(-1).view(np.uint8).data)
        self._numbers.frombytes(numbers.reshape(-1).view(np.uint8).data)
        return np.arange(first, len(self), dtype=np.int32).reshape(shape)

    def record_data_sum(self, series: Series) -> int:
        """The sum of the series, as one node whose operands are the series' inputs, chained as for a plain sum."""
        *others, last = series.inputs()
        chain = NOTHING
        for node in others:
            chain = self.record(Op.LINEAR, chain, node, 1.0)
        self.data_sums[len(self)] = series
        return self.record(Op.DATA_SUM, chain, last, 1.0)

    def tie(self, records: Nodes, nodes: Any) -> None:
        """Make records that were left as the constant 0 equal to `nodes`, which may have been recorded later."""
        fields, numbers = self.arrays()
        fields[records, 2] = nodes
        numbers[records] = 1.0
        self.n_ties += 1

    def order(self, first: int) -> tuple[Nodes, Nodes]:
        """The records from `first` on with operands first, and those of a cycle that keeps some from being listed."""
        return operands_first(*self.arrays(), first)

    def in_order(self) -> tuple[Nodes, NDArray[np.float64], dict[int, Series]]:
        """The `arrays` and `data_sums`, numbered so that operands come first. The variables and rows stay in place."""
        fields, numbers = self.arrays()
        if not self.n_ties:
            return fields, numbers, self.data_sums
        order, _ = self.order(0)
        # The last place is that of NOTHING.
        moved = np.full(len(order) + 1, NOTHING, dtype=np.int32)
        moved[order] = np.arange(len(order))
        fields = fields[order]
        fields[:, 1:3] = moved[fields[:, 1:3]]
        return fields, numbers[order], dict(sorted((moved.item(old), each) for old, each in self.data_sums.items()))

    def arrays(self) -> tuple[Nodes, NDArray[np.float64]]:
        """Shapes (records, 4) and (records,). They share the recording's memory, which cannot grow while they live."""
        return np.frombuffer(self._fields, dtype=np.int32).reshape(-1, 4), np.frombuffer(self._numbers)
