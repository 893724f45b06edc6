"""From the end of the barrier's path exactly onto the bounds that hold there."""

from dataclasses import dataclass

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.interior.damping import Damping
from solver.grg.interior.iterate import Iterate
from solver.grg.interior.newton import System
from solver.grg.interior.presolve import Presolved
from solver.grg.linalg.kkt import RIGID
from solver.grg.linalg.sparse import Hessian, largest
from solver.grg.linearization.tangent import Tangent
from solver.grg.pricing import ReducedGradient, priced
from solver.grg.standard_form import Point

ROUNDS = 6
# More than on the path, since the bounds that hold may make rows dependent.
GIVE = 1e-12
# The reduced gradient at which the landing has settled, as a share of the objective's size.
SETTLED = 1e-9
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
    workspace, barrier, size = iterate.workspace, iterate.barrier, iterate.size
    form, lower, upper = workspace.form, barrier.lower, barrier.upper
    settled = min(SETTLED, workspace.policy.target_error) * size
    # Without the barrier, a bound that holds loses all its distance and one that does not all its price (Tapia).
    move = system.move(np.zeros(barrier.count), np.zeros(form.m))
    holds = move.closing < -0.5 * system.distances
    side = barrier.by_variable(barrier.side * holds)
    z = system.tangent.point.z + move.step * system.tangent.scales.factor
    z, multipliers = np.where(side > 0, lower, np.where(side < 0, upper, z)), iterate.multipliers + move.multipliers
    # What is left of the barrier keeps a step from sliding along a face on which the objective is level.
    cushion = barrier.by_variable(barrier.price / system.distances * ~holds)
    damping, damped, best = Damping(workspace), system.damping, None
    for turn in range(ROUNDS + 1):
        point, held = _evaluated(iterate, np.clip(z, lower, upper))
        if not point.defined:
            break
        tangent = workspace.linearize(point)
        scaled, factor = multipliers * held[form.n :] * tangent.row_factor, tangent.scales.factor
        gradient, residual = (
            priced(tangent, presolved.multipliers(tangent, scaled)),
            point.residual / tangent.row_factor,
        )
        if tangent.feasible and point.objective <= system.tangent.point.objective + LOSS * size:
            best = Landing(tangent, gradient, gradient.norm <= settled and damped <= CONVEX)
            if gradient.norm <= settled:
                break
        if turn == ROUNDS or largest(residual) > ASTRAY:
            break
        if turn:
            held &= ~(barrier.movable & (np.abs(gradient.projected) > 0.1 * settled))
        hessian = Hessian(form.hessian_pattern, tangent.hessian(scaled).entries / system.unit)
        stiffness = np.where(held, RIGID, cushion * factor * factor / system.unit)
        if (factored := damping.factorize(tangent.jacobian, hessian, stiffness, GIVE, system.unit)) is None:
            break
        factors, damped = factored
        step, change = factors.solve(
            tangent.jacobian.reduce(tangent.gradient, scaled) * ~held / -system.unit, -residual
        )
        z, multipliers = point.z + step * factor, (scaled + change * system.unit) / tangent.row_factor
    return best


def _evaluated(iterate: Iterate, z: Vector) -> tuple[Point, Mask]:
    """With the free slacks at their rows; and what is on a bound."""
    form, lower, upper, n = (
        iterate.workspace.form,
        iterate.barrier.lower,
        iterate.barrier.upper,
        iterate.workspace.form.n,
    )
    g = form.evaluate(z[:n])
    z[n:] = np.where((lower[n:] < z[n:]) & (z[n:] < upper[n:]), np.clip(g[:-1], form.lower[n:], form.upper[n:]), z[n:])
    return Point(z, g), (z <= lower) | (z >= upper)
