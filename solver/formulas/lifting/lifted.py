"""The model that the engine is given: the user's, with auxiliary variables and rows where they help."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.base.errors import TooLargeError
from solver.base.model import Bounds, Functions, Model, Vector
from solver.formulas.convexity.proof import Proofs
from solver.formulas.evaluation.anatomy import GraphAnatomy
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.evaluation.objective import with_objective_in_terms
from solver.formulas.lifting.chains import cut_chains
from solver.formulas.lifting.extension import Extension, extended
from solver.formulas.lifting.kinks import find_kinks, remove_kinks
from solver.formulas.lifting.sums import lift_wide_sums
from solver.formulas.lifting.thresholds import free_thresholds, pruned

Stage = tuple[GraphFunctions, Extension]
"""An extension, and the functions that it extends."""


@dataclass(frozen=True)
class Lifted:
    """Auxiliary variables follow the user's; auxiliary rows follow the user's constraints."""

    model: Model
    warnings: list[str]
    _stages: Sequence[Stage]
    _functions: GraphFunctions

    def extend(self, x: Vector) -> Vector:
        """The user's x with the auxiliaries at which their rows hold and the user's functions have their values."""
        return _extend(self._stages, x)

    def by_terms(self) -> Functions:
        """The model's functions with the objective as several rows that add up to it, each of few variables."""
        whole = self._functions
        return GraphFunctions(with_objective_in_terms(whole.graph), whole.series, whole.max_entries)


def lift(user: Model, functions: GraphFunctions, *, second_derivatives: bool, reformulate: bool) -> Lifted:
    """`functions` are those of `user`."""
    stages: list[Stage] = []
    written = functions

    def extend_by(extension: Extension) -> GraphFunctions:
        stages.append((functions, extension))
        return GraphFunctions(extended(functions.graph, extension), functions.series, functions.max_entries)

    if reformulate and (thresholds := free_thresholds(functions.graph, user.g_bounds, user.maximize)):
        functions = GraphFunctions(pruned(extend_by(thresholds).graph), functions.series, functions.max_entries)
    if reformulate and len(removable := find_kinks(functions.graph, user.g_bounds, user.maximize).removable):
        functions = extend_by(remove_kinks(functions.graph, removable))
    if reformulate and (cuts := cut_chains(functions.graph)):
        functions = extend_by(cuts)
    if reformulate and (sums := lift_wide_sums(functions.graph)):
        functions = extend_by(sums)

    hessian = None
    warnings = []
    try:
        hessian = functions.second_derivatives() if second_derivatives else None
    except TooLargeError as error:
        warnings.append(f"Exact second derivatives are not used. {error}")
    functions.prepare()

    x_bounds = user.x_bounds
    g_bounds = user.g_bounds
    if stages:
        free = np.full(functions.graph.n_variables - len(user.start), np.inf)
        x_bounds = x_bounds.followed_by(Bounds(-free, free))
    for _, extension in stages:
        g_bounds = g_bounds.followed_by(extension.row_bounds)
    anatomy = GraphAnatomy(functions, g_bounds, hessian)
    convexity = Proofs.of(written, functions, x_bounds, g_bounds)
    start = _extend(stages, user.start)
    model = Model(functions, x_bounds, g_bounds, start, user.maximize, hessian, anatomy=anatomy, convexity=convexity)
    return Lifted(model, warnings, stages, functions)


def _extend(stages: Sequence[Stage], x: Vector) -> Vector:
    for functions, extension in stages:
        functions.nodes.move_to(x)
        auxiliaries = functions.nodes.values[extension.replaced]
        x = np.concatenate([x, np.where(np.isfinite(auxiliaries), auxiliaries, 0.0)])
    return x
