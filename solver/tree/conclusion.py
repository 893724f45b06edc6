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
from solver.tree.account import Account


def conclude(account: Account, stop: Inform | None) -> tuple[TreeOutcome, Measurement]:
    """`stop` is why the search is not complete."""
    problem = account.problem
    first = account.first
    if stop is None:
        account.open_bound = math.inf
        account.open_nodes = 0
    assert problem.integer is not None
    point, outcome = (account.unseen, None) if account.unseen else (account.point, account.outcome)
    if point is None:
        point = measure(problem, np.where(problem.integer, np.round(account.relaxed_x) + 0.0, account.relaxed_x))
        if stop is not None:
            account.offer_unseen(point)
        point = account.unseen or replace(point, feasible=False)
    account.report()
    inform = stop or _inform(account, first)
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
    warnings = (*outcome.warnings, *(() if inform is Inform.CANNOT_START else _warnings(account)))
    optimality = _optimality(account) if inform is Inform.OPTIMAL else None
    outcome = replace(outcome, inform=inform, optimality=optimality, counts=dict(account.counts), warnings=warnings)
    if account.is_linear:
        outcome.method = Method.LINEAR
    if inform is not Inform.NO_BETTER_POINT:
        outcome.doubt = None
    outcome.is_proved_infeasible = inform is Inform.INFEASIBLE and account.is_proved
    bound, gap = account.proved_bound_and_gap()
    return TreeOutcome(**vars(outcome), bound=bound, gap=math.nan if inform is Inform.UNBOUNDED else gap), point


def _inform(account: Account, first: Outcome | None) -> Inform:
    """A proved bound vouches for the best point. Without one, its own certificate must."""
    if account.closed_bound < account.cutoff:
        return Inform.NO_BETTER_POINT
    if account.point is not None:
        is_certified = account.outcome is not None and account.outcome.inform in SUCCESSES
        return Inform.OPTIMAL if account.is_proved or is_certified else Inform.NO_BETTER_POINT
    if first and first.inform is Inform.CANNOT_START:
        return Inform.CANNOT_START
    return Inform.INFEASIBLE if account.is_proved else Inform.NO_BETTER_POINT


def _optimality(account: Account) -> Optimality | None:
    if account.is_proved and not account.gap > Options().gap:
        return Optimality.GLOBAL
    return Optimality.LOCAL if account.outcome is not None and account.outcome.optimality else None


def _warnings(account: Account) -> list[str]:
    warnings = []
    if account.closed_bound < account.cutoff:
        warnings.append("Some choices of the integers could be neither solved nor ruled out; bound allows for them.")
    if undefined := account.counts["undefined_leaves"]:
        warnings.append(f"A function was undefined at {counted(undefined, 'choice')} of the integers, left out.")
    return warnings
