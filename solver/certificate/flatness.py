"""Directions without sure curvature, as at the minimum of x⁴ and the inflection of x³. Function values decide there."""

import numpy as np

from solver.base.model import Vector
from solver.certificate.neighbour import NUDGE
from solver.certificate.newton import CONVEXIFYING
from solver.certificate.outgrowing import along_unsized_variables
from solver.certificate.probes import Probes
from solver.certificate.quadratic import QuadraticModel
from solver.certificate.second_order import FLAT, probe, random_forces

# Curvature is sure if a nudge along its direction changes it by less than this share.
STEADY = 0.01
# A flat move is tried at these shares of the sizes, until one is feasible.
REACHES = (0.1, 0.01)


def flat_move(model: QuadraticModel, uncertainty: Vector) -> Vector | None:
    """A move in x without sure curvature; None if the softest direction has some, and the most uncertain ones too."""
    n = model.n
    factors, added = model.convexified(model.active.held, CONVEXIFYING)
    softest = model.ritz_pairs(factors, random_forces(model, added, np.random.default_rng(0)))[0][:1]
    if not len(softest) and np.count_nonzero(model.active.held) == n:
        return None
    for move in (*softest, _random_flat_move(model, uncertainty)[0]):
        if move[:n].any() and not _is_sure(model, move):
            return np.asarray(move[:n])
    return None


def change_along(model: QuadraticModel, probes: Probes, move: Vector) -> float:
    """The most that the objective changes to either side along a flat move; NaN if the rows let it go to neither."""
    step = move / np.abs(move).max() * model.sizes[: model.n]
    for reach in REACHES:
        changes = [abs(probes.gain_at(side * reach * step)[1]) for side in (1, -1)]
        if not np.isnan(changes).all():
            return float(np.nanmax(changes))
    return np.nan


def _is_sure(model: QuadraticModel, move: Vector) -> bool:
    """Whether the curvature along a move is more than negligible, and stays so for a short way along it.

    That is measured along the move itself, so the soft but steady curvature of a fine grid counts as sure.
    """
    point = model.point
    n = model.n
    if (anatomy := point.model.anatomy) is None or not model.curvature.is_assembled:
        return False
    curvature = model.among(move[None]).item()
    if not curvature > np.abs(model.uncertainty()) @ move[:n] ** 2:
        return False
    step = move[:n] * model.sizes[:n]
    nudge = NUDGE / np.abs(move[:n]).max() * step
    is_blocked = (point.x + nudge < point.lower[:n]) | (point.x + nudge > point.upper[:n])
    beside = np.clip(point.x + np.where(is_blocked, -nudge, nudge), point.lower[:n], point.upper[:n])
    here, there = (anatomy.curvature_along(x, point.weights, step[None], False).item() for x in (point.x, beside))
    return bool(abs(there - here) < STEADY * curvature * model.unit)


def flat_directions(model: QuadraticModel, uncertainty: Vector) -> list[Vector]:
    """A random move whose curvature is within its `uncertainty`, shape (n,); its opposite; and one off the bounds."""
    move, added = _random_flat_move(model, uncertainty)
    if not model.active.inward.any():
        return [move, -move]
    # A product of several variables that rest on 0 grows only if all of them leave their bounds together.
    pushes = model.active.inward * np.random.default_rng(0).uniform(0.5, 1.0, len(move))
    pushes[: model.n] *= added
    pushes[model.n :] *= added.min()
    return [move, -move, model.response(model.convexified(model.active.held, CONVEXIFYING[3:])[0], pushes)]


def _random_flat_move(model: QuadraticModel, uncertainty: Vector) -> tuple[Vector, Vector]:
    """With the curvature that was added to find it."""
    held = model.active.held
    added = uncertainty + FLAT * model.own_curvature
    if (factors := model.factorize(added, held)).concave_directions > 0:
        factors = model.factorize(added, held | (model.active.inward != 0))
    return model.response(factors, random_forces(model, added, np.random.default_rng(0))), added


def descent_along_flat(model: QuadraticModel, probes: Probes, move: Vector, least_gain: float) -> Vector | None:
    """A better point along a flat move, or along the part of it that leads downhill."""
    point = model.point
    n = model.n
    if not (length := np.abs(move[:n]).max()) > 0:
        return None
    # Among many flat variables a few may fall, as x³ does, while the others rise by more, as x⁴ does.
    functions = point.model.functions
    pattern = functions.jacobian_pattern
    step = 0.01 * move[:n] / length * point.sizes[:n]
    there = np.clip(point.x + step, point.lower[:n], point.upper[:n])
    changes = np.nan_to_num(point.weights[pattern.rows] * (functions.jacobian(there) - point.entries))
    pulls = -np.bincount(pattern.columns, changes, n)
    downhill = np.zeros(len(move))
    downhill[:n] = np.where(pulls * step > 0, move[:n], 0.0)
    if downhill.any() and (better := probe(model, probes, downhill, least_gain)) is not None:
        return better
    if (better := probe(model, probes, move, least_gain)) is not None:
        return better
    return along_unsized_variables(model, probes, move, least_gain)
