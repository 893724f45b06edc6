import numpy as np
import pytest
from scipy import sparse

from solver.linalg import multifrontal
from solver.linalg.ordering import plan_elimination


def factorize(matrix):
    lower = sparse.tril(matrix).tocoo()
    plan = plan_elimination(matrix.shape[0], lower.row.astype(np.int64), lower.col.astype(np.int64))
    return multifrontal.Factorizer(plan).factorize(lower.data)


@pytest.mark.parametrize("seed", range(20))
def test_saddle_point_matrices_are_solved_with_their_inertia(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(3, 120))
    m = int(random.integers(1, n))
    hessian = sparse.random_array((n, n), density=2 / n, rng=random)
    hessian = hessian + hessian.T + sparse.diags_array(random.normal(size=n))
    jacobian = sparse.random_array((m, n), density=3 / n, rng=random) + sparse.eye_array(m, n)
    matrix, x = sparse.block_array([[hessian, jacobian.T], [jacobian, None]]), random.normal(size=n + m)

    factors = factorize(matrix)
    assert factors.negative == np.count_nonzero(np.linalg.eigvalsh(matrix.toarray()) < 0)
    assert matrix @ multifrontal.solve(factors, matrix @ x) == pytest.approx(matrix @ x, abs=1e-6)


def test_a_zero_diagonal_needs_two_by_two_pivots():
    factors = factorize(sparse.csr_array([[0.0, 2.0], [2.0, 0.0]]))
    assert (factors.negative, list(multifrontal.solve(factors, np.array([2.0, 6.0])))) == (1, [3, 1])


def test_a_dense_matrix_spans_several_fronts():
    half = np.random.default_rng(0).normal(size=(200, 200))
    matrix, x = half @ half.T + np.eye(200), np.arange(200.0)
    assert multifrontal.solve(factorize(sparse.csr_array(matrix)), matrix @ x) == pytest.approx(x, abs=1e-8)


def test_many_dependent_rows_do_not_make_one_huge_front():
    jacobian = np.random.default_rng(0).normal(size=(2000, 3))
    matrix = sparse.block_array([[np.eye(3), jacobian.T], [jacobian, -1e-14 * sparse.eye_array(2000)]])
    assert factorize(matrix).sizes.max() < 250
