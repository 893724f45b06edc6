"""Recording to graph: drop what is unused, join sums, move constant factors onto edges and share what repeats.

Nothing is multiplied out, and a sum keeps its order, so the graph rounds much as the user's formula does.
"""

import numpy as np
from numpy.typing import NDArray

from solver.base.compiled import compiled_in_order, inlined
from solver.base.model import Indices, Mask, Vector
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import ARITY, LOGARITHMS, Op
from solver.formulas.graph.recording import NOTHING, ONE, Nodes, Recording
from solver.formulas.graph.series import Series

_OPERATOR, _LEFT, _RIGHT, _ORIGIN = range(4)
# A product's constant factors are gathered only within this range, which leaves room for their squares.
_EXTREME = 1e100


def simplify(recording: Recording, n_rows: int) -> tuple[Graph, list[Series]]:
    """The graph, and the series of its DATA_SUM nodes in order. The last `n_rows` records are the rows."""
    fields, numbers, data_sums = recording.in_order()
    most = len(numbers)
    # Pages that are never written cost no memory.
    operators = np.zeros(most, np.int8)
    origins = np.zeros(most, np.int32)
    starts = np.zeros(most + 1, np.int32)
    children = np.empty(2 * most, np.int32)
    factors = np.empty(2 * most)
    n = recording.n_variables
    visit = _records_to_visit(fields, numbers, n_rows)
    size = _fill(Graph(n, n_rows, operators, origins, starts, children, factors), fields, numbers, visit, ARITY)
    edges = starts.item(size)
    graph = Graph(n, n_rows, operators[:size], origins[:size], starts[: size + 1], children[:edges], factors[:edges])
    return graph, [series for record, series in data_sums.items() if visit[record]]


@compiled_in_order
def _records_to_visit(fields: Nodes, numbers: Vector, n_rows: int) -> Mask:
    """Those that a row depends on, but for partial sums whose only use is to be added to."""
    uses = np.zeros(len(numbers), dtype=np.int32)
    uses[len(numbers) - n_rows :] = 1
    added_to = np.zeros(len(numbers), dtype=np.bool_)
    visit = np.zeros(len(numbers), dtype=np.bool_)
    for record in range(len(numbers) - 1, -1, -1):
        operator = fields[record, _OPERATOR]
        left = fields[record, _LEFT]
        if uses[record] == 0 or operator == Op.INPUT:
            continue
        is_sum = operator <= Op.DATA_SUM or operator == Op.LIST
        visit[record] = not (operator == Op.LINEAR and added_to[record] and uses[record] == 1)
        if left != NOTHING:
            uses[left] += 1
            added_to[left] = is_sum
        if not is_sum or numbers[record] != 0:
            uses[fields[record, _RIGHT]] += 1
    return visit


@compiled_in_order
def _fill(graph: Graph, fields: Nodes, numbers: Vector, visit: Mask, arity: Indices) -> int:
    """Write the nodes and return their number. Each visited record comes out as `scale * node`."""
    operators = graph.operators
    starts = graph.starts
    children = graph.children
    factors = graph.factors
    size = graph.n_variables + 1
    node = np.arange(len(numbers), dtype=np.int32)
    scale = np.ones(len(numbers))
    has_log = np.zeros(len(numbers), dtype=np.bool_)
    table = np.zeros(2 * visit.sum() + 1, dtype=np.int32)
    factor_bits = factors.view(np.uint64)
    for record in range(size, len(numbers)):
        if not visit[record]:
            continue
        operator = int(fields[record, _OPERATOR])
        first = starts[size]
        if operator <= Op.DATA_SUM or operator == Op.LIST:
            end = _write_terms(record, fields, numbers, visit, node, scale, children, factors, first)
            outer = 1.0
            if operator == Op.LINEAR and end - first < 2:
                node[record], scale[record] = (children[first], factors[first]) if end > first else (ONE, 0.0)
                continue
            if operator == Op.LIST:
                operator = Op.LINEAR.value
        else:
            left = fields[record, _LEFT]
            right = fields[record, _RIGHT]
            operator, outer, a, a_factor, b, b_factor = _rewrite(
                operator, node[left], scale[left], node[right], scale[right]
            )
            if operator == Op.LINEAR or outer == 0:
                node[record] = a if outer else ONE
                scale[record] = outer
                continue
            if operator == Op.PRODUCT and (has_log[a] or has_log[b]):
                operator = Op.PRODUCT_WITH_LOG.value
            elif operators[a] == Op.ABS and operator == Op.SQUARE:
                a, a_factor = children[starts[a]], factors[starts[a]]
            elif operators[a] == Op.ABS and operator == Op.FIXED_POWER and a_factor > 0 and b_factor > 1:
                operator, a, a_factor = Op.ABS_POWER.value, children[starts[a]], a_factor * factors[starts[a]]
            elif operator == Op.LOG:
                operator, a, a_factor = _logarithm(a, a_factor, operators, starts, children, factors)
            children[first] = a
            factors[first] = a_factor
            children[first + 1] = b
            factors[first + 1] = b_factor
            end = first + arity[operator]
        operators[size] = operator
        graph.origins[size] = fields[record, _ORIGIN]
        starts[size + 1] = end
        is_unique = operator == Op.ROW or operator == Op.DATA_SUM
        node[record] = size if is_unique else _find_or_add(size, table, operators, starts, children, factor_bits)
        scale[record] = outer
        if node[record] == size:
            has_log[size] = _is_logarithmic(operator, children[first:end], has_log)
            size += 1
    return size


@inlined
def _write_terms(
    record: int,
    fields: Nodes,
    numbers: Vector,
    visit: Mask,
    node: Nodes,
    scale: Vector,
    children: Nodes,
    factors: Vector,
    first: int,
) -> int:
    """Write a sum's nonzero terms from edge `first` on, and return where they end."""
    end = first
    link = record
    keeps_zeros = fields[record, _OPERATOR] >= Op.DATA_SUM
    while link != NOTHING:
        if link == record or (not visit[link] and fields[link, _OPERATOR] == Op.LINEAR):
            term = fields[link, _RIGHT]
            number = numbers[link]
            link = fields[link, _LEFT]
        else:
            term = link
            number = 1.0
            link = NOTHING
        if (number != 0 and scale[term] != 0) or keeps_zeros:
            children[end] = node[term]
            factors[end] = number * scale[term]
            end += 1
    for step in range((end - first) // 2):
        low = first + step
        high = end - 1 - step
        children[low], children[high] = children[high], children[low]
        factors[low], factors[high] = factors[high], factors[low]
    return end


@compiled_in_order
def _rewrite(
    operator: int, a: int, a_factor: float, b: int, b_factor: float
) -> tuple[int, float, int, float, int, float]:
    """The operation as `outer * operator(a, b)` in its simplest form; the operator LINEAR stands for `outer * a`."""
    if operator == Op.PRODUCT:
        outer = a_factor * b_factor
        if a == ONE or b == ONE:
            return Op.LINEAR.value, outer, max(a, b), 1.0, ONE, 1.0
        if a_factor != 0 and b_factor != 0 and not 1 / _EXTREME < abs(outer) < _EXTREME:
            # Gathered from a long product, the factors would underflow or overflow although the product does not.
            return operator, np.sign(a_factor) * np.sign(b_factor), a, abs(a_factor), b, abs(b_factor)
        return Op.SQUARE.value if a == b else operator, outer, min(a, b), 1.0, max(a, b), 1.0
    if operator == Op.DIVIDE:
        return operator, a_factor, a, 1.0, b, b_factor
    if operator == Op.POWER and b == ONE:
        if b_factor == 0:
            return Op.LINEAR.value, 1.0, ONE, 1.0, ONE, 1.0
        if b_factor == 1:
            return Op.LINEAR.value, a_factor, a, 1.0, ONE, 1.0
        if b_factor == 2:
            return Op.SQUARE.value, a_factor * a_factor, a, 1.0, ONE, 1.0
        return Op.FIXED_POWER.value, 1.0, a, a_factor, b, b_factor
    return operator, 1.0, a, a_factor, b, b_factor


@compiled_in_order
def _logarithm(
    a: int, a_factor: float, operators: NDArray[np.int8], starts: Nodes, children: Nodes, factors: Vector
) -> tuple[int, int, float]:
    """That of normcdf(u) or of 1 - normcdf(u) is one operation on u, so that it does not underflow."""
    first = starts[a]
    if operators[a] == Op.NORMCDF and a_factor == 1:
        return Op.LOG_NORMCDF.value, children[first], factors[first]
    if operators[a] == Op.LINEAR and starts[a + 1] - first == 2:
        one = first + (children[first] != ONE)
        other = 2 * first + 1 - one
        is_complement = children[one] == ONE and a_factor * factors[one] == 1 and a_factor * factors[other] == -1
        if is_complement and operators[children[other]] == Op.NORMCDF:
            edge = starts[children[other]]
            return Op.LOG_NORMCDF.value, children[edge], -factors[edge]
    return Op.LOG.value, a, a_factor


@inlined
def _is_logarithmic(operator: int, operands: Nodes, has_log: Mask) -> bool:
    """Whether the node is a logarithm or a sum that holds one: 0 times such a node is 0 even where it is -inf."""
    if operator == Op.LINEAR:
        for operand in operands:
            if has_log[operand]:
                return True
    return operator in LOGARITHMS


@inlined
def _find_or_add(
    new: int, table: Nodes, operators: NDArray[np.int8], starts: Nodes, children: Nodes, factor_bits: NDArray[np.uint64]
) -> int:
    """An earlier node equal to `new`, or else `new`, which then joins the open-addressed hash table."""
    first = starts[new]
    count = starts[new + 1] - starts[new]
    digest = np.uint64(operators[new])
    for edge in range(first, first + count):
        for word in (np.uint64(children[edge]), factor_bits[edge]):
            digest = (digest ^ word) * np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(32)
    place = int(digest >> np.uint64(1)) % len(table)
    while table[place] != 0:
        old = table[place]
        same = operators[old] == operators[new] and starts[old + 1] - starts[old] == count
        step = 0
        while same and step < count:
            here = first + step
            there = starts[old] + step
            same = children[here] == children[there] and factor_bits[here] == factor_bits[there]
            step += 1
        if same:
            return int(old)
        place = (place + 1) % len(table)
    table[place] = new
    return new
