"""The facts of every node of a graph, in one pass from the variables to the rows."""

import numpy as np

from solver.base.compiled import compiled, compiled_part
from solver.base.model import Indices, Vector
from solver.formulas.convexity.facts import (
    AFFINE,
    CONCAVE,
    CONSTANT,
    CONVEX,
    NEVER_NEGATIVE,
    Fact,
    Facts,
    completed,
    fact_of,
    has,
    scaled,
)
from solver.formulas.convexity.rules import added, applied, power
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE


@compiled
def propagate(graph: Graph, lower: Vector, upper: Vector, known: Indices) -> Facts:
    """`known` has, for each node, the classes that were proved in some other way."""
    size = len(graph.operators)
    facts = Facts(np.empty(size), np.empty(size), np.empty(size, np.int64), np.empty(size))
    for node in range(size):
        if node == ONE:
            fact = Fact(1.0, 1.0, CONSTANT, np.inf)
        elif node <= graph.n_variables:
            low = lower[node - 1]
            high = upper[node - 1]
            fact = Fact(low, high, CONSTANT if low == high else AFFINE, np.inf)
        else:
            fact = _of_operation(graph, facts, node)
        least = 0.0 if known[node] & NEVER_NEGATIVE else fact.low
        fact = completed(least, fact.high, fact.classes | known[node] & ~NEVER_NEGATIVE, fact.root)
        facts.low[node] = fact.low
        facts.high[node] = fact.high
        facts.classes[node] = fact.classes
        facts.root[node] = fact.root
    return facts


@compiled_part
def _of_operation(graph: Graph, facts: Facts, node: int) -> Fact:
    operator = int(graph.operators[node])
    first = graph.starts[node]
    last = graph.starts[node + 1] - 1
    if operator <= Op.ROW:
        total = completed(0.0, 0.0, CONSTANT, np.inf)
        for edge in range(first, last + 1):
            total = added(total, fact_of(facts, graph.children[edge], graph.factors[edge]))
        return total
    if operator == Op.DATA_SUM or operator == Op.LOOKUP or operator == Op.RANKED:
        return Fact(-np.inf, np.inf, 0, np.inf)
    a = fact_of(facts, graph.children[first], graph.factors[first])
    b = fact_of(facts, graph.children[last], graph.factors[last])
    fact = applied(operator, a, b)
    if operator == Op.DIVIDE and not fact.classes & (CONVEX | CONCAVE):
        return _linear_fraction(graph, first, b, fact)
    if operator == Op.PRODUCT_WITH_LOG:
        one = graph.children[first]
        other = graph.children[last]
        classes = _entropy(graph, facts, one, other) | _entropy(graph, facts, other, one)
        return Fact(fact.low, fact.high, fact.classes | classes, fact.root)
    return fact


@compiled_part
def _in_one_node(graph: Graph, node: int, factor: float) -> tuple[int, float, float]:
    """`factor` times the node as p·u + q, for the innermost node u that allows it: (u, p, q)."""
    inner = node
    slope = constant = 0.0
    count = 0
    for edge in range(graph.starts[node], graph.starts[node + 1] if graph.operators[node] == Op.LINEAR else 0):
        if graph.children[edge] == ONE:
            constant += graph.factors[edge]
        else:
            inner = graph.children[edge]
            slope = graph.factors[edge]
            count += 1
    return (inner, factor * slope, factor * constant) if count == 1 else (node, factor, 0.0)


@compiled_part
def _linear_fraction(graph: Graph, edge: int, denominator: Fact, otherwise: Fact) -> Fact:
    """(p·u + q)/(r·u + s) is a constant and a multiple of 1/(r·u + s), as a saturating response x/(x + 1) is."""
    u, p, q = _in_one_node(graph, int(graph.children[edge]), graph.factors[edge])
    v, r, s = _in_one_node(graph, int(graph.children[edge + 1]), graph.factors[edge + 1])
    if u != v or r == 0:
        return otherwise
    rest = q - p * s / r
    return added(scaled(power(denominator, -1.0), rest, rest), completed(p / r, p / r, CONSTANT, np.inf))


@compiled_part
def _entropy(graph: Graph, facts: Facts, u: int, logarithms: int) -> int:
    """The classes of u times a logarithm, or times a sum of logarithms and constants, as x·(log(x/y) - 1)."""
    if not facts.classes[u] & AFFINE:
        return 0
    if graph.operators[logarithms] != Op.LINEAR:
        bend = _bend_with_logarithm(graph, facts, u, logarithms)
        return CONVEX * (bend > 0) | CONCAVE * (bend < 0)
    classes = CONVEX | CONCAVE
    for edge in range(graph.starts[logarithms], graph.starts[logarithms + 1]):
        if not facts.classes[graph.children[edge]] & CONSTANT:
            bend = graph.factors[edge] * _bend_with_logarithm(graph, facts, u, graph.children[edge])
            classes &= CONVEX * (bend > 0) | CONCAVE * (bend < 0)
    return classes


@compiled_part
def _bend_with_logarithm(graph: Graph, facts: Facts, u: int, node: int) -> int:
    """1 for u·log(u) and u·log(u/v), and -1 for u·log(v/u), where v is concave and positive. Otherwise 0."""
    operator = graph.operators[node]
    if not (operator == Op.LOG or operator == Op.LOG2 or operator == Op.LOG10):
        return 0
    argument = graph.children[graph.starts[node]]
    if not graph.factors[graph.starts[node]] > 0:
        return 0
    if argument == u:
        return 1
    if graph.operators[argument] == Op.DIVIDE:
        for side in range(2):
            own = graph.starts[argument] + side
            edge = graph.starts[argument] + 1 - side
            v = fact_of(facts, graph.children[edge], graph.factors[edge])
            if graph.children[own] == u and graph.factors[own] > 0 and has(v, CONCAVE) and v.low >= 0:
                return 1 - 2 * side
    return 0


@compiled
def narrowed_by_rows(
    graph: Graph, lower: Vector, upper: Vector, row_lower: Vector, row_upper: Vector
) -> tuple[Vector, Vector]:
    """The bounds of the variables, with those that were written as constraints."""
    lower = lower.copy()
    upper = upper.copy()
    for row in range(len(row_lower)):
        edge = graph.starts[len(graph.operators) - graph.n_rows + row]
        is_single = graph.starts[len(graph.operators) - graph.n_rows + row + 1] == edge + 1
        if is_single and ONE < graph.children[edge] <= graph.n_variables and graph.factors[edge] != 0:
            j = graph.children[edge] - 1
            ends = row_lower[row] / graph.factors[edge], row_upper[row] / graph.factors[edge]
            if max(lower[j], min(ends)) < min(upper[j], max(ends)):
                lower[j] = max(lower[j], min(ends))
                upper[j] = min(upper[j], max(ends))
    return lower, upper


@compiled
def open_sums(graph: Graph, facts: Facts, weights: Vector) -> tuple[int, int]:
    """Turn weights on nodes into weights on the nonlinear terms that they add up, in place.

    Returns how many of those terms bend the wrong way for a convex sum: the quadratic ones, and the others.
    Afterwards only the quadratic terms keep their weights.
    """
    quadratic = others = 0
    for node in range(len(weights) - 1, -1, -1):
        weight = weights[node]
        if weight == 0:
            continue
        weights[node] = 0.0
        classes = facts.classes[node]
        if classes & AFFINE:
            continue
        if graph.operators[node] <= Op.ROW:
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                weights[graph.children[edge]] += weight * graph.factors[edge]
            continue
        is_wrong = not classes & (CONVEX if weight > 0 else CONCAVE)
        if _is_product_of_affines(graph, facts, node):
            weights[node] = weight
            quadratic += is_wrong
        else:
            others += is_wrong
    return quadratic, others


@compiled_part
def _is_product_of_affines(graph: Graph, facts: Facts, node: int) -> bool:
    if not (graph.operators[node] == Op.PRODUCT or graph.operators[node] == Op.SQUARE):
        return False
    first = graph.children[graph.starts[node]]
    second = graph.children[graph.starts[node + 1] - 1]
    return bool(facts.classes[first] & facts.classes[second] & AFFINE)
