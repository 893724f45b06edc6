"""A whole run: a defined start, Phase I, Phase II, and a second attempt if it ends stuck or in doubt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.base.model import Bounds, Model
from solver.grg import conclusion, gaps
from solver.grg.descent import Descent, Ending
from solver.grg.outcome import SUCCESSES, Inform, Iteration, Outcome
from solver.grg.phase_one.attempts import Conflict
from solver.grg.phase_one.newton import approach
from solver.grg.phase_one.start import defined_start, scattered
from solver.grg.phases import both_phases, phase_two
from solver.grg.progress import Progress, Stopped
from solver.grg.standard_form import Point
from solver.grg.stopping import has_plunged
from solver.grg.workspace import Workspace
from solver.options import Options

# A scout starts within this share of each variable's size, and makes no more than this many searches.
SCOUT_SPREAD, SCOUT_SEARCHES = 0.1, 30
# Each tightening gains a few digits, and shows how flat the row is nearer its bound.
TIGHTENINGS = 30


def optimize(
    model: Model,
    options: Options,
    *,
    observe: Callable[[Iteration], None] | None = None,
    interrupt: Callable[[], Inform | None] | None = None,
) -> Outcome:
    """Solve `model`. `interrupt` is asked often, and stops the run at its best point by returning an inform."""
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
    options, policy = workspace.options, workspace.policy
    if policy.first_pass_tolerance and workspace.form.m:
        with workspace.scaler.loosened(policy.first_pass_tolerance):
            start = both_phases(workspace, start).tangent.point
        workspace.progress.note(2, "tightening the feasibility tolerance from epinit to epnewt")
        workspace.progress.forget_best()
    end = both_phases(workspace, start)
    if isinstance(end, Ending) and end.inform is Inform.DEGENERATE and options.degeneracy_perturbation > 0:
        end = _perturbed(workspace, end)
    elif isinstance(end, Ending) and (end.concave or end.inform is Inform.NO_BETTER_POINT):
        end = _scouted(workspace, end)
    if isinstance(end, Ending) and policy.row_accuracy:
        return _tightened(workspace, end)
    return end


def _perturbed(workspace: Workspace, stuck: Ending) -> Ending:
    """Move apart the bounds that meet in a degenerate vertex, solve that problem, and go on from its solution."""
    form, tangent, n = workspace.form, stuck.tangent, workspace.form.n
    workspace.progress.note(2, "degenerate; perturbing the bounds")
    workspace.progress.counts["bound_perturbations"] += 1
    amounts = workspace.options.degeneracy_perturbation * workspace.random.uniform(0.5, 1.0, form.lower.size)
    amounts *= tangent.scales.typical * form.movable
    if workspace.options.hard_bounds:
        amounts[:n] = 0.0
    amounts *= stuck.basis.basic
    lower, upper = form.lower - amounts, form.upper + amounts
    relaxed = workspace.for_model(
        replace(form.model, x_bounds=Bounds(lower[:n], upper[:n]), g_bounds=Bounds(lower[n:], upper[n:]))
    )
    # These iterates break the user's bounds a little, so they are neither reported nor kept as the best point.
    beside = Descent(relaxed, relaxed.linearize(tangent.point)).run(lambda *_: False).tangent.point
    point = form.point_at(beside.x)
    end = both_phases(workspace, point) if point.defined else stuck
    worst = tangent.point.objective + stuck.gradient.noise
    return end if isinstance(end, Ending) and end.tangent.point.objective <= worst else stuck


def _scouted(workspace: Workspace, end: Ending) -> Ending | Conflict:
    """Solve again from close by, and go on from there if that leads to a clearly better point.

    Where many rows bind alike, as when points that should be apart all coincide, no single step satisfies them all.
    """
    progress, tangent = workspace.progress, end.tangent
    start = scattered(workspace, tangent.point.x, tangent.scales.typical, SCOUT_SPREAD)
    if not start.defined:
        return end
    progress.counts["scouts"] += 1
    with workspace.side_trip(SCOUT_SEARCHES) as scout:
        both_phases(scout, start)
    if scout.progress.best is None:
        return end
    found = workspace.linearize(workspace.form.point_at(scout.progress.best))
    clearly = max(1e4 * end.gradient.noise, 1e-6 * abs(tangent.point.objective))
    if not (found.feasible and found.point.objective < tangent.point.objective - clearly):
        return end
    progress.begin_search()
    progress.note(2, "found a better point by solving again from close by")
    progress.end_search(1.0)
    return both_phases(workspace, found.point)


def _tightened(workspace: Workspace, end: Ending) -> Ending:
    """Go on under tighter tolerances while a binding row's gap to its bound matters to the objective."""
    progress, first = workspace.progress, end.tangent
    while end.inform in SUCCESSES and (tolerances := gaps.tighter_tolerances(end)) is not None:
        if has_plunged(first, end.tangent):
            return replace(end, inform=Inform.UNBOUNDED)
        if progress.counts["tightenings"] == TIGHTENINGS:
            return replace(end, inform=Inform.NO_BETTER_POINT)
        progress.counts["tightenings"] += 1
        progress.note(2, "tightening the tolerance of rows that are flat near their bounds")
        workspace.scaler.tighten(tolerances)
        progress.phase = 1
        start = approach(workspace, workspace.linearize(workspace.form.point_at(end.tangent.point.x)))
        if not start.feasible:
            progress.warnings.append("A constraint holds only within tolerance, and the objective depends on that.")
            break
        closer = phase_two(workspace, start)
        if not gaps.differ(end, closer):
            return closer if closer.inform in SUCCESSES else end
        end = closer
    return end
