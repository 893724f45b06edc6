"""Whether a point rests on a hidden variable that has come loose from the kink for which it stands.

In min(abs(u), 1), a stand-in t >= abs(u) that has risen above 1 has no effect. Nothing brings it down again, and the
search sees a plateau where the formula as written has a slope.
"""

from collections.abc import Callable

import numpy as np

from solver.base.model import Model, Vector
from solver.certificate.ruling import Ruling

# The share of the objective that loose stand-ins may be worth.
NEGLIGIBLE = 1e-7


def is_held_by_a_loose_stand_in(ruling: Ruling, model: Model, extend: Callable[[Vector], Vector]) -> bool:
    """`extend` gives the hidden variables of `model` the values that they stand for."""
    conditions = ruling.conditions
    point = ruling.point
    size = len(model.start)
    if size == len(point.x) or conditions is None or not ((len(point.x) <= ruling.idle) & (ruling.idle < size)).any():
        return False
    rows = len(point.violations)
    excess = model.functions.values(ruling.outcome.x[:size]) - model.functions.values(extend(point.x))
    worth = conditions.sign * excess[-1] + np.abs(conditions.multipliers[:rows]) @ np.abs(excess[:rows])
    return bool(worth > NEGLIGIBLE * conditions.height + conditions.vanished)
