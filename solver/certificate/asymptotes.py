"""Points on their way to infinity. The slopes there are too faint to show, and yet no optimum is near.

That is so in a valley along which variables grow without end, and on the plateau of a function such as exp(-x).
"""

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.base.numerics import EPSILON
from solver.base.outcome import Doubt, Reason
from solver.certificate.newton import CONVEXIFYING
from solver.certificate.quadratic import NewtonStep, QuadraticModel
from solver.certificate.second_order import taking_part

# Variables cancel each other if their separate effects on the objective are this many times their joint effect,
JOINTLY_CANCELLING = 1e8
# and if they amplify its rounding error this many times.
AMPLIFIED = 1e4
# A variable is huge at this many times 1 and the constants beside it, or at the next value if it has none.
HUGE_BESIDE_CONSTANTS = 1e5
HUGE_ALONE = 1e7
# Variables are not held in place if moving them by their whole sizes changes the objective by less than this share.
LEVEL = 1e-4
# A Newton step is long if it moves a variable by this share of its size.
LONG = 1e-2


def asymptote(model: QuadraticModel, *, is_strict: bool) -> Doubt | None:
    """`is_strict` says that the curvature is safely positive, but for the variables that have none at all."""
    point = model.point
    anatomy = point.model.anatomy
    if anatomy is None or not model.curvature.is_assembled:
        return None
    free = ~model.active.held[: model.n]
    if (saturated := anatomy.saturated(point.x)) is not None:
        saturated &= free & (model.own_curvature == 0) if is_strict else free
        if len(variables := _adrift(model, saturated)):
            return Doubt(Reason.PLATEAU, variables)
    if not is_strict and len(variables := _adrift(model, _grown_huge(model, free))):
        return Doubt(Reason.RUNAWAY, variables)
    return None


def unopposed(model: QuadraticModel, step: NewtonStep) -> Mask:
    """The variables that a slope drives outwards, and that no row, bound or curvature stops, however faint it is."""
    point = model.point
    n = model.n
    slopes = point.slopes[:n]
    is_unbounded = np.isinf(np.where(slopes > 0, point.lower[:n], point.upper[:n]))
    is_outward = (slopes * step.move[:n] < 0) & ((point.x * step.move[:n] >= 0) | (model.own_curvature == 0))
    pattern = point.model.functions.jacobian_pattern
    in_a_row = np.bincount(pattern.columns, np.append(point.binding, False)[pattern.rows] & (point.entries != 0), n) > 0
    is_driven = ~in_a_row & (np.abs(model.forces[:n]) > LONG * model.own_curvature)
    found: Mask = is_unbounded & is_outward & is_driven & (np.abs(step.move[:n]) > LONG)
    return found


def _grown_huge(model: QuadraticModel, free: Mask) -> Mask:
    """The variables whose terms cancel each other, as a and c do when a·exp(b·t) + c nears a line, or that are huge."""
    point = model.point
    position: Vector = free * point.x / point.sizes[: model.n]
    separate = float(model.own_curvature @ position**2)
    joint = abs(float(position @ model.hessian.times(position))) + point.scale / model.unit
    if point.rounding > AMPLIFIED * EPSILON * point.scale and separate > JOINTLY_CANCELLING * joint:
        return np.abs(position) > 0.1
    assert point.model.anatomy is not None
    firm = point.model.anatomy.sizes(point.x, firm=True)
    huge: Mask = (
        free
        & (model.own_curvature > 0)
        & (np.abs(point.x) > np.where(firm < np.inf, HUGE_BESIDE_CONSTANTS * np.maximum(firm, 1.0), HUGE_ALONE))
    )
    return huge


def _adrift(model: QuadraticModel, suspects: Mask) -> Indices:
    """Those of the suspects that take part in a direction along which the objective is level."""
    if not suspects.any():
        return suspects.nonzero()[0]
    factors, added = model.convexified(model.active.held | (model.active.inward != 0), CONVEXIFYING)
    forces = np.zeros(len(model.sizes))
    forces[: model.n] = added * suspects * np.random.default_rng(0).uniform(0.5, 1.0, model.n)
    moves, curvatures = model.ritz_pairs(factors, forces)
    level = moves[curvatures * model.unit <= LEVEL * model.point.scale * np.abs(moves[:, : model.n]).max(axis=1) ** 2]
    if not len(level):
        return suspects.nonzero()[0][:0]
    moving = taking_part(model, np.abs(level).max(axis=0))
    return moving[suspects[moving]]
