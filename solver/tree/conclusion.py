"""What a search may claim when it ends."""

import math
from dataclasses import replace

import numpy as np

from solver.base.outcome import SUCCESSES, Inform, Outcome
from solver.base.text import counted
from solver.certificate.feasibility import Measurement, measure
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
    outcome = replace(outcome, inform=inform, counts=dict(account.counts), warnings=warnings)
    gap = math.nan if inform is Inform.UNBOUNDED else account.gap
    return TreeOutcome(**vars(outcome), bound=account.sign * account.bound, gap=gap), point


def _inform(account: Account, first: Outcome | None) -> Inform:
    if account.closed_bound < account.cutoff:
        return Inform.NO_BETTER_POINT
    if account.point is not None:
        converged = account.outcome is not None and (account.proves or account.outcome.inform in SUCCESSES)
        return Inform.OPTIMAL if converged else Inform.NO_BETTER_POINT
    return Inform.CANNOT_START if first and first.inform is Inform.CANNOT_START else Inform.INFEASIBLE


def _warnings(account: Account) -> list[str]:
    warnings = []
    if account.closed_bound < account.cutoff:
        warnings.append("Some choices of the integers could be neither solved nor ruled out; bound allows for them.")
    if undefined := account.counts["undefined_leaves"]:
        warnings.append(f"A function was undefined at {counted(undefined, 'choice')} of the integers, left out.")
    return warnings
