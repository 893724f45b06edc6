"""A new start for Phase I when the bounds block nearly all of Newton's step, after Gertz, Nocedal and Wright.

The step is taken in full, and each distance and price that it takes below 0 is reflected. They are then of the size of
the changes still to come, which no longer run into them. Only linear rows are as predicted so far away.
"""

import numpy as np

from solver.grg.standard_form import Point
from solver.interior.iterate import Iterate
from solver.interior.newton import Move, System


def leap(iterate: Iterate, system: System, probe: Move) -> bool:
    """Whether the iterate has moved. It stays if the objective is undefined there."""
    workspace = iterate.workspace
    barrier = system.barrier
    tangent = system.tangent
    distances = np.maximum(np.abs(system.distances + probe.closing), system.distances)
    z = barrier.at_least(tangent.point.z + probe.step * tangent.scales.factor, distances)
    point = Point(z, tangent.form.evaluate(z[: tangent.form.n]))
    if not point.defined:
        return False
    workspace.progress.note(2, "the bounds block Newton's step; starting again where it leads")
    price = np.maximum(np.abs(barrier.price + probe.repricing), barrier.price)
    multipliers = iterate.multipliers + probe.multipliers
    barrier.weight = max(barrier.weight, float(barrier.distances(z).dot(price)) / barrier.count)
    iterate.begin_at(workspace.linearize(point))
    barrier.price = price
    iterate.multipliers = multipliers
    return True
