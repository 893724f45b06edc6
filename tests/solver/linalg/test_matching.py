"""Pairing rows with columns."""

import numpy as np
import pytest

import solver
from benchmarks.families import rocket
from solver.linalg.matching import matched_columns


@pytest.mark.parametrize("shape", [(0, 3), (1, 1), (6, 9), (9, 6), (20, 20)])
def test_the_matched_columns_are_independent_and_have_the_whole_rank(shape):
    random = np.random.default_rng(0)
    for _ in range(30):
        matrix = random.normal(size=shape) * (random.random(shape) < 0.15)
        matched = matched_columns(*matrix.nonzero(), shape)
        assert matched.sum() == rank(matrix) == rank(matrix[:, matched])


def rank(matrix):
    return np.linalg.matrix_rank(matrix) if matrix.size else 0


def test_discretized_dynamics_with_vanishing_derivatives_get_a_basis():
    """A search for a matching that revisits its dead ends never returns from this one."""
    result = solver.solve(rocket(4000))
    assert (result.inform, result.objective) == (0, pytest.approx(1.012837, abs=1e-6))
