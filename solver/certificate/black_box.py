"""Python functions show no formulas, so their values must vouch for the derivatives that a certificate rests on."""

import numpy as np

from solver.base.model import Vector
from solver.base.outcome import Reason
from solver.certificate.first_order import KuhnTucker
from solver.options.policy import policy_of
from solver.reading.problem import Problem

DIRECTIONS = 2
# The step, as a share of the sizes, and the factor by which a second step is shorter.
STEP = 1e-4
SHORTER = 8.0
# A second difference shrinks with the square of the step where a function is smooth, and only with the step at a kink.
SMOOTH = 3 * SHORTER
# The share of its terms by which a slope may differ from a central difference.
AGREEMENT = 1e-3
# A difference is more than noise if it is this many rounding errors.
SIGNIFICANT = 100.0


def distrusted_derivatives(point: KuhnTucker, problem: Problem) -> Reason | None:
    """What the Lagrangian's values along a few random directions show to be wrong with its slopes, if anything."""
    n = len(point.x)
    sizes = STEP * point.sizes[:n]
    free = (point.lower[:n] <= point.x - sizes) & (point.x + sizes <= point.upper[:n])
    noise = SIGNIFICANT * (point.rounding + (policy_of(problem.options).function_noise or 0.0) * abs(point.objective))
    level = _lagrangian(point, point.x)
    random = np.random.default_rng(0)
    for _ in range(DIRECTIONS if free.any() else 0):
        move = sizes * free * random.uniform(0.5, 1.0, n) * random.choice([-1.0, 1.0], n)
        rises = [_lagrangian(point, point.x + share * move) - level for share in (1, -1, 1 / SHORTER, -1 / SHORTER)]
        wide = rises[0] + rises[1]
        narrow = rises[2] + rises[3]
        if abs(narrow) > noise and abs(wide) < SMOOTH * abs(narrow):
            # One variable has only two directions. Among several, each alone may lose although together they gain.
            return None if n == 1 and min(rises) >= 0 else Reason.KINK
        error = 0.5 * (rises[2] - rises[3]) * SHORTER - float(point.slopes[:n][free] @ move[free])
        if abs(error) > AGREEMENT * float(point.terms[free] @ np.abs(move[free])) + SHORTER * noise + 0.1 * abs(wide):
            return Reason.WRONG_DERIVATIVES
    return None


def _lagrangian(point: KuhnTucker, x: Vector) -> float:
    weighted = point.weights != 0
    return float(point.weights[weighted] @ point.model.functions.values(x)[weighted])
