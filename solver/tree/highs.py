"""A linear program in HiGHS, kept between solves so that each starts from the last one's basis."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Mask, Vector
from solver.tree.background import follow
from solver.tree.nodes import NodeStatus, Relaxed
from solver.tree.relaxation import LinearRelaxation
from solver.tree.scaling import SMALLEST_ENTRY, capped_costs, column_units, into_range, power_of_two, scaled_rows
from solver.tree.state import TreeState

_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    # Workers are forked, and each has one processor.
    "threads": 1,
    "small_matrix_value": SMALLEST_ENTRY,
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
# HiGHS resolves costs to 1e-7 of their unit. That is too coarse if the unit is this many times the objective.
_COARSE = 4.0
# Its usual tolerance for the signs of reduced costs, and the strictest that it allows.
_USUAL = 1e-7
_STRICT = 1e-10
# A cost below this may pass for 0, although it adds up over a wide column.
_FAINT = 1e-6


class MixedEnding(NamedTuple):
    """`complete` says that no point beats both `bound` and the cutoff."""

    complete: bool
    bound: float


class LinearProgram:
    """`typical` is a value for each column. Columns, rows and costs are scaled here and nowhere else."""

    def __init__(self, state: TreeState, relaxation: LinearRelaxation, integer: Mask, typical: Vector) -> None:
        self._state = state
        bounds = relaxation.column_bounds
        count = len(typical)
        self._integers = np.flatnonzero(integer).astype(np.int32)
        self._units = column_units(relaxation, np.flatnonzero(integer), typical)
        self._box = Bounds(bounds.lower / self._units, bounds.upper / self._units)
        self._present = Bounds(self._box.lower.copy(), self._box.upper.copy())
        self._costs = relaxation.costs * self._units
        self._constant = relaxation.constant
        self._highs = _new_highs(presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        self.sound = _went_well(self._highs.addVars(count, self._box.lower, self._box.upper))
        self._set_costs(float(into_range(np.abs(self._costs).max(keepdims=True))[0]))
        self.rows = 0
        self.sound &= self.add_rows(relaxation.matrix, relaxation.row_bounds, are_tangents=False)
        self._lasting_rows = self.rows
        self._slice = max(_WORK_BETWEEN_POLLS // (relaxation.matrix.nnz + count), 20)

    def _set_costs(self, unit: float) -> None:
        costs, offset = capped_costs(self._costs / unit, self._box)
        self._cost_unit = unit
        self._offset = self._constant + offset * unit
        count = len(costs)
        is_faint = (costs != 0) & (np.abs(costs) < _FAINT)
        unseen = np.abs(costs[is_faint]) @ (self._box.upper - self._box.lower)[is_faint]
        self._state.are_costs_resolved = bool(unseen <= _FAINT)
        self.sound &= _went_well(self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs))

    def refine_costs(self) -> bool:
        """Measure the costs by the best objective, if that is so far below the largest that HiGHS cannot resolve it."""
        state = self._state
        size = state.scale or float(np.abs(self._costs).min(where=self._costs != 0, initial=np.inf))
        if state.point is None or not self._cost_unit > _COARSE * size:
            return False
        is_proved = state.is_proved
        state.reopen()
        state.is_proved = is_proved
        self._set_costs(float(power_of_two(np.array(size))))
        return True

    def add_rows(self, matrix: sparse.csr_array, bounds: Bounds, *, are_tangents: bool = True) -> bool:
        """False if HiGHS cannot take them. A tiny entry of a tangent is a slope of 0 with its rounding error."""
        # A tangent ends with its term, and is measured in that term's unit, so that its multiplier is the term's cost.
        least_units = self._units[matrix.indices[matrix.indptr[1:] - 1]] if are_tangents else 0.0
        rows = scaled_rows(matrix, bounds, self._units, self._box, least_units)
        self._state.is_proved &= rows.is_relaxation or are_tangents
        starts = matrix.indptr[:-1].astype(np.int32)
        columns = matrix.indices.astype(np.int32)
        status = self._highs.addRows(
            len(starts), rows.bounds.lower, rows.bounds.upper, len(columns), starts, columns, rows.entries
        )
        self.rows = self._highs.getNumRow()
        return _went_well(status) and bool(np.isfinite(rows.entries).all())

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
        self._present.lower[columns] = lower[columns]
        self._present.upper[columns] = upper[columns]
        self._highs.changeColsBounds(len(columns), columns, lower[columns], upper[columns])

    def solve(self) -> Relaxed:
        """In fractions. Unless it is solved, `x` is empty."""
        highs = self._highs
        self._state.counts["linear_programs"] += 1
        status = self._run()
        if status == _Status.kOptimal and highs.getInfoValue("max_dual_infeasibility")[1] > _STRICT:
            # A multiplier whose sign is wrong by the usual tolerance may hide much, if its row can move far.
            highs.setOptionValue("dual_feasibility_tolerance", _STRICT)
            status = self._run()
            highs.setOptionValue("dual_feasibility_tolerance", _USUAL)
        if status == _Status.kInfeasible:
            return Relaxed(NodeStatus.INFEASIBLE, math.inf, np.empty(0))
        if status != _Status.kOptimal:
            highs.clearSolver()
            return Relaxed(NodeStatus.FAILED, -math.inf, np.empty(0))
        solution = highs.getSolution()
        x = np.array(solution.col_value)
        costs = np.array(solution.col_dual)
        # HiGHS tolerates slight reduced costs of the wrong sign, so the bound must allow for what they promise.
        rooms = np.where(costs > 0, x - self._present.lower, self._present.upper - x)
        promised = float(np.abs(costs) @ np.where((np.abs(costs) > SMALLEST_ENTRY) & (rooms < np.inf), rooms, 0.0))
        value = self._value(highs.getObjectiveValue() - max(promised, 0.0))
        return Relaxed(NodeStatus.SOLVED, value, x * self._units, costs * self._cost_unit / self._units)

    def _run(self) -> highspy.HighsModelStatus:
        for slices in range(1, 100):
            self._state.poll()
            self._highs.setOptionValue("simplex_iteration_limit", self._slice * slices)
            self._highs.run()
            if (status := self._highs.getModelStatus()) != _Status.kIterationLimit:
                break
        return status

    def solve_mixed(self, found: Callable[[Vector], None]) -> MixedEnding:
        """In whole numbers, by the branch and cut of HiGHS. `found` hears of each better point."""
        state = self._state
        state.poll()
        cutoff = state.cutoff
        counted = 0
        highs = _new_highs(
            mip_rel_gap=0.9 * state.problem.options.gap * _share(state.scale, state.value - self._offset),
            objective_bound=(cutoff - self._offset) / self._cost_unit,
            time_limit=max(state.deadline.seconds_left, 0.0),
            **(_PROVING if self.added_rows and state.point else {}),
        )
        if not _went_well(highs.passModel(self._highs.getLp())):
            return MixedEnding(False, state.open_bound)
        highs.changeColsIntegrality(len(self._integers), self._integers, np.ones(len(self._integers), dtype=np.uint8))
        with closing(follow(highs, state.poll)) as stream:
            for news in stream:
                state.open_bound = max(state.open_bound, min(self._value(news.bound), cutoff))
                if news.x is not None:
                    found(news.x * self._units)
                elif news.nodes > counted:
                    state.count_nodes(news.nodes - counted)
                    counted = news.nodes
                else:
                    state.report()
                if state.open_bound >= state.cutoff:
                    return MixedEnding(True, state.open_bound)
        state.poll()
        status = highs.getModelStatus()
        info = highs.getInfo()
        state.counts["nodes"] += max(info.mip_node_count - counted, 0 if counted else 1)
        if status == _Status.kOptimal:
            found(np.array(highs.getSolution().col_value) * self._units)
            return MixedEnding(True, min(self._value(info.mip_dual_bound), cutoff))
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return MixedEnding(True, cutoff)
        return MixedEnding(False, state.open_bound)

    def _value(self, scaled: float) -> float:
        return scaled * self._cost_unit + self._offset


def _new_highs(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    return highs


def _share(part: float, whole: float) -> float:
    """HiGHS does not see the objective's constant, which may cancel most of the rest."""
    return part / abs(whole) if part < abs(whole) < math.inf else 1.0


def _went_well(status: highspy.HighsStatus) -> bool:
    return status != highspy.HighsStatus.kError
