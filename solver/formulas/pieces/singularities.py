"""Where a formula stops being smooth: switches between branches, ends of domains, poles and the tips of cones."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Mask, Matrix, Vector
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.lists import mark_users
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE
from solver.formulas.lifting.kinks import smoothed
from solver.formulas.pieces.editing import GraphEditor, Operands


class SingularityKind(Enum):
    KINK = auto()  # The slope changes, as at abs(0).
    JUMP = auto()  # The value may change, as at a comparison.
    ROOT = auto()  # The domain ends at a finite value, as at sqrt(0).
    POLE = auto()  # The value is infinite, as at log(0) and 1/0.
    TIP = auto()  # The root of a sum of squares, where they all vanish.


class Singularity(NamedTuple):
    """`node` is not smooth where its argument, the sum of `operands`, is at `location`."""

    node: int
    kind: SingularityKind
    operands: Operands
    location: float
    inside: int  # The side on which the function is defined, +1 or -1; 0 for both.
    offset: float  # How far the argument is above `location`.
    spread: float  # How far the argument moves when every variable moves by its size.

    @property
    def is_switch(self) -> bool:
        return self.kind in (SingularityKind.KINK, SingularityKind.JUMP)


class _Rule(NamedTuple):
    """An argument is `weights` times the two operands. `nearest` gives the singularity's location for each argument."""

    kind: SingularityKind
    weights: tuple[float, float] = (1.0, 0.0)
    nearest: Callable[[Vector], Vector] = np.zeros_like
    # With 0, the function is defined on both sides; with None, between two singularities of which only the upper is
    # above 0.
    inside: int | None = 0


def _at(location: float) -> Callable[[Vector], Vector]:
    return lambda arguments: np.full_like(arguments, location)


def _plus_or_minus_one(arguments: Vector) -> Vector:
    return np.where(arguments < 0, -1.0, 1.0)


_DIFFERENCE = (1.0, -1.0)
_RULES: dict[int, _Rule] = {
    Op.ABS: _Rule(SingularityKind.KINK),
    **dict.fromkeys((Op.MINIMUM, Op.MAXIMUM), _Rule(SingularityKind.KINK, _DIFFERENCE)),
    **dict.fromkeys((Op.LESS, Op.LESS_EQUAL), _Rule(SingularityKind.JUMP, _DIFFERENCE)),
    Op.FLOOR: _Rule(SingularityKind.JUMP, nearest=np.round),
    **dict.fromkeys((Op.SQRT, Op.FIXED_POWER), _Rule(SingularityKind.ROOT, inside=1)),
    **dict.fromkeys((Op.ARCSIN, Op.ARCCOS), _Rule(SingularityKind.ROOT, nearest=_plus_or_minus_one, inside=None)),
    Op.ARCCOSH: _Rule(SingularityKind.ROOT, nearest=_at(1.0), inside=1),
    **dict.fromkeys((Op.LOG, Op.LOG2, Op.LOG10, Op.POWER), _Rule(SingularityKind.POLE, inside=1)),
    Op.LOG1P: _Rule(SingularityKind.POLE, nearest=_at(-1.0), inside=1),
    Op.ARCTANH: _Rule(SingularityKind.POLE, nearest=_plus_or_minus_one, inside=None),
    Op.DIVIDE: _Rule(SingularityKind.POLE, (0.0, 1.0)),
    Op.TAN: _Rule(SingularityKind.POLE, nearest=lambda angles: (np.floor(angles / math.pi) + 0.5) * math.pi),
    Op.GAMMALN: _Rule(SingularityKind.POLE, nearest=lambda arguments: np.minimum(np.round(arguments), 0.0)),
    Op.NORMINV: _Rule(SingularityKind.POLE, nearest=lambda shares: np.where(shares < 0.5, 0.0, 1.0), inside=None),
    # Not far beyond this, the value or its square overflows.
    Op.EXP: _Rule(SingularityKind.POLE, nearest=_at(300.0), inside=-1),
    Op.HYPOT: _Rule(SingularityKind.TIP),
}
_SWITCHES = [operator for operator, rule in _RULES.items() if rule.kind in (SingularityKind.KINK, SingularityKind.JUMP)]
_STEPS = tuple(int(operator) for operator, rule in _RULES.items() if rule.kind is SingularityKind.JUMP)
# The other operators, as bytes to strike out: the quickest way to ask whether a small graph has any of a set.
_NOT_JAMMING = bytes(set(Op) - (_RULES.keys() - {Op.EXP}))
_NOT_SWITCHES = bytes(set(Op) - set(_SWITCHES))
_NOT_ROOTS = bytes(set(Op) - {Op.SQRT, Op.FIXED_POWER, Op.HYPOT})


def has_singularities(graph: Graph) -> bool:
    """Whether it has any that a search could creep along."""
    return bool(graph.operators.tobytes().translate(None, _NOT_JAMMING))


def has_switches(graph: Graph) -> bool:
    return bool(graph.operators.tobytes().translate(None, _NOT_SWITCHES))


def has_roots(graph: Graph) -> bool:
    """Whether it has any operator that can be a root, and so form the tip of a cone."""
    return bool(graph.operators.tobytes().translate(None, _NOT_ROOTS))


def find_singularities(
    functions: GraphFunctions,
    g_bounds: Bounds,
    x: Vector,
    sizes: Vector,
    within: float,
    *,
    switches: bool,
    one_per_place: bool = False,
) -> list[Singularity]:
    """The switches, or else the other singularities, that are `within` this share of the variables' `sizes` from x.

    With `one_per_place`, one element stands for all those of an array formula.
    """
    graph = functions.graph
    slopes = functions.slopes
    slopes.move_to(x)
    values = slopes.nodes.values
    spreads = spreads_at(functions, x, sizes)
    wanted = _live(graph, values, np.isfinite(g_bounds.lower) | np.isfinite(g_bounds.upper))
    if switches:
        wanted &= ~smoothed(graph) & _has_a_sloping_operand(graph)
    found = []
    for operator, rule in _RULES.items():
        if (operator in _SWITCHES) != switches or not graph.has(operator):
            continue
        nodes = (wanted & (graph.operators == operator)).nonzero()[0]
        if one_per_place:
            nodes = nodes[np.unique(graph.origins[nodes], return_index=True)[1]]
        edges = np.column_stack([graph.starts[nodes], graph.starts[nodes + 1] - 1])
        children = graph.children[edges]
        factors = graph.factors[edges] * rule.weights
        if operator == Op.POWER:
            # 0^b, as for a datum of 0 in a power law, is defined only for b above 0.
            of_zero = (children[:, 0] == ONE) & (factors[:, 0] == 0)
            factors[of_zero, 1] = graph.factors[edges[of_zero, 1]]
        used = factors != 0
        arguments = np.where(used, factors * values[children], 0.0).sum(1)
        spread = np.where(used, np.abs(factors) * spreads[children], 0.0).sum(1)
        if operator == Op.HYPOT:
            arguments = values[nodes]
            spread = (np.abs(graph.factors[edges]) * spreads[children]).sum(1)
        locations = rule.nearest(arguments)
        near = (np.abs(arguments - locations) <= within * spread) | (arguments == locations)
        for k in (near & (used & (children != ONE)).any(1)).nonzero()[0].tolist():
            operands = list(zip(children[k, used[k]].tolist(), factors[k, used[k]].tolist(), strict=True))
            inside = (-1 if locations[k] > 0 else 1) if rule.inside is None else rule.inside
            location = float(locations[k])
            offset = float(arguments[k] - locations[k])
            singularity = Singularity(int(nodes[k]), rule.kind, operands, location, inside, offset, float(spread[k]))
            found += _refined(graph, singularity, spreads) if operator in (Op.SQRT, Op.FIXED_POWER) else [singularity]
    return found


def _refined(graph: Graph, singularity: Singularity, spreads: Vector) -> list[Singularity]:
    """What kind of singularity a power has, if any, depends on its exponent and its base."""
    exponent = exponent_of(graph, singularity.node)
    if exponent < 0:
        return [singularity._replace(kind=SingularityKind.POLE, inside=0 if exponent.is_integer() else 1)]
    base, factor = singularity.operands[0]
    terms = graph.edges(base)
    squares = np.array([base])
    weights = np.array([factor])
    if graph.operators[base] == Op.LINEAR:
        squares = graph.children[terms]
        weights = factor * graph.factors[terms]
    if exponent < 1 and (graph.operators[squares] == Op.SQUARE).all() and (weights > 0).all():
        length = math.sqrt(weights @ spreads[graph.children[graph.starts[squares]]] ** 2)
        return [singularity._replace(kind=SingularityKind.TIP, offset=math.sqrt(singularity.offset), spread=length)]
    return [] if exponent.is_integer() else [singularity]


def exponent_of(graph: Graph, node: int) -> float:
    return 0.5 if graph.operators[node] == Op.SQRT else float(graph.factors[graph.starts[node + 1] - 1])


def spreads_at(functions: GraphFunctions, x: Vector, sizes: Vector) -> Vector:
    """For each node, how far it moves when every variable moves by its size, with nothing cancelling."""
    functions.slopes.move_to(x)
    return _spreads(functions.graph, functions.slopes.along_edges(), sizes)


def arguments_of(functions: GraphFunctions, singularities: list[Singularity]) -> GraphFunctions:
    """The same functions, with a row more for each singularity: its argument."""
    editor = GraphEditor(functions)
    for singularity in singularities:
        editor.row(singularity.node, singularity.operands)
    return editor.finished()


def normals(functions: GraphFunctions, singularities: list[Singularity], x: Vector, directions: Matrix) -> Matrix:
    """The slope of each singularity's argument along each row of `directions`; shape (singularities, directions)."""
    extended = arguments_of(functions, singularities)
    pattern = extended.jacobian_pattern
    entries = np.nan_to_num(extended.jacobian(x), posinf=0.0, neginf=0.0)
    slopes = [np.bincount(pattern.rows, entries * each[pattern.columns], pattern.shape[0]) for each in directions]
    return np.column_stack(slopes)[functions.graph.n_rows - 1 : -1].astype(np.float64)


def are_nested(graph: Graph, singularities: list[Singularity]) -> bool:
    """Whether the argument of one depends on the value of another, so that the branch of that one moves it."""
    marked = np.zeros(graph.size, dtype=np.bool_)
    marked[[singularity.node for singularity in singularities]] = True
    mark_users(graph, marked)
    return any(marked[child] for singularity in singularities for child, _ in singularity.operands)


@compiled_in_order
def _has_a_sloping_operand(graph: Graph) -> Mask:
    """The outer function of ceil(ceil(x)) has none. Its argument moves only by jumps, and its branch follows those."""
    found = np.zeros(len(graph.operators), dtype=np.bool_)
    found[1 : graph.n_variables + 1] = True
    for node in range(graph.n_variables + 1, len(found)):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            child = graph.children[edge]
            found[node] |= found[child] and graph.operators[child] not in _STEPS
    return found


@compiled_in_order
def _spreads(graph: Graph, slopes: Vector, sizes: Vector) -> Vector:
    spreads = np.zeros(len(graph.operators))
    for j in range(graph.n_variables):
        spreads[j + 1] = sizes[j]
    for node in range(graph.n_variables + 1, len(spreads)):
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            share = abs(slopes[edge]) * spreads[graph.children[edge]]
            if share < np.inf:
                spreads[node] += share
    return spreads


@compiled_in_order
def _live(graph: Graph, values: Vector, enforced: Mask) -> Mask:
    """The nodes that the objective or an enforced row depends on, through the branches that are taken."""
    live = np.zeros(len(values), dtype=np.bool_)
    for row in range(graph.n_rows):
        live[len(values) - graph.n_rows + row] = row == len(enforced) or enforced[row]
    for node in range(len(values) - 1, graph.n_variables, -1):
        operator = graph.operators[node]
        first = graph.starts[node]
        end = graph.starts[node + 1]
        if live[node] and (operator == Op.IF_TRUE or operator == Op.IF_FALSE):
            holds = graph.factors[first] * values[graph.children[first]] != 0
            end = end if holds == (operator == Op.IF_TRUE) else first + 1
        for edge in range(first, end):
            live[graph.children[edge]] |= live[node]
    return live
