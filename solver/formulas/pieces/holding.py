"""A model that is smooth across some of its singularities, because hidden rows keep the search on one side of each.

| Singularity | The node becomes | The hidden row |
|---|---|---|
| Kink or jump | One branch, continued | The argument stays on that branch's side. |
| Root | A variable t | The inverse function of t equals the argument, as t² = u for sqrt(u). |
| Pole | As it was | The argument keeps a margin from the pole. |
| Tip | Rounded off by a margin | None |
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.base.model import Bounds, Model, Vector
from solver.formulas.evaluation.anatomy import GraphAnatomy
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE
from solver.formulas.pieces.editing import GraphEditor
from solver.formulas.pieces.singularities import Singularity, SingularityKind, arguments_of, exponent_of

# The inverse of each function with a root, and the values that the function takes.
_INVERSES: dict[int, tuple[int, float, float]] = {
    Op.ARCSIN: (Op.SIN, -math.pi / 2, math.pi / 2),
    Op.ARCCOS: (Op.COS, 0.0, math.pi),
    Op.ARCCOSH: (Op.COSH, 0.0, math.inf),
}


class Hold(NamedTuple):
    singularity: Singularity
    side: int  # +1 keeps the argument above the singularity, and -1 below.
    margin: float = 0.0


@dataclass(frozen=True)
class Held:
    """The variables and rows of `model` begin with those of the model that it was made from."""

    model: Model
    # The arguments that must stay on their sides, as further rows of the original functions, with bounds and spreads.
    arguments: GraphFunctions
    sides: Bounds
    spreads: Vector


def hold(model: Model, functions: GraphFunctions, holds: Sequence[Hold], *, feasibility_only: bool = False) -> Held:
    """`functions` are those of `model`, whose start becomes that of the result."""
    graph = functions.graph
    editor = GraphEditor(functions)
    functions.nodes.move_to(model.start)
    variables: list[tuple[float, float, float]] = []
    rows: list[tuple[float, float]] = []
    sided = [each for each in holds if each.singularity.kind is not SingularityKind.TIP]
    for each in holds:
        singularity = each.singularity
        node = each.singularity.node
        if singularity.kind is SingularityKind.TIP:
            _round_off(editor, graph, node, each.margin)
        elif singularity.kind is SingularityKind.ROOT and (
            graph.operators[node] in _INVERSES or exponent_of(graph, node) < 1
        ):
            lower, upper = _invert(editor, graph, singularity)
            variables.append((lower, upper, min(max(np.nan_to_num(functions.nodes.values[node]), lower), upper)))
            rows.append((0.0, 0.0))
        else:
            _continue_branch(editor, graph, each)
            editor.row(node, singularity.operands)
            rows.append(_side(graph, each))

    lower, upper, start = np.array(variables).reshape(-1, 3).T
    x_bounds = model.x_bounds.followed_by(Bounds(lower, upper))
    g_bounds = model.g_bounds.followed_by(_as_bounds(rows))
    start = np.append(model.start, start)
    if feasibility_only:
        editor.replace(graph.size - 1, Op.ROW, [(ONE, 0.0)])
    smooth = editor.finished()
    hessian = smooth.second_derivatives() if model.second_derivatives else None
    anatomy = GraphAnatomy(smooth, g_bounds, hessian)
    return Held(
        Model(smooth, x_bounds, g_bounds, start, model.maximize, hessian, anatomy=anatomy),
        arguments_of(functions, [each.singularity for each in sided]),
        _as_bounds([_side(graph, each) for each in sided]),
        np.array([each.singularity.spread for each in sided]),
    )


def _side(graph: Graph, hold: Hold) -> tuple[float, float]:
    limit = hold.singularity.location + hold.side * hold.margin
    width = 1.0 if graph.operators[hold.singularity.node] == Op.FLOOR else math.inf
    return (limit, limit + width) if hold.side > 0 else (limit - width, limit)


def _as_bounds(pairs: Sequence[tuple[float, float]]) -> Bounds:
    table: Vector = np.array(pairs).reshape(-1, 2)
    return Bounds(table[:, 0].copy(), table[:, 1].copy())


def _operands(graph: Graph, node: int) -> list[tuple[int, float]]:
    edges = graph.edges(node)
    return list(zip(graph.children[edges].tolist(), graph.factors[edges].tolist(), strict=True))


def _continue_branch(editor: GraphEditor, graph: Graph, hold: Hold) -> None:
    """So that Newton's method may pass the singularity on its way back to the hidden row."""
    node = hold.singularity.node
    above = hold.side > 0
    operator = graph.operators[node]
    operands = _operands(graph, node)
    if operator == Op.ABS:
        editor.replace(node, Op.LINEAR, [(operands[0][0], hold.side * operands[0][1])])
    elif operator in (Op.MINIMUM, Op.MAXIMUM):
        editor.replace(node, Op.LINEAR, [operands[0 if above == (operator == Op.MAXIMUM) else 1]])
    elif operator in (Op.LESS, Op.LESS_EQUAL):
        editor.replace(node, Op.LINEAR, [(ONE, 0.0 if above else 1.0)])
    elif operator == Op.FLOOR:
        editor.replace(node, Op.LINEAR, [(ONE, hold.singularity.location - (not above))])
    elif hold.singularity.kind is SingularityKind.ROOT:
        editor.replace(node, Op.ABS_POWER, operands)


def _invert(editor: GraphEditor, graph: Graph, singularity: Singularity) -> tuple[float, float]:
    """Returns the bounds of the new variable."""
    node = singularity.node
    value = editor.variable(singularity.node)
    inverse, lower, upper = _INVERSES.get(int(graph.operators[node]), (Op.SQUARE, 0.0, math.inf))
    operands = [(value, 1.0)]
    if inverse == Op.SQUARE and (exponent := exponent_of(graph, node)) != 0.5:
        inverse = Op.ABS_POWER
        operands = [(value, 1.0), (ONE, 1 / exponent)]
    editor.row(node, [*singularity.operands, (editor.before(node, inverse, operands), -1.0)])
    editor.replace(node, Op.LINEAR, [(value, 1.0)])
    return lower, upper


def _round_off(editor: GraphEditor, graph: Graph, node: int, margin: float) -> None:
    operator = graph.operators[node]
    (first, *others) = _operands(graph, node)
    if operator == Op.HYPOT:
        widened = editor.before(node, Op.HYPOT, [first, (ONE, margin)])
    else:
        widened = editor.before(node, Op.LINEAR, [first, (ONE, margin**2)])
    editor.replace(node, operator, [(widened, 1.0), *others])
