"""The model made linear by giving each nonlinear term a column of its own, which tangents and limits then hem in.

A term by term approximation needs far fewer tangents than one of whole rows, so a row is taken whole only if it is
convex and its terms are not, as in x² - x·y + y².
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Indices, Mask, Model, Vector
from solver.formulas.linear.sums import Sums
from solver.tree.convexity import SampledConvexity, sample
from solver.tree.products import Products

# In one term, and in one row.
_MOST_VARIABLES = 8
_MOST_TERMS = 50


@dataclass(frozen=True)
class LinearRelaxation:
    """Its columns are the variables and then the terms. The objective is to be minimized."""

    matrix: sparse.csr_array
    row_bounds: Bounds
    column_bounds: Bounds
    costs: Vector
    constant: float
    # Its functions are the terms; None if none has tangents.
    terms: SampledConvexity | None
    # Whether enough tangents would make it as good as the model, wherever the integers are whole.
    complete: bool
    # Whether the relaxation in fractions is convex too.
    convex: bool
    # Whether it is curved in so many directions at once that tangents pin it down only slowly.
    rounded: bool = False
    # Whether every term that gets tangents has been proved convex or concave, and not just found so at some points.
    is_proved: bool = True

    def without_tangents(self) -> "LinearRelaxation":
        return replace(self, terms=None, complete=False, convex=False)


def linear_relaxation(sums: Sums, model: Model, box: Bounds) -> LinearRelaxation:
    return _assembled(sums.rows[:, : len(box.lower) + 1], model, model.g_bounds, box, None, True, True)


def relaxation_around(
    sums: Sums, model: Model, box: Bounds, integer: Mask, x: Vector, pressure: Vector, poll: Callable[[], None]
) -> LinearRelaxation:
    """`pressure` is above 0 for an equation that at `x` holds its function down, and below 0 if it holds it up."""
    n = len(x)
    rows = sums.rows
    products = Products(sums, box, integer)
    lower = model.g_bounds.lower
    upper = model.g_bounds.upper
    held_down = np.append((upper < np.inf) & ~((lower == upper) & (pressure < 0)), not model.maximize)
    held_up = np.append((lower > -np.inf) & ~((lower == upper) & (pressure > 0)), model.maximize)

    nonlinear = sparse.csr_array(
        (rows.data * sums.is_term[rows.indices], rows.indices.copy(), rows.indptr.copy()), rows.shape
    )
    nonlinear.eliminate_zeros()
    nodes = np.flatnonzero(
        products.with_factors(np.bincount(nonlinear.indices, minlength=rows.shape[1]) > 0) & sums.is_term
    )
    several = np.flatnonzero(np.diff(nonlinear.indptr) > 1)
    sizes = abs(nonlinear[several]).max(axis=1).toarray().ravel() if len(several) else np.empty(0)
    singles = sparse.csr_array((np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)), (len(nodes), rows.shape[1]))
    candidates = sparse.vstack([singles, sparse.diags_array(1 / sizes) @ nonlinear[several]], format="csr")
    terms = SampledConvexity(sums.as_functions(candidates), sample(x, box), poll)
    simple = _of_one_sum(sums, nodes)
    terms.check_curvature(np.flatnonzero(~simple), poll)
    if not sums.smooth:
        terms.convex[:] = terms.concave[:] = False
    terms.prove(np.arange(len(nodes)), box, poll)

    def served(convex: Mask, concave: Mask, weights: sparse.csr_array) -> Mask:
        owners = np.arange(len(held_up)).repeat(np.diff(weights.indptr))
        term = weights.indices
        rising = weights.data > 0
        missing = held_down[owners] & ~np.where(rising, convex[term], concave[term])
        missing |= held_up[owners] & ~np.where(rising, concave[term], convex[term])
        is_served: Mask = np.bincount(owners, missing, len(held_up)) == 0
        return is_served

    count = candidates.shape[0]
    by_terms = sparse.hstack([nonlinear[:, nodes], sparse.csr_array((len(held_up), len(several)))], format="csr")
    as_wholes = sparse.csr_array((sizes, (several, np.arange(len(nodes), count))), by_terms.shape)
    whole = np.isin(np.arange(len(held_up)), several) & ~served(terms.convex, terms.concave, by_terms)
    terms.check_curvature(
        len(nodes) + np.flatnonzero((whole & served(terms.convex, terms.concave, as_wholes))[several]), poll
    )
    terms.prove(len(nodes) + np.flatnonzero(whole[several]), box, poll)
    whole &= served(terms.convex, terms.concave, as_wholes)
    weights = sparse.diags_array(1.0 * ~whole) @ by_terms + sparse.diags_array(1.0 * whole) @ as_wholes
    weights.eliminate_zeros()
    exact = np.append(products.exact[nodes], np.zeros(len(several), dtype=bool))
    convex = served(terms.convex, terms.concave, weights)
    complete = served(terms.convex | exact, terms.concave | exact, weights)

    # Only the rows that tangents cannot serve need the limits of their products.
    limited = np.zeros(rows.shape[1], dtype=bool)
    limited[nonlinear[np.flatnonzero(~convex)].indices] = True
    limited = products.with_factors(limited)
    limits, limit_bounds = products.limits(limited)
    kept = np.bincount(weights.indices, minlength=count) > 0
    kept[: len(nodes)] |= limited[nodes]
    kept_nodes = nodes[kept[: len(nodes)]]
    wholes = int(kept[len(nodes) :].sum())
    limits = sparse.hstack(
        [limits[:, np.append(np.arange(n + 1), kept_nodes)], sparse.csr_array((limits.shape[0], wholes))]
    )
    own = sparse.hstack([rows[:, : n + 1], weights[:, np.flatnonzero(kept)]], format="csr")
    free = np.full(wholes, np.inf)
    columns = Bounds(
        np.concatenate([box.lower, products.bounds.lower[kept_nodes], -free]),
        np.concatenate([box.upper, products.bounds.upper[kept_nodes], free]),
    )
    widths = np.diff(terms.functions.jacobian_pattern.row_starts)
    widths[: len(nodes)][simple] = 1
    rounded = widths[kept].max() > _MOST_VARIABLES or np.diff(weights.indptr).max() > _MOST_TERMS
    curved = (terms.convex | terms.concave)[kept].any()
    is_proved = terms.is_proved[kept & (terms.convex | terms.concave)].all()
    if curved and not kept.all():
        terms.keep(sums.as_functions(candidates[np.flatnonzero(kept)]), kept)
    all_bounds = Bounds(np.append(limit_bounds.lower, lower), np.append(limit_bounds.upper, upper))
    everything = sparse.vstack([limits, own], format="csr")
    relaxation = _assembled(
        everything, model, all_bounds, columns, terms if curved else None, bool(complete.all()), bool(convex.all())
    )
    return replace(relaxation, rounded=bool(rounded), is_proved=bool(is_proved))


def _of_one_sum(sums: Sums, nodes: Indices) -> Mask:
    """Whether each term is a function of one linear sum, and so curved in one direction only."""
    graph = sums.graph
    parents = graph.parents()
    nonlinear = sums.is_term
    while not np.array_equal(
        nonlinear, above := sums.is_term | (np.bincount(parents, nonlinear[graph.children], graph.size) > 0)
    ):
        nonlinear = above
    weights = (graph.children != 0) * (1 + nonlinear[graph.children])
    simple: Mask = np.bincount(parents, weights, graph.size)[nodes] == 1
    return simple


def _assembled(
    rows: sparse.csr_array,
    model: Model,
    bounds: Bounds,
    columns: Bounds,
    terms: SampledConvexity | None,
    complete: bool,
    convex: bool,
) -> LinearRelaxation:
    """`rows` have their constants in a first column, and the objective last."""
    sign = -1.0 if model.maximize else 1.0
    constants = rows[:-1, [0]].toarray().ravel()
    objective = sign * rows[[-1]].toarray().ravel()
    shifted = Bounds(bounds.lower - constants, bounds.upper - constants)
    return LinearRelaxation(rows[:-1, 1:], shifted, columns, objective[1:], objective[0], terms, complete, convex)
