"""The entries of a matrix that a Python function returns, in a pattern that stays the same from call to call."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from solver.base.errors import Fault, InvalidProblemError
from solver.base.model import Indices, Vector
from solver.reading.parts import MatrixFunction

# Up to this many entries, a dense matrix costs little and cannot miss a derivative that probing would.
ALWAYS_DENSE = 2500


class PatternGrewError(Exception):
    """A matrix has an entry where it had none before. Its function now knows, so a model built afresh has room."""


def learn_positions(matrix: MatrixFunction, calls: Sequence[tuple[Vector, ...]]) -> Indices:
    """Add where the matrix has entries when it is given each of these arguments."""
    rows, columns = matrix.shape
    if rows * columns <= ALWAYS_DENSE:
        matrix.positions = np.arange(rows * columns)
    else:
        for arguments in calls:
            if found := _nonzeros(matrix, arguments):
                matrix.positions = np.union1d(matrix.positions, found[0])
    return matrix.positions


def entries_of(matrix: MatrixFunction, *arguments: Vector) -> Vector:
    """One for each of `matrix.positions`."""
    known = matrix.positions
    found = _nonzeros(matrix, arguments)
    if found is None:
        return np.full(len(known), np.nan)
    positions, values = found
    places = known.searchsorted(positions)
    if len(places) and (places.max() == len(known) or (known[places] != positions).any()):
        matrix.positions = np.union1d(known, positions)
        raise PatternGrewError
    return np.bincount(places, values, len(known)).astype(np.float64, copy=False)


def _nonzeros(matrix: MatrixFunction, arguments: tuple[Vector, ...]) -> tuple[Indices, Vector] | None:
    """Positions, which may repeat, and values. None where the function is undefined."""
    try:
        with np.errstate(all="ignore"):
            answer = matrix.function(*(argument.copy() for argument in arguments))
    except (ArithmeticError, ValueError):
        return None
    if isinstance(answer, LinearOperator):
        answer = answer @ np.eye(answer.shape[1])
    if not sparse.issparse(answer):
        answer = np.asarray(answer, dtype=np.float64)
    if [length for length in answer.shape if length != 1] != [length for length in matrix.shape if length != 1]:
        raise InvalidProblemError(Fault("", f"{matrix.name} must return shape {matrix.shape}, not {answer.shape}."))
    if not sparse.issparse(answer):
        positions = np.flatnonzero(answer)
        return positions, answer.ravel()[positions]
    stored = answer.tocoo().reshape(matrix.shape)
    return stored.row.astype(np.int64) * matrix.shape[1] + stored.col, stored.data.astype(np.float64)
