"""The value of every node, level by level: one kernel call per operator and level, with sums and copying between."""

from collections.abc import Sequence

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Indices, Vector
from solver.formulas.evaluation.data_sums import DataSum
from solver.formulas.evaluation.tables import Tables
from solver.formulas.graph import kernels
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE, Nodes
from solver.formulas.graph.series import Series

_N_OPERATORS, _DATA_SUM = len(Op), int(Op.DATA_SUM)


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
        self._levels: list[tuple[list[kernels.Call], list[DataSum]]] = [
            ([], []) for _ in range(len(phase_starts) // 2 - 1)
        ]
        for level, operator, first, end in batches.reshape(-1, 4).tolist():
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
        for level, (calls, data_sums) in enumerate(self._levels):
            if calls:
                kernels.run(calls)
            for data_sum in data_sums:
                data_sum.write_value()
            _finish_level(level, *self._arrays)
        self.point = point

    def _place_data_sums(self, series: Sequence[Series], first_cell: int, row_length: Nodes) -> list[DataSum]:
        """Move each from its column to spare cells of its own. The result is in the order of those columns."""
        if not series:
            return []
        nodes = np.flatnonzero(self.graph.operators == _DATA_SUM)
        data_sums = []
        for index in np.argsort(self.cell_of[nodes]):
            node, end = nodes[index], first_cell + DataSum.n_cells(series[index])
            data_sums.append(DataSum(series[index], node, self.tables.cells[first_cell:end]))
            self.cell_of[node], row_length[node], first_cell = first_cell, 1, end
        return data_sums


@compiled_in_order
def _schedule(graph: Graph) -> tuple[Nodes, Indices]:
    """The nodes by phase, and where each phase starts. Phase 2k is the operations of level k, 2k + 1 its sums."""
    first = graph.n_variables + 1
    phase, last = np.ones(len(graph.operators), dtype=np.int32), 1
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
