"""What the graph tells beyond derivatives: the scale at which each variable acts, and how much rounding there is."""

from functools import cached_property

import numpy as np

from solver.base.compiled import compiled_in_order, inlined
from solver.base.model import Bounds, Indices, Mask, Matrix, Rounding, Vector
from solver.base.numerics import EPSILON
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.evaluation.hessian import GraphHessian
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import LOGARITHMS, Op
from solver.formulas.graph.recording import ONE, Nodes

# How the size at which a node matters carries over to its operands.
_PURE_NUMBER, _SUM, _PROPORTIONAL, _POWER, _RELATIVE, _UNKNOWN = range(6)
_CARRYING = np.full(len(Op), _PURE_NUMBER)
_CARRYING[[Op.LINEAR, Op.ROW, Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.MINIMUM, Op.MAXIMUM, Op.THRESHOLD]] = _SUM
_CARRYING[[Op.PRODUCT, Op.PRODUCT_WITH_LOG, Op.DIVIDE, Op.ABS, Op.HYPOT, Op.IF_TRUE, Op.IF_FALSE]] = _PROPORTIONAL
_CARRYING[[Op.SQUARE, Op.SQRT, Op.FIXED_POWER, Op.ABS_POWER]] = _POWER
_CARRYING[[operator for operator in LOGARITHMS if operator != Op.LOG1P]] = _RELATIVE
_CARRYING[[Op.DATA_SUM, Op.ARCTAN2, Op.POWER, Op.AND, Op.OR, Op.LOOKUP, Op.RANKED]] = _UNKNOWN

# The arguments below and above which a function has levelled off to about six digits; 0 if it does not.
_SATURATING: dict[int, tuple[float, float]] = {
    Op.EXP: (-14.0, 14.0),
    Op.EXPM1: (-14.0, 0.0),
    Op.TANH: (-7.0, 7.0),
    Op.ERF: (-3.5, 3.5),
    Op.ERFC: (-3.5, 3.5),
    Op.NORMCDF: (-5.0, 5.0),
    Op.LOG_NORMCDF: (0.0, 5.0),
    Op.POWER: (-14.0, 14.0),
}
# A variable is saturated if this many times more of the functions above it have levelled off than have not.
_MAJORITY = 2.0
_NOT_SATURATING = bytes(set(Op) - {Op.DATA_SUM, *_SATURATING})
_LEVELS_OFF = np.array([_SATURATING.get(operator, (0.0, 0.0)) for operator in range(len(Op))])


class GraphAnatomy:
    def __init__(self, functions: GraphFunctions, g_bounds: Bounds, hessian: GraphHessian | None = None) -> None:
        self._functions = functions
        self._g_bounds = g_bounds
        self._hessian = hessian

    def sizes(self, x: Vector, firm: bool = False) -> Vector:
        slopes = self._functions.slopes
        slopes.move_to(x)
        nodes = slopes.nodes
        bounds = self._g_bounds
        sizes = np.full(len(nodes.values), np.inf)
        for data_sum in () if firm else nodes.data_sums:
            edges = nodes.graph.edges(data_sum.node)
            inputs = nodes.graph.children[edges]
            reaches = data_sum.reaches() / np.abs(nodes.graph.factors[edges])
            # A long reach may only mean that the input is on a plateau.
            np.fmin.at(sizes, inputs, np.minimum(reaches, np.maximum(np.abs(nodes.values[inputs]), 1.0)))
        arrays = slopes.sources, slopes.multiples, nodes.tables.cells, nodes.values
        _carry_down(nodes.graph, _CARRYING, *arrays, bounds.lower, bounds.upper, firm, sizes)
        return sizes[1 : len(x) + 1]

    def rounding(self, x: Vector, weights: Vector) -> Rounding:
        slopes = self._functions.slopes
        slopes.move_to(x)
        nodes = slopes.nodes
        adjoints = slopes.seeds(weights)
        slopes.sweep(adjoints)
        total, _, varying_terms = _rounded_terms(nodes.graph, adjoints, nodes.values)
        for data_sum in nodes.data_sums:
            if weight := abs(adjoints[data_sum.node]):
                total += weight * data_sum.rounded_terms()
        return Rounding(EPSILON * total, varying_terms)

    def row_rounding(self, x: Vector, rows: Mask) -> float:
        slopes = self._functions.slopes
        slopes.move_to(x)
        nodes = slopes.nodes
        adjoints = _relative_weights(nodes.graph, nodes.values, rows)
        slopes.sweep(adjoints)
        return EPSILON * _rounded_terms(nodes.graph, adjoints, nodes.values)[1]

    def saturated(self, x: Vector) -> Mask | None:
        nodes = self._functions.nodes
        if not self._can_saturate:
            return None
        nodes.move_to(x)
        # The terms of a sum over long data cannot be seen, so it counts as saturated if it can be.
        votes = np.zeros(len(nodes.values))
        for data_sum in nodes.data_sums:
            votes[data_sum.node] = any(step.operator in _SATURATING for step in data_sum.steps)
        _count_saturated(nodes.graph, _LEVELS_OFF, nodes.values, votes)
        saturated: Mask = votes[1 : len(x) + 1] > 0
        return saturated if saturated.any() else None

    @cached_property
    def _can_saturate(self) -> bool:
        graph = self._functions.graph
        return bool(graph.operators.tobytes().translate(None, _NOT_SATURATING))

    def second_derivatives(self) -> GraphHessian:
        if self._hessian is None:
            self._hessian = self._functions.second_derivatives()
        return self._hessian

    def curvature_along(self, x: Vector, weights: Vector, directions: Matrix, gauss_newton: bool) -> Matrix:
        return self.second_derivatives().along(x, weights, directions, gauss_newton)


@compiled_in_order
def _carry_down(
    graph: Graph,
    carrying: Indices,
    sources: Nodes,
    multiples: Vector,
    cells: Vector,
    values: Vector,
    lower: Vector,
    upper: Vector,
    firm: bool,
    sizes: Vector,
) -> None:
    """Lower `sizes` to the value at which each node matters to some node that uses it.

    A term matters beside the others of its sum, but only a constant or a bound anchors that: terms that all shrink
    together have no size of their own.
    """
    first_row = len(sizes) - graph.n_rows
    for node in range(len(sizes) - 1, graph.n_variables, -1):
        operator = graph.operators[node]
        first = graph.starts[node]
        end = graph.starts[node + 1]
        kind = carrying[operator]
        anchor = sizes[node] if sizes[node] < np.inf else 0.0
        terms = 0.0
        if first_row <= node < len(sizes) - 1:
            low = abs(lower[node - first_row])
            high = abs(upper[node - first_row])
            if min(low, high) == np.inf:
                continue
            anchor = min(low, high) if min(low, high) > 0 or max(low, high) == np.inf else max(low, high)
        # A constant in the objective changes nothing.
        if kind == _SUM and node < len(sizes) - 1:
            for edge in range(first, end):
                if graph.children[edge] == ONE:
                    anchor = max(anchor, abs(graph.factors[edge]))
                elif not firm:
                    terms += abs(graph.factors[edge] * values[graph.children[edge]])
        for edge in range(first, end):
            child = graph.children[edge]
            factor = abs(graph.factors[edge])
            if child == ONE or factor == 0:
                continue
            own = abs(values[child])
            slope = abs(multiples[edge] * cells[sources[edge]])
            size = 0.0
            exponent = 2.0 if operator == Op.SQUARE else 0.5 if operator == Op.SQRT else graph.factors[end - 1]
            if kind == _PURE_NUMBER:
                size = 1.0 / factor
            elif kind == _RELATIVE or (operator == Op.DIVIDE and edge > first) or (kind == _POWER and exponent < 0):
                size = 0.0 if firm else own
            elif kind == _SUM and anchor > 0:
                size = (anchor + max(terms - factor * own, 0.0)) / factor
            elif kind == _POWER and anchor > 0:
                size = anchor ** (1 / exponent) / factor
            elif operator == Op.HYPOT and not firm:
                size = anchor / factor
            elif kind == _PROPORTIONAL and slope > 0 and not firm:
                size = anchor / slope
            if 0 < size < sizes[child]:
                sizes[child] = size


@compiled_in_order
def _rounded_terms(graph: Graph, adjoints: Vector, values: Vector) -> tuple[float, float, float]:
    """Every number that is rounded on the way, weighted by its effect on the result: their sum and the largest.

    The third result is the sum of the magnitudes of the objective's terms, without its constant.
    """
    total = 0.0
    largest = 0.0
    for node in range(graph.n_variables + 1, len(values)):
        if adjoints[node] != 0:
            effect = abs(adjoints[node]) * _magnitude(graph, values, node)
            if effect < np.inf:
                total += effect
                largest = max(largest, effect)
    varying_terms = 0.0
    for edge in range(graph.starts[-2], graph.starts[-1]):
        if graph.children[edge] != ONE:
            varying_terms += abs(graph.factors[edge] * values[graph.children[edge]])
    return total, largest, varying_terms


@compiled_in_order
def _relative_weights(graph: Graph, values: Vector, rows: Mask) -> Vector:
    """Adjoints that weigh each of `rows` by the inverse of its terms, unevenly so that no two rows cancel.

    The terms of sums and products are what they would come to if nothing cancelled.
    """
    terms = np.abs(values)
    for node in range(graph.n_variables + 1, len(values)):
        first = graph.starts[node]
        last = graph.starts[node + 1] - 1
        if graph.operators[node] <= Op.ROW:
            for edge in range(first, last + 1):
                terms[node] = max(terms[node], abs(graph.factors[edge]) * terms[graph.children[edge]])
        elif graph.operators[node] == Op.PRODUCT or graph.operators[node] == Op.SQUARE:
            terms[node] = terms[graph.children[first]] * terms[graph.children[last]]
        elif graph.operators[node] == Op.DIVIDE and graph.children[last] == ONE:
            terms[node] = terms[graph.children[first]] / abs(graph.factors[last])
    adjoints = np.zeros(len(values))
    for row in range(len(rows)):
        node = len(values) - graph.n_rows + row
        if rows[row]:
            adjoints[node] = (1 - 0.05 * (row % 7)) / max(terms[node], 1.0)
    return adjoints


@compiled_in_order
def _count_saturated(graph: Graph, limits: Matrix, values: Vector, votes: Vector) -> None:
    """Each node gets a vote for every saturated function above it, and loses several for each that is not.

    A huge exp counts as saturated too, since 1/(1 + exp(u)) has levelled off.
    """
    for node in range(len(values) - 1, graph.n_variables, -1):
        operator = graph.operators[node]
        first = graph.starts[node]
        if limits[operator, 0] or limits[operator, 1]:
            argument = graph.factors[first] * values[graph.children[first]]
            if operator == Op.POWER:
                argument = np.log(abs(values[node]))
            is_saturated = argument < limits[operator, 0] < 0 or 0 < limits[operator, 1] < argument
            votes[node] = 1.0 if is_saturated or votes[node] > 0 else -_MAJORITY
        for edge in range(first, graph.starts[node + 1]):
            votes[graph.children[edge]] += votes[node]


@inlined
def _magnitude(graph: Graph, values: Vector, node: int) -> float:
    """A sum is rounded at the size of its largest term."""
    size = abs(values[node])
    if graph.operators[node] <= Op.ROW:
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            size = max(size, abs(graph.factors[edge] * values[graph.children[edge]]))
    return float(size)
