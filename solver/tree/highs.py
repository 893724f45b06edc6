"""A linear program in HiGHS, kept between solves so that each starts from the last one's basis."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Mask, Vector
from solver.tree.account import Account
from solver.tree.background import follow
from solver.tree.polyhedron import Polyhedron
from solver.tree.tree import Relaxed, Verdict

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    # Workers are forked, and each has one processor.
    "threads": 1,
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
}
# With a point to beat, the search of HiGHS is better off without its costly ways of finding one.
_PROVING: dict[str, Any] = {
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
_DEVEX = 1
# The simplex method stops to poll after about this many iterations times entries.
_WORK_BETWEEN_POLLS = 20_000_000
# The tolerances of HiGHS are absolute, and suit numbers between 1 and this.
_LARGE = 1024.0


class MixedEnding(NamedTuple):
    """`complete` says that no point beats both `bound` and the cutoff."""

    complete: bool
    bound: float


class LinearProgram:
    """`typical` is a value for each column. Columns, rows and costs are scaled here and nowhere else."""

    def __init__(self, account: Account, polyhedron: Polyhedron, integer: Mask, typical: Vector) -> None:
        self._account = account
        bounds = polyhedron.column_bounds
        count = len(typical)
        self._integers = np.flatnonzero(integer).astype(np.int32)
        widths = bounds.upper - bounds.lower
        units = np.minimum(
            np.maximum(np.nan_to_num(np.abs(typical), posinf=0) / _LARGE, 1.0), np.where(widths > 1e-12, widths, 1.0)
        )
        units[self._integers] = 1.0
        self._units = _power_of_two(units)
        costs = polyhedron.costs * self._units
        self._cost_unit = float(_into_range(np.abs(costs).max(keepdims=True), _LARGE**2)[0])
        self._highs = highs = _new_highs(presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        highs.addVars(count, bounds.lower / self._units, bounds.upper / self._units)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs / self._cost_unit)
        highs.changeObjectiveOffset(polyhedron.constant / self._cost_unit)
        self.rows = 0
        self.sound = self.add_rows(polyhedron.matrix, polyhedron.row_bounds)
        self._lasting_rows = self.rows
        self._slice = max(_WORK_BETWEEN_POLLS // (polyhedron.matrix.nnz + count), 20)

    def add_rows(self, matrix: sparse.csr_array, bounds: Bounds) -> bool:
        count = matrix.shape[0]
        entries = matrix.data * self._units[matrix.indices]
        owners = np.arange(count).repeat(np.diff(matrix.indptr))
        largest = np.zeros(count)
        np.maximum.at(largest, owners, np.abs(entries))
        units = _into_range(largest, _LARGE**2)
        starts = matrix.indptr[:-1].astype(np.int32)
        columns = matrix.indices.astype(np.int32)
        status = self._highs.addRows(
            count, bounds.lower / units, bounds.upper / units, len(entries), starts, columns, entries / units[owners]
        )
        self.rows = self._highs.getNumRow()
        return status != highspy.HighsStatus.kError and bool(np.isfinite(entries).all())

    @property
    def added_rows(self) -> int:
        return self.rows - self._lasting_rows

    def forget_idle_rows(self, kept: int) -> None:
        """Of the added rows but the `kept` newest, those that did not bind in the last solve."""
        duals = np.array(self._highs.getSolution().row_dual)[self._lasting_rows : self.rows - kept]
        idle = (self._lasting_rows + np.flatnonzero(duals == 0)).astype(np.int32)
        self._highs.deleteRows(len(idle), idle)
        self.rows -= len(idle)

    def set_integer_bounds(self, lower: Vector, upper: Vector) -> None:
        columns = self._integers
        self._highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns])

    def solve(self) -> Relaxed:
        """In fractions. Unless it is solved, `x` is empty."""
        highs = self._highs
        self._account.counts["linear_programs"] += 1
        for slices in range(1, 100):
            self._account.poll()
            highs.setOptionValue("simplex_iteration_limit", self._slice * slices)
            highs.run()
            if (status := highs.getModelStatus()) != _Status.kIterationLimit:
                break
        if status == _Status.kInfeasible:
            return Relaxed(Verdict.INFEASIBLE, math.inf, np.empty(0))
        if status != _Status.kOptimal:
            highs.clearSolver()
            return Relaxed(Verdict.FAILED, -math.inf, np.empty(0))
        solution = highs.getSolution()
        x = np.array(solution.col_value) * self._units
        costs = np.array(solution.col_dual) * self._cost_unit
        return Relaxed(Verdict.SOLVED, self._value(highs.getObjectiveValue()), x, costs)

    def solve_mixed(self, found: Callable[[Vector], None]) -> MixedEnding:
        """In whole numbers, by the branch and cut of HiGHS. `found` hears of each better point."""
        account = self._account
        account.poll()
        cutoff = account.cutoff
        counted = 0
        highs = _new_highs(
            mip_rel_gap=0.9 * account.problem.options.gap,
            objective_bound=cutoff / self._cost_unit,
            time_limit=max(account.deadline.seconds_left, 0.0),
            **(_PROVING if self.added_rows and account.point else {}),
        )
        highs.passModel(self._highs.getLp())
        highs.changeColsIntegrality(len(self._integers), self._integers, np.ones(len(self._integers), dtype=np.uint8))
        with closing(follow(highs, account.poll)) as stream:
            for news in stream:
                account.open_bound = max(account.open_bound, min(self._value(news.bound), cutoff))
                if news.x is not None:
                    found(news.x * self._units)
                elif news.nodes > counted:
                    account.count_nodes(news.nodes - counted)
                    counted = news.nodes
                else:
                    account.report()
                if account.open_bound >= account.cutoff:
                    return MixedEnding(True, account.open_bound)
        account.poll()
        status = highs.getModelStatus()
        info = highs.getInfo()
        account.counts["nodes"] += max(info.mip_node_count - counted, 0 if counted else 1)
        if status == _Status.kOptimal:
            found(np.array(highs.getSolution().col_value) * self._units)
            return MixedEnding(True, min(self._value(info.mip_dual_bound), cutoff))
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return MixedEnding(True, cutoff)
        return MixedEnding(False, account.open_bound)

    def _value(self, scaled: float) -> float:
        return scaled * self._cost_unit


def _new_highs(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    return highs


def _power_of_two(sizes: Vector) -> Vector:
    """So that scaling adds no rounding error."""
    powers: Vector = np.exp2(np.round(np.log2(sizes)))
    return powers


def _into_range(largest: Vector, most: float) -> Vector:
    """The units in which each is between 1 and `most`."""
    return _power_of_two(np.where(largest > 0, largest / np.clip(largest, 1.0, most), 1.0))
