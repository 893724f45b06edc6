"""Replaces abs, minimum and maximum by smooth rows where that leaves the solution as it is.

If the model only ever gains from max(a, b) being smaller, a variable t with the rows t >= a and t >= b can take its
place, since nothing holds t above the larger of the two. Likewise abs(a) = max(a, -a), and the mirror image for min.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.compiled import compiled_in_order
from solver.base.model import Bounds, Indices, Mask, Vector
from solver.formulas.graph.graph import Graph
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE
from solver.formulas.lifting.extension import Extension

# Which way the model presses on a node.
_DOWN = 1
_UP = 2
_BOTH = 3

# How an operator passes pressure on to its operands.
_MIXES, _ADDS, _RISES, _RISES_ON_DOMAIN, _RISES_IF_POSITIVE = range(5)
_PASSING = np.full(len(Op), _MIXES)
_PASSING[[Op.LINEAR, Op.ROW, Op.MINIMUM, Op.MAXIMUM]] = _ADDS
_PASSING[[Op.EXP, Op.EXPM1, Op.SINH, Op.ARCSINH, Op.TANH, Op.ARCTAN]] = _RISES
_PASSING[[Op.ERF, Op.NORMCDF, Op.LOG_NORMCDF, Op.LOGADDEXP]] = _RISES
_PASSING[[Op.SQRT, Op.LOG, Op.LOG1P, Op.LOG2, Op.LOG10]] = _RISES_ON_DOMAIN
_PASSING[[Op.SQUARE, Op.FIXED_POWER, Op.ABS_POWER, Op.ABS, Op.HYPOT]] = _RISES_IF_POSITIVE

_KINKED = [Op.ABS, Op.MAXIMUM, Op.MINIMUM]
_REMOVABLE_UNDER = np.zeros(len(Op), dtype=np.int8)
_REMOVABLE_UNDER[_KINKED] = _DOWN, _DOWN, _UP


class Kinks(NamedTuple):
    """The nodes with a kink that matters, by whether `remove_kinks` can take them out."""

    removable: Indices
    lasting: Indices


_NO_KINKS = Kinks(*np.empty((2, 0), dtype=np.int64))


def find_kinks(graph: Graph, g_bounds: Bounds, maximize: bool) -> Kinks:
    if not any(map(graph.has, _KINKED)):
        return _NO_KINKS
    wanted = _REMOVABLE_UNDER[graph.operators]
    nonnegative = _nonnegative(graph)
    lower_acts = g_bounds.lower > np.where(nonnegative[graph.first_row : -1], 0.0, -np.inf)
    pressure = np.zeros(graph.size, dtype=np.int8)
    pressure[graph.first_row : -1] = _UP * lower_acts + _DOWN * (g_bounds.upper < np.inf)
    pressure[-1] = _UP if maximize else _DOWN
    _press(graph, pressure, _PASSING[graph.operators], nonnegative)
    matters = (wanted != 0) & (pressure != 0) & ~smoothed(graph)
    return Kinks(np.flatnonzero(matters & (pressure == wanted)), np.flatnonzero(matters & (pressure != wanted)))


def remove_kinks(graph: Graph, kinks: Indices) -> Extension:
    """Nested kinks share one variable, so max(abs(r)) is t with t >= r and t >= -r."""
    heads, multiples = _nests(graph, kinks, graph.uses())
    replaced = kinks[heads[kinks] == kinks]
    is_abs = graph.operators[kinks] == Op.ABS
    edges = np.column_stack([graph.starts[kinks], graph.starts[kinks] + ~is_abs]).ravel()
    signs = np.column_stack([np.ones(len(kinks)), np.where(is_abs, -1.0, 1.0)]).ravel()
    nodes = kinks.repeat(2)
    operands = graph.children[edges]
    is_row = heads[operands] != heads[nodes]
    nodes = nodes[is_row]
    operands = operands[is_row]
    is_minimum = graph.operators[heads[nodes]] == Op.MINIMUM
    return Extension(
        replaced,
        owners=np.searchsorted(replaced, heads[nodes]),
        operands=operands.astype(np.int64),
        factors=multiples[nodes] * (signs * graph.factors[edges])[is_row],
        row_bounds=Bounds(np.where(is_minimum, -np.inf, 0.0), np.where(is_minimum, 0.0, np.inf)),
    )


def smoothed(graph: Graph) -> Mask:
    """Nodes such as the maximum in max(0, u)², which are 0 at their kink and used only under a power above 1."""
    parents = graph.parents()
    operators = graph.operators[parents]
    exponents = graph.factors[graph.starts[parents + 1] - 1]
    rounds_off = (operators == Op.SQUARE) | ((operators == Op.FIXED_POWER) & (exponents > 1))
    zero_at_kink, used_bare = np.zeros((2, graph.size), dtype=np.bool_)
    zero_at_kink[parents[graph.factors == 0]] = True
    used_bare[graph.children[~rounds_off]] = True
    return zero_at_kink & ~used_bare


@compiled_in_order
def _nonnegative(graph: Graph) -> Mask:
    """The nodes that their form alone keeps from being negative."""
    result = np.zeros(len(graph.operators), dtype=np.bool_)
    result[ONE] = True
    for node in range(graph.n_variables + 1, len(result)):
        operator = graph.operators[node]
        count = 0
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            count += result[graph.children[edge]] and graph.factors[edge] >= 0
        if operator <= Op.ROW or operator == Op.MINIMUM or operator == Op.FIXED_POWER:
            result[node] = count == graph.starts[node + 1] - graph.starts[node]
        elif operator == Op.MAXIMUM:
            result[node] = count > 0
        else:
            result[node] = operator in _NEVER_NEGATIVE
    return result


_NEVER_NEGATIVE = tuple(map(int, (Op.ABS, Op.ABS_POWER, Op.SQUARE, Op.SQRT, Op.EXP, Op.HYPOT)))


@compiled_in_order
def _press(graph: Graph, pressure: NDArray[np.int8], passing: Indices, nonnegative: Mask) -> None:
    """Hand the pressure on the rows down to every node."""
    for node in range(len(pressure) - 1, graph.n_variables, -1):
        if pressure[node] == 0:
            continue
        last_factor = graph.factors[graph.starts[node + 1] - 1]
        is_root = graph.operators[node] == Op.FIXED_POWER and last_factor < 1
        for edge in range(graph.starts[node], graph.starts[node + 1]):
            child = graph.children[edge]
            factor = graph.factors[edge]
            is_positive = nonnegative[child] and factor > 0
            if passing[node] == _RISES_ON_DOMAIN or (is_root and last_factor > 0):
                # An epigraph variable that is pressed down could be within the domain where the operand itself is not.
                rises = pressure[node] == _UP or is_positive
            elif passing[node] == _RISES_IF_POSITIVE:
                # Pressed up, such a variable could go far below zero and gain by it.
                rises = pressure[node] == _DOWN and is_positive and not is_root
            else:
                rises = passing[node] != _MIXES
            if not rises or pressure[node] == _BOTH:
                pressure[child] = _BOTH
            else:
                pressure[child] |= pressure[node] if factor > 0 else _BOTH - pressure[node]


@compiled_in_order
def _nests(graph: Graph, kinks: Indices, uses: Indices) -> tuple[Indices, Vector]:
    """For each kink, the outermost one of its nest, and its multiple there. Other nodes have the head -1."""
    heads = np.full(len(uses), -1)
    multiples = np.ones(len(uses))
    for node in kinks:
        heads[node] = node
    for node in kinks[::-1]:
        if graph.operators[node] != Op.ABS:
            for edge in range(graph.starts[node], graph.starts[node + 1]):
                child = graph.children[edge]
                if heads[child] == child and uses[child] == 1:
                    heads[child] = heads[node]
                    multiples[child] = multiples[node] * graph.factors[edge]
    return heads, multiples
