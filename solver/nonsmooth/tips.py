"""The tip of a cone that opens downwards, as that of -norm(x) does at 0.

No derivative there shows the way down, and rounding the tip off makes it level. But a concave function that rises along
every edge of a corner rises everywhere within it, so moving the variables one at a time decides.
"""

import numpy as np

from solver.base.outcome import Reason
from solver.certificate.candidate import Candidate
from solver.engine.searches import BESIDE, Searches
from solver.formulas.pieces.singularities import Singularity, SingularityKind, has_roots
from solver.nonsmooth.boundaries import boundaries_near, variables_in

# No more than this many variables are moved.
EDGES = 500


def unless_on_a_peak(searches: Searches, best: Candidate) -> Candidate:
    """The candidate, refuted or doubted if it is certified only because it sits on such a tip."""
    if not best.is_certified or not (tips := _concave_tips(searches, best)):
        return best
    assert best.conditions is not None
    x = best.point.x
    bounds = searches.problem.x_bounds
    rows = len(best.point.violations)
    weights = np.append(best.conditions.weights[:rows], best.conditions.sign)
    sizes = searches.lasting_sizes(searches.extend(x))
    variables = variables_in(searches, [tip._replace(operands=[(tip.node, 1.0)]) for tip in tips])
    for j in variables[:EDGES].tolist():
        for side in (1.0, -1.0):
            beside = x.copy()
            beside[j] = np.clip(x[j] + side * BESIDE * sizes[j], bounds.lower[j], bounds.upper[j])
            if weights @ (searches.problem.values(beside) - best.point.g) < -best.conditions.least_gain:
                return best.refuted(Reason.KINK, beside)
    is_a_corner = ((x == bounds.lower) | (x == bounds.upper))[variables].all()
    return best if is_a_corner and len(variables) <= EDGES else best.doubted(Reason.KINK)


def _concave_tips(searches: Searches, best: Candidate) -> list[Singularity]:
    """The tips at the point whose growth lowers the Lagrangian."""
    graph = searches.graph
    if graph is None or best.conditions is None or not has_roots(graph.graph):
        return []
    tips = [each for each in boundaries_near(searches, best) if each.kind is SingularityKind.TIP]
    if not tips:
        return []
    weights = np.append(best.conditions.weights[: graph.graph.n_rows - 1], best.conditions.sign)
    graph.slopes.move_to(searches.extend(best.point.x))
    graph.slopes.sweep(adjoints := graph.slopes.seeds(weights))
    return [tip for tip in tips if adjoints[tip.node] < 0]
