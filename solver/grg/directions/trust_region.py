"""Minimize a quadratic within a ball, by Moré and Sorensen's iteration on the shift λ in (H + λM) u = -g.

Cholesky factors, unlike eigenvalues, stay accurate when the rows of H differ in size by many powers of ten.
"""

import math

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Matrix, Vector

RADIUS_ACCURACY = 0.01


@compiled
def inner(a: Vector, b: Vector) -> float:
    """The inner product over the length of `a`."""
    total = 0.0
    for k in range(a.size):
        total += a[k] * b[k]
    return total


@compiled
def times(matrix: Matrix, vector: Vector) -> Vector:
    result = np.empty(matrix.shape[0])
    for i in range(result.size):
        result[i] = inner(matrix[i], vector)
    return result


@compiled
def combine(a: float, first: Vector, b: float, second: Vector) -> Vector:
    """a·first + b·second, over the length of `first`."""
    result = np.empty(first.size)
    for k in range(first.size):
        result[k] = a * first[k] + b * second[k]
    return result


@compiled
def cholesky(hessian: Matrix, shift: float, metric: Matrix, factor: Matrix) -> bool:
    """Write the lower factor of `hessian + shift * metric`; False if that is not positive definite."""
    for i in range(factor.shape[0]):
        for j in range(i + 1):
            entry = hessian[i, j] + shift * metric[i, j]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = entry / factor[j, j]
            elif entry > 0.0:
                factor[i, i] = math.sqrt(entry)
            else:
                return False
    return True


@compiled
def newton_solve(factor: Matrix, gradient: Vector) -> Vector:
    """Newton's step -(L Lᵀ)⁻¹ gradient, for the Cholesky factor L."""
    x = np.empty(gradient.size)
    for i in range(x.size):
        x[i] = -(gradient[i] + inner(x[:i], factor[i])) / factor[i, i]
    for i in range(x.size - 1, -1, -1):
        x[i] /= factor[i, i]
        for k in range(i):
            x[k] -= factor[i, k] * x[i]
    return x


@compiled
def ball_minimum(
    hessian: Matrix, gradient: Vector, metric: Matrix, radius: float, shift: float
) -> tuple[Vector, float]:
    """The u with uᵀMu <= radius² that minimizes gᵀu + uᵀHu/2, and its shift. `shift` is a first guess."""
    size = gradient.size
    factor = np.empty((size, size))
    best = np.zeros(size)
    best_shift = 0.0
    low = 0.0
    high = np.inf
    usual = 1e-300
    for i in range(size):
        low = max(low, -hessian[i, i] / metric[i, i])
        usual = max(usual, abs(gradient[i]) / (radius * math.sqrt(metric[i, i])))
        usual = max(usual, 1e-8 * abs(hessian[i, i]) / metric[i, i])
    shift = max(shift, 1.01 * low)
    zero_tried = low > 0.0

    for _ in range(100):
        zero_tried = zero_tried or shift == 0.0
        guess = 0.0
        if not cholesky(hessian, shift, metric, factor):
            low = shift
        else:
            u = newton_solve(factor, gradient)
            pull = times(metric, u)
            length = math.sqrt(inner(u, pull))
            if abs(length - radius) <= RADIUS_ACCURACY * radius or (shift == 0.0 and length < radius):
                return u, shift
            if length < radius:
                high = shift
                best = u
                best_shift = shift
                # The hard case: the gradient has no part along the most concave direction, as at a saddle point.
                soft, least_curvature = least_curved(factor, metric)
                low = max(low, shift - least_curvature)
                if least_curvature < 0.02 * shift:
                    along = inner(soft, pull)
                    extra = math.copysign(math.sqrt(along**2 + radius**2 - length**2), along) - along
                    return combine(1.0, u, extra, soft), shift
            else:
                low = shift
            # Newton's method on 1/length, which is nearly linear in the shift.
            guess = shift - (length / radius - 1.0) * length**2 / inner(pull, newton_solve(factor, pull))
        if high - low <= 1e-10 * low:
            break
        if low < guess < high:
            shift = guess
        elif low == 0.0 and not zero_tried:
            shift = 0.0
        elif high == np.inf:
            shift = max(4.0 * low, usual)
        else:
            shift = max(math.sqrt(low * high), low + 0.01 * (high - low))
    return best, best_shift


@compiled
def least_curved(factor: Matrix, metric: Matrix) -> tuple[Vector, float]:
    """By inverse iteration, a unit direction of least curvature of the factored matrix, and that curvature."""
    direction = np.empty(factor.shape[0])
    least_curvature = 0.0
    for k in range(direction.size):
        direction[k] = math.cos(float(k * k))
    for _ in range(4):
        pull = times(metric, direction)
        direction = newton_solve(factor, pull)
        length = math.sqrt(inner(direction, times(metric, direction)))
        least_curvature = -inner(direction, pull) / length**2
        direction = combine(-1.0 / length, direction, 0.0, direction)
    return direction, least_curvature
