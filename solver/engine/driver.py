"""A whole run: a defined start, Phase I, Phase II, and a way out of a degenerate vertex."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.base.model import Bounds, Model
from solver.base.outcome import Inform, Observer, Outcome
from solver.engine import conclusion
from solver.engine.phases import both_phases
from solver.grg.descent import Descent, Ending
from solver.grg.phase_one.attempts import Conflict
from solver.grg.phase_one.start import defined_start
from solver.grg.progress import Progress, Stopped
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.options import Options


def optimize(
    model: Model,
    options: Options,
    *,
    observe: Observer | None = None,
    interrupt: Callable[[], Inform | None] | None = None,
) -> Outcome:
    """Solve `model`. `interrupt` is asked often, and stops the run at its best point by returning an inform.

    A success is only proposed here. `solver.certificate` decides.
    """
    workspace = Workspace(model, Progress(model, options, observe, interrupt))
    # Overflow and NaN are ordinary events here, met by shortening the step.
    with np.errstate(all="ignore"):
        try:
            start = defined_start(workspace)
            if not start.defined:
                return conclusion.unsolved(workspace, Inform.CANNOT_START, start.x)
            end = _passes(workspace, start)
        except Stopped as stopped:
            return conclusion.interrupted(workspace, stopped.inform)
        if isinstance(end, Conflict):
            return conclusion.infeasible(workspace, end)
        return conclusion.finished(workspace, end)


def _passes(workspace: Workspace, start: Point) -> Ending | Conflict:
    options = workspace.options
    policy = workspace.policy
    if policy.first_pass_tolerance and workspace.form.m:
        with workspace.scaler.loosened(policy.first_pass_tolerance):
            start = both_phases(workspace, start).linearization.point
        workspace.progress.note(2, "tightening the feasibility tolerance from epinit to epnewt")
        workspace.progress.forget_best()
    end = both_phases(workspace, start)
    if isinstance(end, Ending) and end.inform is Inform.DEGENERATE and options.degeneracy_perturbation > 0:
        return _perturbed(workspace, end)
    return end


def _perturbed(workspace: Workspace, stuck: Ending) -> Ending:
    """Move apart the bounds that meet in a degenerate vertex, solve that problem, and go on from its solution."""
    form = workspace.form
    linearization = stuck.linearization
    n = workspace.form.n
    workspace.progress.note(2, "degenerate; perturbing the bounds")
    workspace.progress.counts["bound_perturbations"] += 1
    amounts = workspace.options.degeneracy_perturbation * workspace.random.uniform(0.5, 1.0, form.lower.size)
    amounts *= linearization.scales.typical * form.movable
    if workspace.options.hard_bounds:
        amounts[:n] = 0.0
    amounts *= stuck.basis.basic
    lower = form.lower - amounts
    upper = form.upper + amounts
    relaxed = workspace.for_model(
        replace(form.model, x_bounds=Bounds(lower[:n], upper[:n]), g_bounds=Bounds(lower[n:], upper[n:]))
    )
    # These iterates break the user's bounds a little, so they are neither reported nor kept as the best point.
    beside = Descent(relaxed, relaxed.linearize(linearization.point)).run(lambda *_: False).linearization.point
    point = form.point_at(beside.x)
    end = both_phases(workspace, point) if point.defined else stuck
    worst = linearization.point.objective + stuck.gradient.noise
    return end if isinstance(end, Ending) and end.linearization.point.objective <= worst else stuck
