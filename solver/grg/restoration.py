"""Bring a trial point back onto the rows by Newton's method on the basic variables."""

import math

import numpy as np

from solver.grg.basis import Basis, BasisChooser, SingularBasisError
from solver.grg.compiled import compiled
from solver.grg.feasibility.projection import project
from solver.grg.program import Point
from solver.grg.tangent import Tangent
from solver.grg.workspace import Workspace
from solver.model import Mask, Vector

BASIS_CHANGES = 3
# A new Jacobian is worth its cost when the old one would need more than this many further iterations.
PATIENCE = 3
# Residuals that Newton's method cannot reduce are accepted up to this many tolerances, as rounding in the functions.
STAGNANT = 8.0


class Restoration:
    def __init__(self, workspace: Workspace, chooser: BasisChooser) -> None:
        self._workspace, self._chooser = workspace, chooser
        self._program, self._options, self._progress = workspace.program, workspace.options, workspace.progress

    def restore(self, tangent: Tangent, basis: Basis, z: Vector) -> tuple[Point, Basis] | None:
        """A feasible point near `z`, which is overwritten, with its basis; None if there is none to be found.

        Only the basic variables move. One that ends beyond a bound is put on it, and another takes its place.
        """
        program = self._program
        for _ in range(BASIS_CHANGES):
            g, basis = self._newton(tangent, basis, z)
            inside = program.clip(z)
            if inside.tobytes() == z.tobytes():
                return None if g is None else (Point(z, g), basis)
            if g is None and not self._options.hard_bounds and not self._undefined:
                return None
            self._progress.note(5, "a basic variable reached its bound")
            z, earlier = inside, basis
            basis = self._chooser.choose(basis.jacobian, z, tangent.scales, basis)
            if basis.basic.tobytes() == earlier.basic.tobytes():
                break
        # No free variable could take over, so let those on their bounds help.
        point = project(self._workspace, tangent, z)
        return None if point is None else (point, basis)

    def _newton(self, tangent: Tangent, basis: Basis, z: Vector) -> tuple[Vector | None, Basis]:
        """Move `z` in place; return the functions' values there if the rows came to hold."""
        program, scales, n = self._program, tangent.scales, self._program.n
        previous, fresh = math.inf, program.linear_rows
        self._undefined = False
        for left in range(self._options.newton_limit, -1, -1):
            g = program.evaluate(z[:n])
            residual, error = _measure(g, z, basis.basic, program.lower, program.upper, scales.tolerance, scales.factor)
            if error <= 1.0:
                return g, basis
            rate = error / previous
            self._undefined = not math.isfinite(error)
            if error <= STAGNANT and rate > 0.5 and "epnewt" not in self._options.named:
                return g, basis
            if left == 0 or self._undefined or rate > (0.9 if fresh else 10.0):
                break
            self._progress.counts["newton_iterations"] += 1
            self._progress.note(5, "Newton iteration from %.3g tolerances", error)
            if not program.linear_rows and (fresh := error * rate ** min(PATIENCE, left) > 1.0):
                try:
                    basis = basis.refactored(tangent.jacobian_at(z[:n]))
                except SingularBasisError:
                    break
            previous = error
            outside = _move(
                z, basis.correction(residual), scales.factor, program.lower, program.upper, scales.tolerance
            )
            if outside and self._options.hard_bounds:
                return None, basis
        self._progress.counts["newton_failures"] += 1
        return None, basis


@compiled
def _measure(
    g: Vector, z: Vector, basic: Mask, lower: Vector, upper: Vector, tolerance: Vector, factor: Vector
) -> tuple[Vector, float]:
    """Set the basic slacks from `g`; return the other rows' scaled residuals, and the worst in tolerances."""
    m = g.size - 1
    residual, error = np.zeros(m), 0.0 if np.isfinite(g[m]) else np.inf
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
def _move(z: Vector, change: Vector, factor: Vector, lower: Vector, upper: Vector, tolerance: Vector) -> bool:
    """Add the scaled `change` to x; return whether that took it past a bound."""
    outside = False
    for j in range(change.size):
        if change[j] != 0.0:
            z[j] += change[j] * factor[j]
            if not lower[j] <= z[j] <= upper[j]:
                z[j] = _snapped(z[j], lower[j], upper[j], tolerance[j])
                outside = outside or not lower[j] <= z[j] <= upper[j]
    return outside


@compiled
def _snapped(value: float, lower: float, upper: float, tolerance: float) -> float:
    if lower - tolerance <= value < lower:
        return lower
    return upper if upper < value <= upper + tolerance else value
