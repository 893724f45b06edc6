"""Bring a trial back onto the rows with the factors that gave the direction."""

import math

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Matrix, Vector
from solver.grg.standard_form import Point
from solver.interior.newton import NewtonSystem

CORRECTIONS = 15
# How many earlier points are mixed.
MEMORY = 5
# Corrections are given up if they multiply the first miss by this, or if two of them do not shrink it by that.
DIVERGING = 3.0
SLOW = 0.5
# A correction leaves each bound this share of the distance that it had before or after the step.
KEPT = 0.1
# A slack simply follows its row by up to this share of its distance to its bounds.
FOLLOWS = 0.3


def restore(system: NewtonSystem, z: Vector, target: Vector, tolerance: Vector) -> tuple[Point, bool]:
    """The point whose residuals came nearest `target`, and whether they are within `tolerance` of it.

    The factors are those of another point, so their corrections alone converge slowly. Anderson's mixing first
    combines the last few points into the one whose miss would be least if the rows were linear.
    """
    linearization = system.linearization
    lower = system.barrier.lower
    upper = system.barrier.upper
    form = linearization.form
    factor = linearization.scales.factor
    trial = z
    points = np.empty((MEMORY, z.size))
    misses = np.empty((MEMORY, form.m))
    best = None
    norms = [math.inf]
    for count in range(CORRECTIONS + 1):
        g = form.evaluate(z[: form.n])
        slot = count % MEMORY
        error, norm = _miss(z, g, target, tolerance, lower, upper, factor, misses[slot])
        if error <= 1.0:
            return Point(z, g), True
        if best is None or norm < min(norms):
            best = z, g
        norms.append(norm)
        slow = count >= 3 and min(norms[-2:]) > SLOW * min(norms[:-2])
        if count == CORRECTIONS or slow or not norm < DIVERGING * norms[1]:
            break
        form.counts["newton_iterations"] += 1
        points[slot] = z
        z, miss = _mixed(points, misses, min(count + 1, MEMORY))
        _correct(z, system.correction(miss), factor, linearization.point.z, trial, lower, upper)
    assert best is not None
    return Point(*best), False


@compiled
def _miss(
    z: Vector, g: Vector, target: Vector, tolerance: Vector, lower: Vector, upper: Vector, factor: Vector, miss: Vector
) -> tuple[float, float]:
    """Move the slacks that may follow and fill in the scaled `miss`; return the worst in tolerances, and its norm."""
    n = z.size - miss.size
    error = 0.0
    squares = 0.0
    for i in range(miss.size):
        j = n + i
        if abs(g[i] - z[j]) < FOLLOWS * min(z[j] - lower[j], upper[j] - z[j]):
            z[j] = g[i]
            miss[i] = 0.0
        elif abs(g[i] - target[i] - z[j]) < FOLLOWS * min(z[j] - lower[j], upper[j] - z[j]):
            z[j] = g[i] - target[i]
            miss[i] = 0.0
        else:
            miss[i] = (g[i] - target[i] - z[j]) / factor[j]
            error = max(error, abs(miss[i]) * factor[j] / tolerance[i])
            squares = squares + miss[i] ** 2
    return (error, math.sqrt(squares)) if np.isfinite(squares + g[-1]) else (np.inf, np.inf)


@compiled
def _mixed(points: Matrix, misses: Matrix, count: int) -> tuple[Vector, Vector]:
    """The combination of the first `count` points, with weights that add up to 1, whose miss is shortest."""
    products = np.empty((count, count))
    weights = np.ones(count)
    for a in range(count):
        for b in range(a + 1):
            total = 0.0
            for i in range(misses.shape[1]):
                total += misses[a, i] * misses[b, i]
            products[a, b] = products[b, a] = total * (1.0 + 1e-10 * (a == b))
    for a in range(count):
        for b in range(count):
            if b != a:
                multiple = products[b, a] / products[a, a]
                weights[b] -= multiple * weights[a]
                for c in range(count):
                    products[b, c] -= multiple * products[a, c]
    total = 0.0
    for a in range(count):
        weights[a] /= products[a, a]
        total += weights[a]
    # From the first point, so that what has not moved stays exactly where it is.
    z = points[0].copy()
    miss = misses[0].copy()
    for a in range(1, count):
        weight = weights[a] / total
        for j in range(z.size):
            z[j] += weight * (points[a, j] - points[0, j])
        for i in range(miss.size):
            miss[i] += weight * (misses[a, i] - misses[0, i])
    return z, miss


@compiled
def _correct(
    z: Vector, step: Vector, factor: Vector, before: Vector, after: Vector, lower: Vector, upper: Vector
) -> None:
    for j in range(z.size):
        z[j] += step[j] * factor[j]
        if lower[j] > -np.inf:
            z[j] = max(z[j], lower[j] + KEPT * (min(before[j], after[j]) - lower[j]))
        if upper[j] < np.inf:
            z[j] = min(z[j], upper[j] - KEPT * (upper[j] - max(before[j], after[j])))
