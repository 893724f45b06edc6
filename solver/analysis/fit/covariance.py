"""How far least-squares estimates scatter, from the Jacobian of the residuals.

The Jacobian is factored and never squared, which would lose twice the digits on an ill-conditioned fit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.base.model import Mask, Matrix

# With columns of length 1, a singular value this far below the largest is rounding error.
_SINGULAR = 1e-12
# A variable is undetermined if a move that the data cannot see has this large a share in it.
_SHARE = 1e-6


class Scatter(NamedTuple):
    """`root @ root.T` is the covariance of the variables for residuals of variance 1, but for the `undetermined`."""

    root: Matrix
    undetermined: Mask

    @property
    def rank(self) -> int:
        """How many numbers the data determine."""
        return int(self.root.shape[1])


def scatter(jacobian: sparse.csr_array, moves: Matrix) -> Scatter:
    """The variables can change only by combinations of the columns of `moves`."""
    count = moves.shape[1]
    if not count:
        return Scatter(moves, np.zeros(len(moves), dtype=np.bool_))
    # By the size of its terms, so that a column in which they cancel is not blown up to look like data.
    sizes = (abs(jacobian) @ np.abs(moves)).max(axis=0, initial=0.0)
    unseen = sizes == 0
    moves = moves / np.where(unseen, 1.0, sizes)
    triangle = np.linalg.qr(jacobian @ moves, mode="r")
    _, singular, directions = np.linalg.svd(triangle)
    rank = np.count_nonzero(singular > _SINGULAR * singular.max(initial=1.0))
    hidden = np.linalg.norm(moves @ directions[rank:].T, axis=1)
    undetermined = (hidden > _SHARE * np.linalg.norm(moves, axis=1)) | moves[:, unseen].any(axis=1)
    return Scatter(moves @ directions[:rank].T / singular[:rank], undetermined)
