"""Pairs rows with columns in which they have entries, as many as can be."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from solver.base.model import Indices, Mask


def matched_columns(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Mask:
    """The columns that get a row, given the entries' places. Their count is the most that the rank can be.

    This is a flow from the columns to the rows. SciPy's own matching takes exponential time on discretized dynamics.
    """
    m, n = shape
    source = n + m
    sink = n + m + 1
    tails = np.concatenate([np.full(n, source), columns, n + np.arange(m)]).astype(np.int32)
    heads = np.concatenate([np.arange(n), n + rows, np.full(m, sink)]).astype(np.int32)
    network = csr_array((np.ones(tails.size, np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    matched: Mask = maximum_flow(network, source, sink).flow[[source]].toarray()[0, :n] > 0
    return matched
