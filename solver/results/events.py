"""Iterations as the outside sees them."""

import math
from dataclasses import replace
from typing import Any

from solver.base.outcome import Iteration
from solver.results.tree_outcome import TreeIteration

_MOST_PLOTTED_VARIABLES = 2


def event_data(iteration: Iteration) -> dict[str, Any]:
    """An `iteration` event as strict JSON values, with `x` when the path can be drawn in a plane."""
    data: dict[str, Any] = {
        "iteration": int(iteration.iteration),
        "phase": int(iteration.phase),
        "objective": finite_or_none(iteration.objective),
        "infeasibility": finite_or_none(iteration.infeasibility),
        "n_infeasible": int(iteration.n_infeasible),
        "n_binding": int(iteration.n_binding),
        "n_superbasic": int(iteration.n_superbasic),
        "reduced_gradient_norm": finite_or_none(iteration.reduced_gradient_norm),
        "step": finite_or_none(iteration.step),
        "degenerate": bool(iteration.degenerate),
        "seconds": float(iteration.seconds),
    }
    if isinstance(iteration, TreeIteration):
        data |= {"nodes": iteration.nodes, "open_nodes": iteration.open_nodes}
        data |= {name: finite_or_none(getattr(iteration, name)) for name in ("best", "bound", "gap")}
    if len(iteration.x) <= _MOST_PLOTTED_VARIABLES:
        data["x"] = [finite_or_none(value) for value in iteration.x]
    return data


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def without_auxiliaries(iteration: Iteration, size: tuple[int, int]) -> Iteration:
    """For a user's problem of `size` = (functions, variables). Each auxiliary variable has one row that binds it."""
    rows = size[0] - 1
    columns = size[1]
    auxiliaries = len(iteration.x) - columns
    if not auxiliaries:
        return iteration
    return replace(
        iteration,
        x=iteration.x[:columns],
        n_infeasible=min(iteration.n_infeasible, rows),
        n_binding=min(max(iteration.n_binding - auxiliaries, 0), rows),
        n_superbasic=min(iteration.n_superbasic, columns),
    )
