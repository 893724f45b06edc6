"""The conditions of second order, for a point at which the slopes vanish but which may be a saddle or an inflection.

The moves that matter form the critical cone: they keep the held quantities still, and leave weakly active bounds only
inwards. No such move may have negative curvature. Where the curvature is 0, function values decide.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.certificate.neighbour import NUDGE
from solver.certificate.newton import CONVEXIFYING, crossed_bounds
from solver.certificate.probes import Probes
from solver.certificate.quadratic import QuadraticModel
from solver.linalg.sparse import Hessian

# Curvature is flat within this share of a variable's own. The slopes that are left bend a flat valley by about so much.
FLAT = 1e-5
# A probe begins at this share of the sizes.
REACH = 0.3
# The objective is level along a direction if a move of this share of the sizes does not change it.
LEVEL_REACH = 0.1
# So many of the softest directions are probed one by one.
SOFTEST = 3
# If negative curvature is still in question after so many faces of the critical cone, the answer is unknown.
FACES = 24
# Negative curvature counts if a move of this share of the sizes would gain by it.
SEEN = 1e-2
INVERSE_ITERATIONS = 8
# A variable takes part in a direction if it moves by this share of the most that any does.
TAKES_PART = 1e-2


class SecondOrder(NamedTuple):
    better: Vector | None = None  # A point that refutes the one in question.
    concave: Indices | None = None  # If negative curvature could not be ruled out, the variables that have it.


def negative_curvature(model: QuadraticModel, probes: Probes, least_gain: float) -> SecondOrder:
    """A search over the faces of the critical cone, depth first. A face is left once no move in it can curve down.

    If the most concave move of a face leaves the cone, the most concave within the cone lies on a smaller face.
    """
    faces = [model.active.held]
    seen = set[bytes]()
    random = np.random.default_rng(0)
    while faces:
        held = faces.pop()
        if held.tobytes() in seen or _is_copositive(model, held):
            continue
        seen.add(held.tobytes())
        factors, added = model.convexified(held, CONVEXIFYING[4:])
        moves, curvatures = model.ritz_pairs(factors, _random_forces(model, added, random))
        if not len(moves):
            continue
        move = moves[0] if model.active.inward @ moves[0] >= 0 else -moves[0]
        for direction in (move, -move, *_inward_moves(model, held)):
            if (better := _probe(model, probes, direction, least_gain)) is not None:
                return SecondOrder(better)
        if not -0.5 * curvatures[0] * model.unit * SEEN**2 > least_gain:
            continue
        crossings = [crossed_bounds(model, direction) for direction in (-move, move)]
        if not all(crossed.any() for crossed in crossings) or len(seen) >= FACES:
            return SecondOrder(concave=taking_part(model, move))
        # Holding all the crossed bounds at once soon leads to a way down, if there is one, so those faces come first.
        singles = (np.arange(len(held)) == k for k in np.flatnonzero(crossings[0] | crossings[1])[:FACES])
        faces += [held | crossed for crossed in (*singles, *crossings)]
    return SecondOrder()


def _is_copositive(model: QuadraticModel, held: Mask) -> bool:
    """Whether no move within this face of the cone has negative curvature, as far as one factorization can show."""
    added = model.negligible + FLAT * model.own
    return model.factorize(added, held, _within_the_cone(model)).concave_directions <= 0 or (
        bool(model.active.inward.any()) and model.factorize(added, held).concave_directions <= 0
    )


def _within_the_cone(model: QuadraticModel) -> Hessian:
    """The Hessian without the products that cannot be negative in the cone, as that of x·y cannot for x, y >= 0."""
    hessian = model.hessian
    rows = hessian.pattern.rows
    columns = hessian.pattern.columns
    inward = model.active.inward
    is_harmless = (rows != columns) & (hessian.entries * inward[rows] * inward[columns] > 0)
    return Hessian(hessian.pattern, np.where(is_harmless, 0.0, hessian.entries))


def _inward_moves(model: QuadraticModel, held: Mask) -> Iterator[Vector]:
    """The most concave move once the harmless products are gone. Its parts tend to point into the cone together."""
    if not (inward := model.active.inward * ~held).any():
        return
    factors, added = model.convexified(held, CONVEXIFYING[4:], _within_the_cone(model))
    move = inward
    for _ in range(INVERSE_ITERATIONS):
        move = model.response(factors, np.append(added, np.full(len(held) - model.n, added.min())) * move)
        move /= np.abs(move).max() or 1.0
    yield move


def flat_directions(model: QuadraticModel, uncertainty: Vector) -> Iterator[Vector]:
    """Moves along which the curvature is within its `uncertainty`, shape (n,): some at random, then the softest."""
    random = np.random.default_rng(0)
    held = model.active.held
    if (factors := model.factorize(added := uncertainty + FLAT * model.own, held)).concave_directions > 0:
        held = held | (model.active.inward != 0)
        factors = model.factorize(added, held)
    forces = _random_forces(model, added, random)
    move = model.response(factors, forces)
    yield move
    yield -move
    if model.active.inward.any():
        # A product of several variables that rest on 0 grows only if all of them leave their bounds together.
        pushes = model.active.inward * random.uniform(0.5, 1.0, len(forces))
        pushes[: model.n] *= added
        pushes[model.n :] *= added.min()
        yield model.response(model.convexified(model.active.held, CONVEXIFYING[3:])[0], pushes)
    moves, curvatures = model.ritz_pairs(model.convexified(held, CONVEXIFYING)[0], forces)
    for move, curvature in zip(moves[:SOFTEST], curvatures, strict=False):
        if len(moves) > 1 and curvature <= added @ move[: model.n] ** 2:
            yield move
            yield -move


def is_degenerate(model: QuadraticModel, probes: Probes, least_gain: float) -> bool:
    """Whether the objective rises along a flat direction, so that a curved way down may lie beside the straight one.

    Where it stays level, the point is one of many equal optima.
    """
    factors, added = model.convexified(model.active.held, CONVEXIFYING)
    moves, curvatures = model.ritz_pairs(factors, _random_forces(model, added, np.random.default_rng(0)))
    if not len(moves) or not _is_flat(model, move := moves[0, : model.n], curvatures[0]):
        return False
    step = LEVEL_REACH / np.abs(move).max() * move * model.sizes[: model.n]
    return not all(abs(probes.gain_at(side * step)[1]) <= least_gain for side in (1, -1))


def _is_flat(model: QuadraticModel, move: Vector, curvature: float) -> bool:
    """Whether the curvature along a move is negligible, or changes markedly within a short way along it.

    That is measured along the move itself, so the soft but sure curvature of a fine grid does not count as flat.
    """
    point = model.point
    n = model.n
    if (anatomy := point.model.anatomy) is None or not model.curvature.is_assembled:
        return bool(curvature <= FLAT * model.own @ move**2)
    if curvature <= np.abs(model.uncertainty()) @ move**2:
        return True
    step = move * model.sizes[:n]
    beside = np.clip(point.x + NUDGE / np.abs(move).max() * step, point.lower[:n], point.upper[:n])
    here, there = (anatomy.curvature_along(x, point.weights, step[None], False).item() for x in (point.x, beside))
    return not abs(there - here) < 0.01 * curvature * model.unit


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
    if downhill.any() and (better := _probe(model, probes, downhill, least_gain)) is not None:
        return better
    return _probe(model, probes, move, least_gain)


def taking_part(model: QuadraticModel, move: Vector) -> Indices:
    """The variables of a move, those that move most first."""
    shares = np.abs(move[: model.n])
    order = np.argsort(-shares, kind="stable")
    return order[: np.count_nonzero(shares > TAKES_PART * shares.max())]


def _probe(model: QuadraticModel, probes: Probes, move: Vector, least_gain: float) -> Vector | None:
    n = model.n
    inside: Mask = model.active.inward[:n] * move[:n] >= 0
    if not (length := np.abs(move[:n] * inside).max()) > 0:
        return None
    return probes.better_along(REACH / length * (move[:n] * inside) * model.sizes[:n], least_gain)


def _random_forces(model: QuadraticModel, added: Vector, random: np.random.Generator) -> Vector:
    """Forces that would move every variable by about its size if nothing but the `added` curvature resisted."""
    forces = np.zeros(len(model.sizes))
    forces[: model.n] = added * random.uniform(0.5, 1.0, model.n) * random.choice([-1.0, 1.0], model.n)
    return forces
