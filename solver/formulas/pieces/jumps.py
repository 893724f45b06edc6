"""Whether a row really jumps. A comparison need not make it: the branches of a tariff meet at their threshold."""

import numpy as np

from solver.base.model import Bounds, Vector
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.pieces.singularities import SingularityKind, arguments_of, find_singularities, has_switches

_MOST_TRIED = 20
_STEP = 1e-6


def jumping_node(functions: GraphFunctions, g_bounds: Bounds, x: Vector) -> int | None:
    """A comparison or step across which some constraint jumps, trying one element of each place in the text."""
    graph = functions.graph
    enforced = np.isfinite(g_bounds.lower) | np.isfinite(g_bounds.upper)
    if not (has_switches(graph) and enforced.any()):
        return None
    sizes = np.where(x != 0, np.abs(x), 1.0)
    with np.errstate(all="ignore"):
        found = find_singularities(functions, g_bounds, x, sizes, np.inf, switches=True, one_per_place=True)
        jumps = [jump for jump in found if jump.kind is SingularityKind.JUMP][:_MOST_TRIED]
        if not jumps:
            return None
        arguments = arguments_of(functions, jumps)
        for row, jump in enumerate(jumps, len(enforced)):
            on_jump, across = _onto(arguments, row, jump.location, x, sizes)
            step = across * _STEP * max(jump.spread, abs(jump.location))
            wide, narrow = (
                np.abs(functions.values(on_jump + share * step) - functions.values(on_jump - share * step))[:-1]
                for share in (1.0, 0.01)
            )
            if ((narrow > 0.5 * wide) & (narrow > 1e-9 * np.abs(functions.values(on_jump)[:-1])) & enforced).any():
                return jump.node
    return None


def _onto(arguments: GraphFunctions, row: int, location: float, x: Vector, sizes: Vector) -> tuple[Vector, Vector]:
    """By Newton's method, a point where the row is at `location`, and a move that raises the row by 1 there."""
    weights = np.zeros(arguments.graph.n_rows)
    weights[row] = 1.0
    for _ in range(6):
        gradient = arguments.gradient(x, weights) * sizes
        across = gradient * sizes / (gradient @ gradient)
        x = x + across * (location - arguments.values(x)[row])
    return x, across
