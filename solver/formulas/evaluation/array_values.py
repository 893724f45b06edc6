"""Formulas of any shape, element by element: what a result shows beside the constraints and the objective."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from solver.base.model import Mask, Matrix, Vector
from solver.formulas.evaluation.data_sums import DataSum
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.series import Series
from solver.formulas.language.arithmetic import Value, is_constant, shape_of


def nodes_needed(value: Value) -> Value:
    """A constant needs none, and a series over long data only its few inputs."""
    if type(value) is Series:
        return np.array(value.inputs(), dtype=np.int32)
    return np.empty(0, dtype=np.int32) if is_constant(value) else value


class ArrayValues:
    """The rows of `functions` are the `nodes_needed` by each of `values` in turn. `missing` marks their gaps."""

    def __init__(self, functions: GraphFunctions, values: Sequence[Value], missing: Sequence[Mask]) -> None:
        self._functions = functions
        self._values = values
        self.missing = missing
        ends = accumulate((np.size(nodes_needed(value)) for value in values), initial=0)
        self.shapes = list(map(shape_of, values))
        self._rows = [slice(first, end) for first, end in pairwise(ends)]

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.shapes))

    def at(self, x: Vector) -> list[NDArray[np.float64]]:
        rows = self._functions.values(x)
        parts = zip(self._values, self._rows, self.missing, strict=True)
        return [np.where(gaps, np.nan, _elements(value, rows[part])) for value, part, gaps in parts]

    def jacobian(self, x: Vector, index: int) -> sparse.csr_array:
        """Of one of the arrays, flattened: elements by variables."""
        value = self._values[index]
        part = self._rows[index]
        pattern = self._functions.jacobian_pattern
        if is_constant(value):
            return sparse.csr_array((np.size(value), len(x)))
        of_nodes = sparse.csr_array((self._functions.jacobian(x), pattern.columns, pattern.row_starts), pattern.shape)
        if type(value) is not Series:
            return of_nodes[part]
        by_inputs: Matrix = _over_data(value, self._functions.values(x)[part]).term_slopes()
        return sparse.csr_array(by_inputs) @ of_nodes[part]


def _elements(value: Value, nodes: Vector) -> NDArray[np.float64]:
    if type(value) is Series:
        return _over_data(value, nodes).terms()
    return np.asarray(value) if is_constant(value) else nodes.reshape(shape_of(value))


def _over_data(series: Series, inputs: Vector) -> DataSum:
    return DataSum(series, node=0, cells=inputs.repeat(2))
