"""Sparse gradients of chosen nodes.

A *kept* node has its gradient stored. It is found by a reverse sweep from the node that stops at variables and at
other kept nodes, whose stored gradients it then adds in. Keeping only the rows would be reverse mode, and keeping
every node forward mode; keeping what is shared and narrow avoids the worst case of each.
"""

import numpy as np

from solver.base.compiled import compiled_in_order, inlined
from solver.base.errors import Fault, TooLargeError
from solver.base.model import Indices, Mask, Vector
from solver.formulas.evaluation.slopes import Slopes
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import SELECTS, Op
from solver.formulas.graph.recording import ONE, Nodes

# A key packs (node, column, whether the entry varies), so that one sort orders every gradient by column.
_NODE_SHIFT = 32
_LOW_BITS = (1 << _NODE_SHIFT) - 1
_HUGE = 1e150
"""Beyond this the slope of 1/u underflows to 0, while the derivatives of u itself may overflow."""


class Gradients:
    """The gradient of node i is `entries[starts[i]:starts[i + 1]]` at the same range of `columns`."""

    def __init__(self, slopes: Slopes, kept: Mask, max_entries: int) -> None:
        graph = slopes.nodes.graph
        self.slopes = slopes
        keys, self.starts, sweeps, sweep_starts, self.varies = _plan(graph, kept, max_entries)
        if len(keys) + len(sweeps) > max_entries:
            message = f"The derivatives have more entries than the limit of {max_entries:,} (GRG_MAX_ELEMENTS)."
            raise TooLargeError(Fault("", message))
        keys.sort()
        low_bits = keys.astype(np.int32)
        self.columns = low_bits >> 1
        self.varying: Mask = (low_bits & 1).astype(np.bool_)
        self.entries = np.ones(len(keys))
        self._arrays = (
            sweep_starts,
            sweeps,
            kept,
            SELECTS.take(graph.operators),
            graph.starts,
            graph.children,
            slopes.sources,
            slopes.multiples,
            slopes.nodes.tables.cells,
            slopes.nodes.values,
            self.starts,
            self.columns,
            self.entries,
            np.zeros(len(kept)),
            np.zeros(len(kept), dtype=np.bool_),
        )
        _accumulate((kept & ~self.varies).nonzero()[0], *self._arrays)
        self._varying_roots = self.varies.nonzero()[0]
        self._point = b""

    def move_to(self, x: Vector) -> None:
        self.slopes.move_to(x)
        if self._point is not self.slopes.nodes.point:
            _accumulate(self._varying_roots, *self._arrays)
            self._point = self.slopes.nodes.point


@compiled_in_order
def _plan(graph: Graph, kept: Mask, max_entries: int) -> tuple[Indices, Indices, Nodes, Indices, Mask]:
    """Each kept node's keys and its sweep, with where they start, and whether any of its entries varies."""
    size = len(kept)
    n = graph.n_variables
    keys = [(variable << _NODE_SHIFT) | ((variable - 1) << 1) for variable in range(1, n + 1)]
    sweeps = [np.int32(0) for _ in range(0)]
    starts = np.zeros(size + 1, dtype=np.int64)
    sweep_starts = np.zeros(size + 1, dtype=np.int64)
    for variable in range(1, n + 1):
        starts[variable + 1] = variable
    seen_from, path, cursors = np.zeros((3, size), dtype=np.int32)
    key_of = np.full(n + 1, -1)
    # bent[node] == root when some path from the root to the node passes through a nonlinear operation.
    bent = np.zeros(size, dtype=np.int32)
    varies = np.zeros(size, dtype=np.bool_)
    for root in range(n + 1, size):
        if kept[root] and len(keys) + len(sweeps) <= max_entries:
            _append_sweep(root, n, graph.starts, graph.children, kept, sweeps, seen_from, path, cursors)
            for place in range(len(sweeps) - 1, sweep_starts[root] - 1, -1):
                node = sweeps[place]
                if kept[node] and node != root:
                    for entry in range(starts[node], starts[node + 1]):
                        entry_varies = bent[node] == root or keys[entry] & 1 == 1
                        _note(root, ((keys[entry] & _LOW_BITS) >> 1) + 1, entry_varies, keys, key_of, starts[root])
                        varies[root] |= entry_varies
                    continue
                is_bent = bent[node] == root or graph.operators[node] > Op.ROW
                varies[root] |= is_bent
                for edge in range(graph.starts[node], graph.starts[node + 1]):
                    child = graph.children[edge]
                    if is_bent:
                        bent[child] = root
                    if ONE < child <= n:
                        _note(root, child, is_bent, keys, key_of, starts[root])
        starts[root + 1] = len(keys)
        sweep_starts[root + 1] = len(sweeps)
    return np.array(keys), starts, np.array(sweeps), sweep_starts, varies


@inlined
def _note(root: int, variable: int, varies: bool, keys: list[int], key_of: Indices, first_key: int) -> None:
    if key_of[variable] < first_key:
        key_of[variable] = len(keys)
        keys.append((root << _NODE_SHIFT) | ((variable - 1) << 1))
    keys[key_of[variable]] |= varies


@inlined
def _append_sweep(
    root: int,
    n: int,
    starts: Nodes,
    children: Nodes,
    kept: Mask,
    sweeps: list[np.int32],
    seen_from: Nodes,
    path: Nodes,
    cursors: Nodes,
) -> None:
    """Append the nodes from the root down to the nearest kept ones, each after its children."""
    depth = 0
    path[0] = root
    cursors[0] = starts[root]
    while depth >= 0:
        node = path[depth]
        if cursors[depth] == starts[node + 1] or (kept[node] and node != root):
            sweeps.append(node)
            depth -= 1
            continue
        child = children[cursors[depth]]
        cursors[depth] += 1
        if child > n and seen_from[child] != root:
            seen_from[child] = root
            depth += 1
            path[depth] = child
            cursors[depth] = starts[child]


@compiled_in_order
def _accumulate(
    roots: Indices,
    sweep_starts: Indices,
    sweeps: Nodes,
    kept: Mask,
    selects: Mask,
    edge_starts: Nodes,
    children: Nodes,
    sources: Nodes,
    multiples: Vector,
    cells: Vector,
    values: Vector,
    starts: Indices,
    columns: Nodes,
    entries: Vector,
    adjoints: Vector,
    reached: Mask,
) -> None:
    """Fill in the gradients of `roots`.

    A slope of 0 hides what lies below only if that is a branch not taken, or is huge as in 1/(1 + exp(x)).
    Elsewhere 0 times inf stays NaN: sqrt(x*y) at the origin must not pass for a stationary point.
    """
    for root in roots:
        adjoints[root] = 1.0
        reached[root] = True
        for place in range(sweep_starts[root + 1] - 1, sweep_starts[root] - 1, -1):
            node = sweeps[place]
            if not reached[node]:
                continue
            adjoint = adjoints[node]
            adjoints[node] = 0.0
            reached[node] = False
            if kept[node] and node != root:
                for entry in range(starts[node], starts[node + 1]):
                    adjoints[columns[entry] + 1] += adjoint * entries[entry]
                continue
            for edge in range(edge_starts[node], edge_starts[node + 1]):
                child = children[edge]
                slope = multiples[edge] * cells[sources[edge]]
                if slope != 0 or not (selects[node] or abs(values[child]) > _HUGE):
                    adjoints[child] += adjoint * slope
                    reached[child] = True
        for entry in range(starts[root], starts[root + 1]):
            entries[entry] = adjoints[columns[entry] + 1]
            adjoints[columns[entry] + 1] = 0.0
