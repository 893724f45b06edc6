"""Crossover: from the end of the central path exactly onto the bounds that are active there."""

from dataclasses import dataclass

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient, priced
from solver.grg.standard_form import Point
from solver.interior.inertia import InertiaCorrection
from solver.interior.iterate import Iterate
from solver.interior.newton import NewtonSystem
from solver.interior.presolve import Presolved
from solver.linalg.kkt import HELD
from solver.linalg.sparse import Hessian, largest

# The crossover takes at most `ROUNDS` Newton steps, and at most `POLISHING` once the point has settled.
ROUNDS = 6
POLISHING = 3
# The dual regularization is larger than on the path, since active bounds may make rows dependent.
REGULARIZATION = 1e-12
# The crossover has settled when the reduced gradient is this share of the objective's size.
SETTLED = 1e-9
# A bound is released if its multiplier has the wrong sign by this share of the settled reduced gradient.
PULLING = 1e-3
# The crossover may lose this share of the objective's size, which the rows' tolerance may have been worth.
LOSS = 1e-5
# A model that needs no more damping than this is convex but for rounding.
CONVEX = 1e-7
# A scaled residual this large shows that the wrong bounds are held.
ASTRAY = 0.1


@dataclass(slots=True)
class Crossover:
    linearization: Linearization  # Feasible.
    gradient: ReducedGradient
    settled: bool  # Whether it is a Kuhn-Tucker point at which the model is convex.


def cross_over(iterate: Iterate, system: NewtonSystem, presolved: Presolved) -> Crossover | None:
    """Newton steps with the active bounds held. Each holds what the last ran into, and releases what pulls away."""
    workspace = iterate.workspace
    size = iterate.size
    unit = system.unit
    form = workspace.form
    settled = min(SETTLED, workspace.policy.target_error) * size
    z, multipliers, barrier_diagonal = _without_the_barrier(iterate, system)
    inertia = InertiaCorrection(workspace)
    damped = system.damping
    best = None
    for turn in range(ROUNDS + 1):
        point, held = _evaluated(iterate, z)
        if not point.defined:
            break
        linearization = workspace.linearize(point)
        scaled = multipliers * held[form.n :] * linearization.row_factor
        factor = linearization.scales.factor
        gradient = _without_noise(linearization, presolved.multipliers(linearization, scaled), settled)
        pulling = held & iterate.barrier.movable & (np.abs(gradient.projected) > PULLING * settled)
        exact = largest(gradient.projected) <= settled and not pulling.any()
        if linearization.feasible and point.objective <= system.linearization.point.objective + LOSS * size:
            if best is None or not best.settled or gradient.norm <= settled:
                best = Crossover(linearization, gradient, gradient.norm <= settled and damped <= CONVEX)
            # The norm discounts a variable that is close to a bound, but its slope should vanish too.
            if gradient.norm <= settled and (turn >= POLISHING or exact):
                break
        residual = point.residual / linearization.row_factor
        if turn == ROUNDS or largest(residual) > ASTRAY:
            break
        if turn:
            barrier_diagonal *= 0.01
            held &= ~pulling
        hessian = Hessian(form.hessian_pattern, linearization.hessian(scaled).entries / unit)
        diagonal = np.where(held, HELD, barrier_diagonal * factor * factor / unit)
        if (factored := inertia.factorize(linearization.jacobian, hessian, diagonal, REGULARIZATION, unit)) is None:
            break
        factors, damped = factored
        step, change = factors.solve(
            linearization.jacobian.reduce(linearization.gradient, scaled) * ~held / -unit, -residual
        )
        z = point.z + step * factor
        multipliers = (scaled + change * unit) / linearization.row_factor
    return best


def _without_the_barrier(iterate: Iterate, system: NewtonSystem) -> tuple[Vector, Vector, Vector]:
    """z and the multipliers after a step with μ = 0, and the barrier's curvature for the bounds that are not active.

    That curvature keeps later steps from sliding along a face on which the objective is level.
    """
    barrier = iterate.barrier
    linearization = system.linearization
    move = system.move(np.zeros(barrier.count), np.zeros(linearization.form.m))
    # Tapia's indicator: the step takes all the distance from an active bound, and all the multiplier from an inactive
    # one.
    holds = move.distance_step < -0.5 * system.distances
    side = barrier.by_variable(barrier.side * holds)
    z = linearization.point.z + move.step * linearization.scales.factor
    z = np.where(side > 0, barrier.lower, np.where(side < 0, barrier.upper, z))
    return (
        z,
        iterate.multipliers + move.multipliers,
        barrier.by_variable(barrier.bound_multipliers / system.distances * ~holds),
    )


def _evaluated(iterate: Iterate, z: Vector) -> tuple[Point, Mask]:
    """The point at z, within the bounds and with the free slacks equal to their rows; and which of z are on a bound."""
    form = iterate.workspace.form
    lower = iterate.barrier.lower
    upper = iterate.barrier.upper
    z = np.clip(z, lower, upper)
    n = form.n
    g = form.evaluate(z[:n])
    free = (lower[n:] < z[n:]) & (z[n:] < upper[n:])
    z[n:] = np.where(free, np.clip(g[:-1], form.lower[n:], form.upper[n:]), z[n:])
    return Point(z, g), (z <= lower) | (z >= upper)


def _without_noise(linearization: Linearization, multipliers: Vector, negligible: float) -> ReducedGradient:
    """The barrier leaves tiny multipliers on rows that have none. They are dropped if nothing depends on them."""
    gradient = priced(linearization, multipliers)
    tiny = np.abs(multipliers) < negligible
    if not multipliers[tiny].any():
        return gradient
    cleaned = priced(linearization, multipliers * ~tiny)
    return cleaned if cleaned.norm <= 2 * gradient.norm else gradient
