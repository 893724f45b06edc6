"""The conditions of second order, for a point at which the slopes vanish but which may be a saddle or an inflection.

The moves that matter form the critical cone: they keep the held quantities still, and leave weakly active bounds only
inwards. No such move may have negative curvature. `flatness.py` has the moves without any.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.certificate.newton import CONVEXIFYING, crossed_bounds
from solver.certificate.probes import Probes
from solver.certificate.quadratic import QuadraticModel
from solver.linalg.sparse import Hessian

# Curvature is flat within this share of a variable's own. The slopes that are left bend a flat valley by about so much.
FLAT = 1e-5
# A probe begins at this share of the sizes.
REACH = 0.3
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
        moves, curvatures = model.ritz_pairs(factors, random_forces(model, added, random))
        if not len(moves):
            continue
        move = moves[0] if model.active.inward @ moves[0] >= 0 else -moves[0]
        for direction in (move, -move, *_inward_moves(model, held)):
            if (better := probe(model, probes, direction, least_gain)) is not None:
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
    added = model.negligible + FLAT * model.own_curvature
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


def taking_part(model: QuadraticModel, move: Vector) -> Indices:
    """The variables of a move, those that move most first."""
    shares = np.abs(move[: model.n])
    order = np.argsort(-shares, kind="stable")
    return order[: np.count_nonzero(shares > TAKES_PART * shares.max())]


def probe(model: QuadraticModel, probes: Probes, move: Vector, least_gain: float) -> Vector | None:
    """A better point along the part of a move that respects the bounds."""
    n = model.n
    inside: Mask = model.active.inward[:n] * move[:n] >= 0
    if not (length := np.abs(move[:n] * inside).max()) > 0:
        return None
    return probes.better_along(REACH / length * (move[:n] * inside) * model.sizes[:n], least_gain)


def random_forces(model: QuadraticModel, added: Vector, random: np.random.Generator) -> Vector:
    """Forces that would move every variable by about its size if nothing but the `added` curvature resisted."""
    forces = np.zeros(len(model.sizes))
    forces[: model.n] = added * random.uniform(0.5, 1.0, model.n) * random.choice([-1.0, 1.0], model.n)
    return forces
