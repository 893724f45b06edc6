"""Find a feasible point: by Newton steps, and if they stall by minimizing the sum of the violations."""

from dataclasses import dataclass

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.basis import Basis
from solver.grg.descent import Descent
from solver.grg.linearization.linearized import Linearization
from solver.grg.phase_one.elastic import Elastic
from solver.grg.phase_one.newton import approach, report
from solver.grg.pricing import ReducedGradient
from solver.grg.workspace import Workspace

# Minimizing the violations is given up when this many searches have not together reduced them by `HEADWAY`.
WINDOW = 40
HEADWAY = 0.02


@dataclass(frozen=True)
class Conflict:
    """The least violated point found, and which of its bounds, shape (n + m,), keep it from being less so."""

    linearization: Linearization
    blocking: Mask
    weights: Vector  # (m,) The multipliers of that minimization, unscaled and positive for an upper bound.

    @property
    def violation(self) -> float:
        return float(np.abs(self.linearization.point.residual).sum())


def find_feasible(workspace: Workspace, start: Linearization) -> Linearization | Conflict:
    form = workspace.form
    progress = workspace.progress
    progress.phase = 1
    linearization = start
    if not start.feasible and (share := workspace.options.phase_one_objective_share):
        linearization = _minimize_violations(workspace, start, share).linearization
    best = _attempt(workspace, linearization)
    # Whoever gives a warm start wants a quick answer, and has no use for the least violated point.
    if isinstance(best, Linearization) or form.model.warm:
        return best
    return _least_violated(workspace, best)


def _least_violated(workspace: Workspace, conflict: Conflict) -> Linearization | Conflict:
    """So far each row was weighed by its size. The user will add up the violations as they are."""
    seen = workspace.progress.best
    start = conflict.linearization if seen is None else workspace.linearize(workspace.form.point_at(seen))
    plain = _minimize_violations(workspace, start, as_written=True)
    if plain.linearization.feasible:
        return plain.linearization
    least = min(plain, conflict, key=lambda found: found.violation)
    blocking = conflict.blocking.copy()
    blocking[workspace.form.n :] |= least.linearization.violated
    return Conflict(least.linearization, blocking, least.weights)


def _attempt(workspace: Workspace, linearization: Linearization) -> Linearization | Conflict:
    linearization = approach(workspace, linearization)
    if linearization.feasible:
        return linearization
    workspace.progress.note(2, "Newton steps have stalled; minimizing the sum of the violations")
    conflict = _minimize_violations(workspace, linearization)
    if conflict.linearization.feasible:
        return conflict.linearization
    # What is left may be no more than the rounding of the data, or of a row that the others already imply.
    point = conflict.linearization.point
    return workspace.linearize(point) if workspace.scaler.tolerate(point) else conflict


def _minimize_violations(
    workspace: Workspace, linearization: Linearization, objective_share: float = 0.0, as_written: bool = False
) -> Conflict:
    """Phase I as LSGRG2 has it: the GRG iteration itself, on the sum of the violations."""
    form = workspace.form
    progress = workspace.progress
    n = workspace.form.n
    report(workspace, linearization)
    elastic = Elastic(linearization, objective_share, as_written)
    inner = workspace.for_model(elastic.model)
    history: list[float] = []

    def watch(here: Linearization, basis: Basis, gradient: ReducedGradient) -> bool:
        x = here.point.x[:n]
        amounts = here.point.x[n:]
        if not amounts.any():
            return True
        history.append(here.point.objective)
        progress.reach(x, form.as_written(form.evaluate(x)), *here.activity(basis.basic), gradient.norm)
        return len(history) > WINDOW and history[-WINDOW] - history[-1] < HEADWAY * abs(history[-1])

    start = inner.linearize(inner.form.point_at(elastic.model.start))
    ending = Descent(inner, start, leaves_saddles=True).run(watch)
    pressure = np.abs(ending.gradient.values)
    blocking = (pressure > 1e-6 * pressure.max()) & ending.linearization.on_bound
    blocking = np.delete(blocking, np.s_[n : inner.form.n])
    blocking[n + elastic.rows] |= ending.linearization.point.x[n:] > 0
    weights = -ending.gradient.multipliers / ending.linearization.row_factor
    return Conflict(workspace.linearize(form.point_at(ending.linearization.point.x[:n])), blocking, weights)
