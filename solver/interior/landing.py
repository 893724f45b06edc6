"""From the end of the barrier's path exactly onto the bounds that hold there."""

from dataclasses import dataclass

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.linearization.tangent import Tangent
from solver.grg.pricing import ReducedGradient, priced
from solver.grg.standard_form import Point
from solver.interior.damping import Damping
from solver.interior.iterate import Iterate
from solver.interior.newton import System
from solver.interior.presolve import Presolved
from solver.linalg.kkt import RIGID
from solver.linalg.sparse import Hessian, largest

# Newton steps in all, and those after which a settled point is polished no further.
ROUNDS = 6
POLISHING = 3
# More than on the path, since the bounds that hold may make rows dependent.
GIVE = 1e-12
# The reduced gradient at which the landing has settled, as a share of the objective's size.
SETTLED = 1e-9
# A bound is released if its multiplier has the wrong sign by this share of that.
PULLING = 1e-3
# A landing may lose this share of the objective's size, which the rows' tolerance may have been worth.
LOSS = 1e-5
# A model that needs no more damping than this is convex but for rounding.
CONVEX = 1e-7
# A scaled residual this large shows that the wrong bounds are held.
ASTRAY = 0.1


@dataclass(slots=True)
class Landing:
    tangent: Tangent  # Feasible.
    gradient: ReducedGradient
    settled: bool  # Whether it is a Kuhn-Tucker point at which the model is convex.


def land(iterate: Iterate, system: System, presolved: Presolved) -> Landing | None:
    """Newton steps with those bounds held. Each holds what the last one ran into, and releases what pulls away."""
    workspace = iterate.workspace
    size = iterate.size
    unit = system.unit
    form = workspace.form
    settled = min(SETTLED, workspace.policy.target_error) * size
    z, multipliers, cushion = _touch_down(iterate, system)
    damping = Damping(workspace)
    damped = system.damping
    best = None
    for turn in range(ROUNDS + 1):
        point, held = _evaluated(iterate, z)
        if not point.defined:
            break
        tangent = workspace.linearize(point)
        scaled = multipliers * held[form.n :] * tangent.row_factor
        factor = tangent.scales.factor
        gradient = _without_noise(tangent, presolved.multipliers(tangent, scaled), settled)
        pulling = held & iterate.barrier.movable & (np.abs(gradient.projected) > PULLING * settled)
        exact = largest(gradient.projected) <= settled and not pulling.any()
        if tangent.feasible and point.objective <= system.tangent.point.objective + LOSS * size:
            if best is None or not best.settled or gradient.norm <= settled:
                best = Landing(tangent, gradient, gradient.norm <= settled and damped <= CONVEX)
            # The norm makes light of a variable close to a bound, whose slope should vanish all the same.
            if gradient.norm <= settled and (turn >= POLISHING or exact):
                break
        residual = point.residual / tangent.row_factor
        if turn == ROUNDS or largest(residual) > ASTRAY:
            break
        if turn:
            cushion *= 0.01
            held &= ~pulling
        hessian = Hessian(form.hessian_pattern, tangent.hessian(scaled).entries / unit)
        stiffness = np.where(held, RIGID, cushion * factor * factor / unit)
        if (factored := damping.factorize(tangent.jacobian, hessian, stiffness, GIVE, unit)) is None:
            break
        factors, damped = factored
        step, change = factors.solve(tangent.jacobian.reduce(tangent.gradient, scaled) * ~held / -unit, -residual)
        z = point.z + step * factor
        multipliers = (scaled + change * unit) / tangent.row_factor
    return best


def _touch_down(iterate: Iterate, system: System) -> tuple[Vector, Vector, Vector]:
    """z and the multipliers after a step without the barrier, and the stiffness of the bounds that do not hold.

    That stiffness keeps later steps from sliding along a face on which the objective is level.
    """
    barrier = iterate.barrier
    tangent = system.tangent
    move = system.move(np.zeros(barrier.count), np.zeros(tangent.form.m))
    # A bound that holds loses all its distance, and one that does not all its price (Tapia's indicator).
    holds = move.closing < -0.5 * system.distances
    side = barrier.by_variable(barrier.side * holds)
    z = tangent.point.z + move.step * tangent.scales.factor
    z = np.where(side > 0, barrier.lower, np.where(side < 0, barrier.upper, z))
    return z, iterate.multipliers + move.multipliers, barrier.by_variable(barrier.price / system.distances * ~holds)


def _evaluated(iterate: Iterate, z: Vector) -> tuple[Point, Mask]:
    """Within the bounds and with the free slacks at their rows; and what is on a bound."""
    form = iterate.workspace.form
    lower = iterate.barrier.lower
    upper = iterate.barrier.upper
    z = np.clip(z, lower, upper)
    n = form.n
    g = form.evaluate(z[:n])
    free = (lower[n:] < z[n:]) & (z[n:] < upper[n:])
    z[n:] = np.where(free, np.clip(g[:-1], form.lower[n:], form.upper[n:]), z[n:])
    return Point(z, g), (z <= lower) | (z >= upper)


def _without_noise(tangent: Tangent, multipliers: Vector, negligible: float) -> ReducedGradient:
    """The barrier leaves tiny multipliers on rows that have none. They are dropped if nothing depends on them."""
    gradient = priced(tangent, multipliers)
    tiny = np.abs(multipliers) < negligible
    if not multipliers[tiny].any():
        return gradient
    cleaned = priced(tangent, multipliers * ~tiny)
    return cleaned if cleaned.norm <= 2 * gradient.norm else gradient
