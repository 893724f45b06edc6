"""The shortest move that changes some rows by given amounts, to first order and in units of the variables' sizes."""

from weakref import WeakKeyDictionary

import numpy as np

from solver.base.model import Functions, Mask, Pattern, Vector
from solver.linalg.kkt import HELD, KktStructure
from solver.linalg.sparse import Jacobian

# This dual regularization lets dependent rows through.
REGULARIZATION = 1e-14

_structures: WeakKeyDictionary[Functions, tuple[Pattern, KktStructure]] = WeakKeyDictionary()


def pattern_of_rows(functions: Functions) -> Pattern:
    """The Jacobian's pattern without the objective."""
    whole = functions.jacobian_pattern
    count = whole.row_starts.item(-2)
    return Pattern((whole.shape[0] - 1, whole.shape[1]), whole.rows[:count], whole.columns[:count])


class ScaledRows:
    def __init__(self, functions: Functions, entries: Vector, sizes: Vector, rows: Mask, columns: Mask) -> None:
        """`entries` are the Jacobian's. `rows` and `columns` say which rows count and which variables may move."""
        if functions not in _structures:
            pattern = pattern_of_rows(functions)
            _structures[functions] = pattern, KktStructure(pattern)
        pattern, structure = _structures[functions]
        entries = entries[: len(pattern.rows)]
        is_used = rows[pattern.rows] & columns[pattern.columns] & np.isfinite(entries)
        scaled = np.where(is_used, entries * sizes[pattern.columns], 0.0)
        norms = np.bincount(pattern.rows, np.abs(scaled), len(rows))
        self._sizes = sizes
        self._norms = np.where(norms > 0, norms, np.inf)
        diagonal = np.append(np.where(columns, 1.0, HELD), np.where(norms > 0, HELD, 0.0))
        jacobian = Jacobian(pattern, np.nan_to_num(scaled / self._norms[pattern.rows]))
        self._factors = structure.factorize(jacobian, None, diagonal, REGULARIZATION)

    def shortest_move(self, changes: Vector) -> Vector:
        """If the rows conflict, the move that comes nearest."""
        n = len(self._sizes)
        wanted = np.where(self._norms < np.inf, changes / self._norms, 0.0)
        return self._factors.solve(np.zeros(n + len(changes)), wanted)[0][:n] * self._sizes
