"""One search among whole numbers, from the first relaxation to the outcome."""

from collections.abc import Callable

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.outcome import Iteration, Outcome
from solver.grg.progress import Stopped
from solver.integer.account import Account
from solver.integer.conclusion import conclude
from solver.integer.continuous import Continuous
from solver.integer.rounding import rounded
from solver.integer.search import WHOLE, Search
from solver.integer.tightening import LinearRows, Tightener
from solver.integer.tree import Node, Verdict
from solver.judge.measurement import Measurement
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem
from solver.starts.deadline import Deadline
from solver.starts.local import solve_locally


def solve_from(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Callable[[Iteration], None] | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """As `solve_locally`, which it is for a problem without integers."""
    if problem.integer is None:
        return solve_locally(problem, built, start, deadline, observe=observe, warm=warm)
    account = Account(problem, deadline, observe)
    integer = np.append(problem.integer, np.zeros(len(built.model.start) - len(start), dtype=bool))
    continuous = Continuous(account, built, integer, smooth=True)
    bounds = built.model.x_bounds
    root = Node(
        np.where(integer, np.ceil(bounds.lower - WHOLE**2), bounds.lower),
        np.where(integer, np.floor(bounds.upper + WHOLE**2), bounds.upper),
        built.extend(start),
    )
    with np.errstate(all="ignore"):
        try:
            if (root.lower <= root.upper).all():
                _search(account, built, continuous, root, integer)
        except Stopped as stopped:
            return conclude(account, continuous.first, stopped.inform)
        account.open_bound, account.open_nodes = np.inf, 0
        return conclude(account, continuous.first, None)


def _search(account: Account, built: BuiltModel, continuous: Continuous, root: Node, integer: Mask) -> None:
    root.relaxed = relaxed = continuous.root(root)
    if relaxed.verdict is Verdict.SOLVED:
        account.open_bound = relaxed.value
    rows = LinearRows(built.model, relaxed.x)
    tightener = Tightener(rows.matrix, rows.bounds, integer)
    if relaxed.verdict is not Verdict.INFEASIBLE and (x := rounded(root, relaxed.x, integer, tightener)) is not None:
        continuous.leaf(x)
    search = Search(account, tightener, integer, continuous.solve, continuous.leaf, trust=1)
    search.add(root)
    search.run()
