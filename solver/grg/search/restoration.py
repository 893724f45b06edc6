"""Bring a trial point back onto the rows by Newton's method on the basic variables."""

import math

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Vector
from solver.grg.basis import Basis, SingularBasisError
from solver.grg.linearization.linearized import Linearization
from solver.grg.search.projection import project
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace

# A new Jacobian is worth its cost when the old one would need more than this many further iterations.
PATIENCE = 3
# Residuals that Newton's method cannot reduce are accepted up to this many tolerances, as rounding in the functions.
STAGNANT = 8.0
# A scaled residual this small does not come from too long a step.
SLIGHT = 1e-6


class Restoration:
    """Unless `persistent`, a point that is hard to restore is simply given up."""

    def __init__(self, workspace: Workspace, persistent: bool = True) -> None:
        self._workspace = workspace
        # For a small problem a shorter step is a cheaper way out than a hard subproblem, if there is any step to cut.
        self._quick_above = 0.0 if not persistent else SLIGHT if workspace.form.dense else math.inf
        self._form = workspace.form
        self._options = workspace.options
        self._progress = workspace.progress

    def restore(self, linearization: Linearization, basis: Basis, guess: Vector) -> tuple[Point, Basis] | None:
        """A feasible point near `guess`, with its basis; None if there is none to be found.

        The basic variables alone move, if they can do it within their bounds. If not, all free variables help.
        """
        form = self._form
        z = guess.copy()
        g, basis = self._newton(linearization, basis, z)
        if g is not None:
            if _within(z, form.lower, form.upper):
                return Point(z, g), basis
            guess = form.clip(z)
            self._progress.note(5, "a basic variable reached its bound")
        point = project(self._workspace, linearization, guess, self._quick_above) if form.m else None
        return None if point is None else (point, basis)

    def _newton(self, linearization: Linearization, basis: Basis, z: Vector) -> tuple[Vector | None, Basis]:
        """Move `z` in place; return the functions' values there if the rows came to hold."""
        form = self._form
        scales = linearization.scales
        n = self._form.n
        previous = math.inf
        fresh = form.linear_rows
        for left in range(self._workspace.policy.newton_limit, -1, -1):
            g = form.evaluate(z[:n])
            residual, error = _measure(g, z, basis.basic, form.lower, form.upper, scales.tolerance, scales.factor)
            if error <= 1.0:
                return g, basis
            rate = error / previous
            if error <= STAGNANT and rate > 0.5 and self._workspace.policy.accepts_stagnant_rows:
                return g, basis
            if left == 0 or not math.isfinite(error) or rate > (0.9 if fresh else 10.0):
                break
            self._progress.counts["newton_iterations"] += 1
            self._progress.note(5, "Newton iteration from %.3g tolerances", error)
            if not form.linear_rows and (fresh := error * rate ** min(PATIENCE, left) > 1.0):
                try:
                    basis = basis.refactored(linearization.jacobian_at(z[:n]))
                except SingularBasisError:
                    break
            previous = error
            _move(z, basis.correction(residual), scales.factor, form.lower, form.upper, scales.tolerance)
            if self._options.hard_bounds and not _within(z[:n], form.lower, form.upper):
                return None, basis
        self._progress.counts["newton_failures"] += 1
        return None, basis


@compiled
def _measure(
    g: Vector, z: Vector, basic: Mask, lower: Vector, upper: Vector, tolerance: Vector, factor: Vector
) -> tuple[Vector, float]:
    """Set the basic slacks from `g`; return the other rows' scaled residuals, and the worst in tolerances."""
    m = g.size - 1
    residual = np.zeros(m)
    error = 0.0 if np.isfinite(g[m]) else np.inf
    for i in range(m):
        j = z.size - m + i
        if not np.isfinite(g[i]):
            error = np.inf
        elif basic[j]:
            z[j] = _snapped(g[i], lower[j], upper[j], tolerance[j])
        else:
            residual[i] = (g[i] - z[j]) / factor[j]
            error = max(error, abs(g[i] - z[j]) / tolerance[j])
    return residual, error


@compiled
def _move(z: Vector, change: Vector, factor: Vector, lower: Vector, upper: Vector, tolerance: Vector) -> None:
    """Add the scaled `change` to x."""
    for j in range(change.size):
        z[j] = _snapped(z[j] + change[j] * factor[j], lower[j], upper[j], tolerance[j])


@compiled
def _snapped(value: float, lower: float, upper: float, tolerance: float) -> float:
    """`value`, or the bound that it has only just passed."""
    if lower - tolerance <= value < lower:
        return lower
    return upper if upper < value <= upper + tolerance else value


@compiled
def _within(z: Vector, lower: Vector, upper: Vector) -> bool:
    inside = True
    for j in range(z.size):
        inside = inside and lower[j] <= z[j] <= upper[j]
    return inside
