"""The same identities for every kind of basis."""

import numpy as np
import pytest

from solver.base.model import full_pattern
from solver.grg.basis import DenseBasis, SingularBasisError
from solver.grg.basis.markowitz import select_basic
from solver.grg.basis.orthogonal import OrthogonalBasis
from solver.grg.basis.sparse import SparseBasis
from solver.linalg.kkt import KktStructure
from solver.linalg.sparse import Jacobian
from tests.solver.grg.matrices import as_jacobian

M, N = 8, 14


def dense(jacobian, weights):
    return DenseBasis.select(jacobian, weights, 1e-6)


def sparse(jacobian, weights):
    binding = weights[jacobian.pattern.shape[1] :] < 1
    return SparseBasis(jacobian, select_basic(jacobian, binding, weights, 0.1, 1e-6, np.inf))


def orthogonal(jacobian, weights):
    return OrthogonalBasis(KktStructure(jacobian.pattern), jacobian, weights >= 1)


@pytest.fixture(params=range(5))
def matrix(request):
    random = np.random.default_rng(request.param)
    return random.normal(size=(M, N)) * (random.random((M, N)) < 0.5) + np.eye(M, N, 2)


# The first two rows do not bind, and the first variable is on a bound.
WEIGHTS = np.array([1e-9] + [1.0] * (N - 1) + [100.0] * 2 + [1e-20] * (M - 2))


@pytest.mark.parametrize("choose", [dense, sparse, orthogonal])
def test_a_correction_removes_the_residuals_of_binding_rows(matrix, choose):
    basis, residual = choose(as_jacobian(matrix), WEIGHTS), np.arange(1.0, M + 1)
    change = basis.correction(residual)
    assert (matrix @ change + residual)[2:] == pytest.approx(0, abs=1e-9)
    assert not change[~basis.basic[:N]].any()
    assert not basis.basic[0]
    assert basis.counted_basic().sum() == M


@pytest.mark.parametrize("choose", [dense, sparse, orthogonal])
def test_multipliers_are_recovered(matrix, choose):
    multipliers = np.array([0.0, 0.0, *range(1, M - 1)])
    gradient = np.append(matrix.T @ multipliers, np.zeros(M))
    assert choose(as_jacobian(matrix), WEIGHTS).multipliers(gradient) == pytest.approx(multipliers, abs=1e-9)


@pytest.mark.parametrize("choose", [dense, sparse])
def test_following_stays_on_the_rows_and_agrees_with_the_tableau(matrix, choose):
    basis = choose(as_jacobian(matrix), WEIGHTS)
    step = basis.follow(np.cos(np.arange(N + M)))
    assert matrix @ step[:N] == pytest.approx(step[N:])
    for variable in basis.basic.nonzero()[0]:
        assert basis.response(variable) @ step == pytest.approx(step[variable])


@pytest.mark.parametrize("choose", [dense, sparse])
def test_a_dependent_row_keeps_its_slack(choose):
    matrix = np.array([[1.0, 1, 0], [0, 1, 1], [1, 2, 1]])
    basis = choose(as_jacobian(matrix), np.array([1.0] * 3 + [1e-20] * 3))
    assert (basis.basic[:3].sum(), basis.basic[3:].sum()) == (2, 1)
    with pytest.raises(SingularBasisError):
        basis.refactored(basis.jacobian, np.arange(6) < 3)


def test_derivatives_that_vanish_can_make_a_basis_singular():
    # Four rows on three columns, which rounding hides from the elimination.
    matrix = np.random.default_rng(0).normal(size=(6, 6))
    matrix[2:, 3:] = 0
    with pytest.raises(SingularBasisError):
        SparseBasis(Jacobian(full_pattern((6, 6)), matrix.ravel()), np.arange(12) < 6)


def test_a_chain_is_not_eliminated_in_its_unstable_direction():
    # Solving y[k + 1] = 2 y[k] + u[k] for y magnifies errors by 2 to the power of the length.
    steps = 200
    matrix = np.hstack([np.eye(steps) - 2 * np.eye(steps, k=-1), -0.1 * np.eye(steps)]) / 2
    assert sparse(as_jacobian(matrix), np.array([1.0] * 2 * steps + [1e-20] * steps)).growth() < 1e3


def test_selection_gives_up_beyond_its_budget(matrix):
    assert select_basic(as_jacobian(matrix), np.ones(M, bool), WEIGHTS, 0.1, 1e-6, 1.0) is None
