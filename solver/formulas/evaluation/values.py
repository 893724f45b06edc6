"""The value of every node, level by level: one kernel call per operator and level, with sums and copying between.

A recurrence has a level or two for each step, with few nodes in each. There a compiled loop takes the kernels' place.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Mask, Vector
from solver.formulas.evaluation.data_sums import DataSum
from solver.formulas.evaluation.tables import Tables
from solver.formulas.graph import kernels
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.lists import look_up, position_of_rank
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE, Nodes
from solver.formulas.graph.scalars import HAS_SCALAR_FORM, operate
from solver.formulas.graph.series import Series

_N_OPERATORS = len(Op)
_DATA_SUM = int(Op.DATA_SUM)
_LOOKUP = int(Op.LOOKUP)
_RANKED = int(Op.RANKED)
_DEEP = 40
"""With more levels than this, calling kernels costs more than what they compute."""


class NodeValues:
    """Holds the values at the latest point, so that derivatives there start from them."""

    def __init__(self, graph: Graph, series: Sequence[Series]) -> None:
        self.graph = graph
        n_spare = sum(map(DataSum.n_cells, series))
        self.tables = Tables(np.bincount(graph.operators, minlength=_N_OPERATORS), n_spare)
        self.values = np.zeros(graph.size)
        self.values[ONE] = 1.0
        self.rows = self.values[-graph.n_rows :]
        self.point = b"unset"
        self._variables = self.values[1 : graph.n_variables + 1]

        order, phase_starts = _schedule(graph)
        self.cell_of, batches = _place(graph, order, phase_starts, self.tables.firsts)
        row_length = self.tables.widths.astype(np.int32).take(graph.operators)
        self.data_sums = self._place_data_sums(series, len(self.tables.cells) - n_spare, row_length)
        n_levels = len(phase_starts) // 2 - 1
        widths = self.tables.widths
        batches = batches.reshape(-1, 4)
        # For each level that calls kernels, the level up to which the compiled loop then runs. None if it is not used.
        self._ends: dict[int, int] | None = None
        if n_levels > _DEEP or widths.item(_LOOKUP) or widths.item(_RANKED):
            batches = batches[~HAS_SCALAR_FORM[batches[:, 1]]]
            self._ends = dict(pairwise([0, *np.unique(batches[:, 0]).tolist(), n_levels]))
        self._levels: dict[int, tuple[list[kernels.Call], list[DataSum]]] = {
            level: ([], []) for level in self._ends or range(n_levels)
        }
        for level, operator, first, end in batches.tolist():
            if operator == _DATA_SUM:
                self._levels[level][1].extend(self.data_sums[first:end])
            else:
                self._levels[level][0].append(self.tables.value_call(operator, first, end))
        self._arrays = (
            order,
            phase_starts,
            graph.starts,
            graph.children,
            graph.factors,
            self.cell_of,
            row_length,
            self.tables.cells,
            self.values,
        )

    def move_to(self, x: Vector) -> None:
        point = x.tobytes()
        if point == self.point:
            return
        self.point = b"unset"
        self._variables[:] = x
        for level, (calls, data_sums) in self._levels.items():
            if calls:
                kernels.run(calls)
            for data_sum in data_sums:
                data_sum.write_value()
            if self._ends:
                _run_levels(level, self._ends[level], self.graph.operators, HAS_SCALAR_FORM, *self._arrays)
            else:
                _finish_level(level, *self._arrays)
        self.point = point

    def _place_data_sums(self, series: Sequence[Series], first_cell: int, row_length: Nodes) -> list[DataSum]:
        """Move each from its column to spare cells of its own. The result is in the order of those columns."""
        if not series:
            return []
        nodes = np.flatnonzero(self.graph.operators == _DATA_SUM)
        data_sums = []
        for index in np.argsort(self.cell_of[nodes]):
            node = nodes[index]
            end = first_cell + DataSum.n_cells(series[index])
            data_sums.append(DataSum(series[index], node, self.tables.cells[first_cell:end]))
            self.cell_of[node] = first_cell
            row_length[node] = 1
            first_cell = end
        return data_sums


@compiled_in_order
def _schedule(graph: Graph) -> tuple[Nodes, Indices]:
    """The nodes by phase, and where each phase starts. Phase 2k is the operations of level k, 2k + 1 its sums."""
    first = graph.n_variables + 1
    phase = np.ones(len(graph.operators), dtype=np.int32)
    last = 1
    for node in range(first, len(phase)):
        latest = 1
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            latest = max(latest, phase[graph.children[edge]] | 1)
        phase[node] = latest + (graph.operators[node] > Op.ROW)
        last = max(last, phase[node])
    starts = np.zeros((last | 1) + 3, dtype=np.int64)
    for node in range(first, len(phase)):
        starts[phase[node] + 1] += 1
    starts = starts.cumsum()
    free = starts.copy()
    order = np.empty(len(phase) - first, dtype=np.int32)
    for node in range(first, len(phase)):
        order[free[phase[node]]] = node
        free[phase[node]] += 1
    return order, starts


@compiled_in_order
def _place(graph: Graph, order: Nodes, phase_starts: Indices, firsts: Indices) -> tuple[Nodes, Indices]:
    """Each operation's cell in row `a` of its table, and (level, operator, first column, end column) per call."""
    cell_of = np.zeros(len(graph.operators), dtype=np.int32)
    taken = np.zeros(len(firsts), dtype=np.int64)
    batches = [np.int64(0) for _ in range(0)]
    for level in range(1, len(phase_starts) // 2 - 1):
        before = taken.copy()
        for node in order[phase_starts[2 * level] : phase_starts[2 * level + 1]]:
            operator = graph.operators[node]
            cell_of[node] = firsts[operator] + taken[operator]
            taken[operator] += 1
        for code in range(len(taken)):
            if taken[code] > before[code]:
                batches.extend([np.int64(level), np.int64(code), before[code], taken[code]])
    return cell_of, np.array(batches)


@compiled_in_order
def _run_levels(
    first: int,
    end: int,
    operators: NDArray[np.int8],
    has_scalar_form: Mask,
    order: Nodes,
    phase_starts: Indices,
    starts: Nodes,
    children: Nodes,
    factors: Vector,
    cell_of: Nodes,
    row_length: Nodes,
    cells: Vector,
    values: Vector,
) -> None:
    """Compute each level's operations one by one, but for those of the first that kernels have, and finish it."""
    for level in range(first, end):
        for place in range(phase_starts[2 * level], phase_starts[2 * level + 1]):
            node = order[place]
            operator = int(operators[node])
            cell = cell_of[node]
            last = starts[node + 1] - 1
            if operator == Op.LOOKUP or operator == Op.RANKED:
                terms = slice(starts[children[last]], starts[children[last] + 1])
                cells[cell + row_length[node]] = (
                    look_up(cells[cell], factors[terms])
                    if operator == Op.LOOKUP
                    else position_of_rank(int(cells[cell]), children[terms], factors[terms], values)
                )
            elif has_scalar_form[operator]:
                cells[cell + row_length[node]] = operate(operator, cells[cell], factors[last] * values[children[last]])
        _finish_level(level, order, phase_starts, starts, children, factors, cell_of, row_length, cells, values)


@compiled_in_order
def _finish_level(
    level: int,
    order: Nodes,
    phase_starts: Indices,
    starts: Nodes,
    children: Nodes,
    factors: Vector,
    cell_of: Nodes,
    row_length: Nodes,
    cells: Vector,
    values: Vector,
) -> None:
    """Collect what the level's kernels computed, add up its sums, and lay out the operands of the next level."""
    for place in range(phase_starts[2 * level], phase_starts[2 * level + 1]):
        node = order[place]
        values[node] = cells[cell_of[node] + row_length[node]]
    for place in range(phase_starts[2 * level + 1], phase_starts[2 * level + 2]):
        node = order[place]
        total = 0.0
        for edge in range(starts[node], starts[node + 1]):
            total += factors[edge] * values[children[edge]]
        values[node] = total
    for place in range(phase_starts[2 * level + 2], phase_starts[2 * level + 3]):
        node = order[place]
        cell = cell_of[node]
        for edge in range(starts[node], starts[node + 1]):
            cells[cell] = factors[edge] * values[children[edge]]
            cell += 2 * row_length[node]
