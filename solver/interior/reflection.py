"""A new start for Phase I when the bounds block nearly all of Newton's step, after Gertz, Nocedal and Sartenaer.

The step is taken in full, and each distance and multiplier that it takes below 0 is reflected. They are then of the
size of the changes still to come, which no longer run into them. Only linear rows are as predicted so far away.
"""

import numpy as np

from solver.grg.standard_form import Point
from solver.interior.iterate import Iterate
from solver.interior.newton import NewtonSystem, PrimalDualStep


def reflect(iterate: Iterate, system: NewtonSystem, predictor: PrimalDualStep) -> bool:
    """Whether the iterate has moved. It stays if the objective is undefined there."""
    workspace = iterate.workspace
    barrier = system.barrier
    linearization = system.linearization
    distances = np.maximum(np.abs(system.distances + predictor.distance_step), system.distances)
    z = barrier.at_least(linearization.point.z + predictor.step * linearization.scales.factor, distances)
    point = Point(z, linearization.form.evaluate(z[: linearization.form.n]))
    if not point.defined:
        return False
    workspace.progress.note(2, "the bounds block Newton's step; starting again where it leads")
    bound_multipliers = np.maximum(np.abs(barrier.bound_multipliers + predictor.dual_step), barrier.bound_multipliers)
    multipliers = iterate.multipliers + predictor.multipliers
    barrier.mu = max(barrier.mu, float(barrier.distances(z).dot(bound_multipliers)) / barrier.count)
    iterate.begin_at(workspace.linearize(point))
    barrier.bound_multipliers = bound_multipliers
    iterate.multipliers = multipliers
    return True
