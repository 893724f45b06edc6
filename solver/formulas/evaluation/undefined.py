"""Says which operation makes a function or its derivative undefined at a point."""

import math
from collections.abc import Sequence

import numpy as np

from solver.base.errors import Fault
from solver.base.model import Vector
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import RULES, Op
from solver.formulas.graph.recording import ONE
from solver.formulas.language.arithmetic import Undefined
from solver.formulas.language.origins import Origins

_POWERS = (Op.POWER, Op.FIXED_POWER, Op.ABS_POWER)
_GROWING = (Op.EXP, Op.EXPM1, Op.SINH, Op.COSH, Op.PRODUCT, Op.PRODUCT_WITH_LOG, Op.SQUARE, Op.HYPOT)


def explain_undefined(
    functions: GraphFunctions, x: Vector, origins: Origins, constants: Sequence[Undefined]
) -> Fault | None:
    graph = functions.graph
    undefined_rows = np.flatnonzero(~np.isfinite(functions.values(x)))
    values = functions.nodes.values
    if len(undefined_rows) == 0:
        node = _node_without_slope(functions, x)
        if node is None:
            return None
        operation = _operation(graph.operators[node], _operands(graph, values, node))
        return origins.fault(graph.origins[node], f"{operation} has no finite derivative")
    node = _first_cause(graph, values, graph.first_row + undefined_rows[0])
    origin = int(graph.origins[node])
    if constants and not np.isfinite(graph.factors[graph.edges(node)]).all():
        nearby = [each for each in constants if origins.formula_of(each.origin) == origins.formula_of(origin)]
        origin, operator, operands = (nearby or constants)[0]
        return origins.fault(origin, _failure(operator, operands))
    for data_sum in functions.nodes.data_sums:
        if data_sum.node == node and (cause := data_sum.first_undefined()):
            return origins.fault(cause[0].origin, _failure(cause[0].operator, cause[1]))
    return origins.fault(origin, _failure(graph.operators[node], _operands(graph, values, node)))


def _first_cause(graph: Graph, values: Vector, node: int) -> int:
    """Follow undefined operands down to a node whose children are all finite."""
    while True:
        children = graph.children[graph.edges(node)]
        undefined = children[~np.isfinite(values[children]) & (children > graph.n_variables)]
        if len(undefined) == 0:
            return node
        node = undefined[0]


def _node_without_slope(functions: GraphFunctions, x: Vector) -> int | None:
    graph = functions.graph
    slopes = functions.slopes
    slopes.move_to(x)
    along_edges = slopes.along_edges()
    culprits = graph.parents()[~np.isfinite(along_edges) & (graph.children != ONE)]
    if len(culprits) == 0 or np.isfinite(functions.jacobian(x)).all():
        return None
    adjoints = slopes.seeds(np.ones(graph.n_rows))
    slopes.sweep(adjoints)
    return int(culprits[np.argmax(adjoints[culprits] != 0)])


def _operands(graph: Graph, values: Vector, node: int) -> list[float]:
    edges = graph.edges(node)
    return [
        float(factor) * float(values[child])
        for factor, child in zip(graph.factors[edges], graph.children[edges], strict=True)
    ]


def _operation(operator: int, operands: Sequence[float]) -> str:
    if operator not in RULES:
        return "a term of this sum"
    shown = [f"{operand + 0.0:.6g}" for operand in operands]
    if operator in _POWERS:
        return f"the power ({shown[0]})^{shown[1]}"
    if operator == Op.DIVIDE:
        return f"division by {shown[1]}"
    return f"{RULES[operator].name}({', '.join(shown)})"


def _failure(operator: int, operands: Sequence[float]) -> str:
    if operator not in RULES:
        return "a term or the sum here is infinite or not a number"
    overflows = operator in _GROWING or (operator in (*_POWERS, Op.DIVIDE) and _is_in_domain(operator, *operands))
    return f"{_operation(operator, operands)} {'overflows' if overflows else 'is undefined'}"


def _is_in_domain(operator: int, a: float, b: float) -> bool:
    return b != 0 if operator == Op.DIVIDE else a > 0 or (a < 0 and math.isfinite(b) and b.is_integer())
