"""Seek feasibility by damped Newton steps on all violated rows at once."""

import numpy as np

from solver.grg.feasibility.projection import LEAST_GIVE, moved, shortest_step
from solver.grg.program import Point
from solver.grg.tangent import Tangent
from solver.grg.workspace import Workspace

# The search is given up when this many steps have not together cut the sum of squares by `HEADWAY`.
WINDOW, HEADWAY = 15, 0.1
STEPS = 500
# No variable moves by more than this many times its size.
LONGEST_MOVE = 100.0


def approach(workspace: Workspace, tangent: Tangent) -> Tangent:
    """A feasible point, or the one at which the sum of squared violations stopped falling."""
    progress, give = workspace.progress, LEAST_GIVE
    ratios: list[float] = []
    while not tangent.feasible:
        report(workspace, tangent)
        if len(ratios) >= STEPS or (len(ratios) >= WINDOW and np.prod(ratios[-WINDOW:]) > 1 - HEADWAY):
            break
        progress.begin_search()
        found = _search(workspace, tangent, give)
        if found is None:
            break
        point, length, ratio, give = found
        ratios.append(ratio)
        progress.end_search(length)
        tangent = workspace.linearize(point)
    return tangent


def report(workspace: Workspace, tangent: Tangent) -> None:
    program, point = workspace.program, tangent.point
    on_bound = (tangent.at_lower | tangent.at_upper)[program.n :]
    binding = np.count_nonzero(on_bound & (np.abs(point.residual) <= tangent.scales.tolerance[program.n :]))
    workspace.progress.reach(point.x, program.as_written(point.g), int(binding), 0, 0.0)


def _search(workspace: Workspace, tangent: Tangent, give: float) -> tuple[Point, float, float, float] | None:
    """A better point, the step's length, the ratio of the sums of squares, and the give to go on with."""
    n, point = workspace.program.n, tangent.point
    residual = point.residual / tangent.row_factor
    squares = float(residual @ residual)
    while give < 1e12:
        step = shortest_step(workspace, point, tangent.jacobian, tangent.scales.factor, give)
        change = tangent.jacobian.times(step) - step[n:]
        slope, curvature = 2 * float(residual @ change), float(change @ change)
        largest = float(np.abs(step[:n]).max())
        if give > 1e-9 and not slope + curvature < -1e-8 * squares:
            return None
        length = min(1.0, LONGEST_MOVE / largest) if largest > 0 else 0.0
        for _ in range(3):
            predicted = length * (slope + length * curvature)
            if not predicted < -1e-8 * squares or length < 0.01:
                break
            trial = moved(workspace, tangent, point.x, length * step)
            remaining = trial.residual / tangent.row_factor
            gain = float(remaining @ remaining) - squares
            if trial.defined and gain < 1e-3 * predicted:
                if length == 1.0:
                    give = max(LEAST_GIVE, give * (0.1 if gain < 0.5 * predicted else 1.0))
                elif length < 0.2:
                    give = _stiffer(give, curvature, step[:n] @ step[:n])
                return trial, length, 1 + gain / squares, give
            length *= 0.35
        give = _stiffer(give, curvature, step[:n] @ step[:n])
        workspace.progress.note(4, "Newton step damped by %.3g", give)
    return None


def _stiffer(give: float, curvature: float, squared_length: float) -> float:
    """Enough give to shorten a step like the last one: about its squared singular value."""
    return max(10 * give, min(1.0, float(curvature / squared_length)) if squared_length > 0 else 0.0)
