"""What a search may claim when it ends."""

import math
from dataclasses import replace

import numpy as np

from solver.base.outcome import SUCCESSES, Inform, Method, Optimality, Outcome
from solver.base.text import counted
from solver.certificate.feasibility import Measurement, measure
from solver.options import Options
from solver.results.statuses import unsolved_outcome
from solver.results.tree_outcome import TreeOutcome
from solver.tree.state import TreeState


def conclude(state: TreeState, stop: Inform | None) -> tuple[TreeOutcome, Measurement]:
    """`stop` is why the search is not complete."""
    problem = state.problem
    first = state.first
    state.is_proved &= state.are_costs_resolved or state.point is None
    if stop is None:
        state.open_bound = math.inf
        state.open_nodes = 0
    assert problem.integer is not None
    point, outcome = (state.unverified, None) if state.unverified else (state.point, state.outcome)
    if point is None:
        point = measure(problem, np.where(problem.integer, np.round(state.relaxed_x) + 0.0, state.relaxed_x))
        if stop is not None:
            state.offer_unverified(point)
        point = state.unverified or replace(point, feasible=False)
    state.report()
    inform = stop or _inform(state, first)
    if outcome is None:
        outcome = unsolved_outcome(problem, point, inform)
        if first is not None and inform is first.inform:
            runaways = first.runaway_variables[first.runaway_variables < len(point.x)]
            outcome = replace(
                outcome,
                conflicting_rows=first.conflicting_rows,
                conflicting_variables=first.conflicting_variables,
                runaway_variables=runaways,
            )
    warnings = (*outcome.warnings, *(() if inform is Inform.CANNOT_START else _warnings(state)))
    optimality = _optimality(state) if inform is Inform.OPTIMAL else None
    outcome = replace(outcome, inform=inform, optimality=optimality, counts=dict(state.counts), warnings=warnings)
    if state.is_linear:
        outcome.method = Method.LINEAR
    if inform is not Inform.NO_BETTER_POINT:
        outcome.doubt = None
    outcome.is_proved_infeasible = inform is Inform.INFEASIBLE and state.is_proved
    bound, gap = state.proved_bound_and_gap()
    return TreeOutcome(**vars(outcome), bound=bound, gap=math.nan if inform is Inform.UNBOUNDED else gap), point


def _inform(state: TreeState, first: Outcome | None) -> Inform:
    """A proved bound vouches for the best point. Without one, its own certificate must."""
    if state.closed_bound < state.cutoff:
        return Inform.NO_BETTER_POINT
    if state.point is not None:
        own = state.outcome.inform if state.outcome and state.outcome.inform in SUCCESSES else Inform.NO_BETTER_POINT
        return Inform.OPTIMAL if state.is_proved else own
    if first and first.inform is Inform.CANNOT_START:
        return Inform.CANNOT_START
    return Inform.INFEASIBLE if state.is_proved else Inform.NO_BETTER_POINT


def _optimality(state: TreeState) -> Optimality | None:
    if state.is_proved and not state.gap > Options().gap:
        return Optimality.GLOBAL
    return Optimality.LOCAL if state.outcome is not None and state.outcome.optimality else None


def _warnings(state: TreeState) -> list[str]:
    warnings = []
    if state.closed_bound < state.cutoff:
        warnings.append("Some choices of the integers could be neither solved nor ruled out.")
    if undefined := state.counts["undefined_leaves"]:
        warnings.append(f"A function was undefined at {counted(undefined, 'choice')} of the integers, left out.")
    return warnings
