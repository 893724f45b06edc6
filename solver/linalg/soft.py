"""Curvature that is too slight to survive in a Hessian, as along the valley of a cubic fitted to calendar years.

Forming a Hessian squares the condition of the residuals' Jacobian. Measured along a direction, each residual's slope is
found first and squared afterwards, so a direction that nearly cancels keeps its digits.
"""

from collections.abc import Callable

import numpy as np

from solver.base.model import Matrix

# Eigenvectors are unreliable among the eigenvalues below this share of the largest.
UNRESOLVED = 1e-10
PASSES = 3


def resolve(along: Callable[[Matrix], Matrix], directions: Matrix) -> tuple[Matrix, Matrix] | None:
    """Rotate orthonormal rows until the curvature among them is nearly diagonal; return them and that matrix.

    `along` gives the matrix for any rows. None if it is not finite.
    """
    directions, soft = directions.copy(), np.arange(len(directions))
    for _ in range(PASSES):
        if not np.isfinite(matrix := along(directions[soft])).all():
            return None
        curvatures, vectors = np.linalg.eigh(matrix)
        directions[soft] = vectors.T @ directions[soft]
        unresolved = np.abs(curvatures) < UNRESOLVED * np.abs(curvatures).max()
        if len(soft) == len(directions) and not unresolved.any():
            return directions, np.diag(curvatures)
        if len(soft := soft[unresolved]) < 2:
            break
    matrix = along(directions)
    return (directions, matrix) if np.isfinite(matrix).all() else None
