"""Elimination orders that keep the factors of a symmetric matrix sparse. The matrix is given by one triangle."""

import math

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spilu

from solver.base.compiled import compiled
from solver.base.model import Indices

# A row is crowded if its entries number this many times the square root of the size.
CROWDED = 5.0
# Up to this size, eliminating on a table of all pairs takes less time than calling SuperLU.
SMALL_GRAPH = 400
_KEEP_NOTHING = {"drop_tol": 1.0, "fill_factor": 1, "diag_pivot_thresh": 0.0, "relax": 1, "panel_size": 1}


def minimum_degree(size: int, rows: Indices, columns: Indices) -> Indices:
    """Our own for a small graph. Beyond, SuperLU's, read from an incomplete factorization that keeps nothing."""
    if size <= SMALL_GRAPH:
        return _eliminate_greedily(size, rows, columns)
    # Minimum degree would spend its time on the few crowded rows, and put them last in any case.
    crowded = np.bincount(rows, minlength=size) + np.bincount(columns, minlength=size) > CROWDED * math.sqrt(size)
    kept = (rows != columns) & ~(crowded[rows] | crowded[columns])
    diagonal = np.arange(size)
    # Explicit zeros keep the pattern, and spare the factorization from ever meeting a tiny number.
    entries = np.append(np.ones(size), np.zeros(np.count_nonzero(kept)))
    matrix = csc_array((entries, (np.append(diagonal, rows[kept]), np.append(diagonal, columns[kept]))), (size, size))
    places = spilu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}, **_KEEP_NOTHING).perm_c
    return np.argsort(places + size * crowded)


@compiled
def _eliminate_greedily(size: int, rows: Indices, columns: Indices) -> Indices:
    """Take the node with the fewest neighbours, join those to each other, and repeat. Each node neighbours itself."""
    joined = np.zeros((size, size), np.uint8)
    degrees = np.zeros(size, np.int32)
    for k in range(rows.size):
        joined[rows[k], columns[k]] = joined[columns[k], rows[k]] = 1
    for i in range(size):
        joined[i, i] = 1
        for j in range(size):
            degrees[i] += joined[i, j]
    order = np.empty(size, np.int64)
    for place in range(size):
        node = 0
        for i in range(size):
            node = i if degrees[i] < degrees[node] else node
        order[place] = node
        degrees[node] = size + 1
        clique = joined[node].copy()
        clique[node] = 0
        for i in range(size):
            if clique[i]:
                neighbours = joined[i]
                neighbours[node] = 0
                degree = np.int32(0)
                for j in range(size):
                    neighbours[j] |= clique[j]
                    degree += neighbours[j]
                degrees[i] = degree
    return order


def nested_dissection(size: int, rows: Indices, columns: Indices) -> Indices:
    """METIS's. It takes three times as long to find as minimum degree, and on a solid grid halves the work."""
    import pymetis  # Few solves come here.

    rows, columns = rows[rows != columns], columns[rows != columns]
    graph = csc_array((np.ones(2 * rows.size), (np.append(rows, columns), np.append(columns, rows))), (size, size))
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    return np.asarray(pymetis.nested_dissection(adjacency)[0], dtype=np.int64)
