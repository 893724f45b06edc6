import numpy as np

from solver.base.model import Pattern
from solver.linalg.sparse import Hessian, Jacobian


def _packed(matrix):
    rows, columns = (np.ascontiguousarray(indices) for indices in matrix.nonzero())
    return Pattern(matrix.shape, rows, columns), matrix[rows, columns]


def as_jacobian(matrix):
    return Jacobian(*_packed(matrix))


def as_hessian(matrix):
    return Hessian(*_packed(np.tril(matrix)))
