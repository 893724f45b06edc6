"""Through SciPy itself, as a user calls it."""

import math

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess
from scipy.sparse.linalg import aslinearoperator

import solver

# Hock and Schittkowski's problem 71.
BEST, BEST_X = 17.0140173, [1, 4.7429996, 3.8211500, 1.3794083]


def minimize(fun, x0, **arguments):
    return optimize.minimize(fun, x0, method=solver.minimize, **arguments)


def cost(x):
    return x[0] * x[3] * x[:3].sum() + x[2]


def cost_gradient(x):
    return [x[3] * (x[0] + x[:3].sum()), x[0] * x[3], x[0] * x[3] + 1, x[0] * x[:3].sum()]


def cost_hessian(x):
    a, d = x[0], x[3]
    corner = a + x[:3].sum()
    return [[2 * d, d, d, corner], [d, 0, 0, a], [d, 0, 0, a], [corner, a, a, 0]]


def rows(x):
    return [x.prod(), x @ x]


def rows_jacobian(x):
    return [x.prod() / x, 2 * x]


def rows_hessian(x, v):
    return v[0] * x.prod() / np.outer(x, x) * (1 - np.eye(4)) + 2 * v[1] * np.eye(4)


def both(**derivatives):
    return NonlinearConstraint(rows, [25, 40], [np.inf, 40], **derivatives)


DICTIONARIES = [
    {"type": "ineq", "fun": lambda x, least: x.prod() - least, "jac": lambda x, _: x.prod() / x, "args": (25,)},
    {"type": "eq", "fun": lambda x: x @ x - 40},
]


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": DICTIONARIES},
        {"constraints": DICTIONARIES, "jac": cost_gradient, "tol": 1e-10},
        {"constraints": both(), "options": {"ftol": 1e-12, "maxiter": 100, "disp": False}},
        {"constraints": [both(jac=rows_jacobian)], "jac": cost_gradient, "bounds": Bounds(1, 5, keep_feasible=True)},
        {"constraints": both(jac=rows_jacobian, hess=rows_hessian), "jac": cost_gradient, "hess": cost_hessian},
    ],
)
def test_any_mix_of_derivatives_finds_the_optimum_and_its_multipliers(arguments):
    result = minimize(cost, [1, 5, 5, 1], **{"bounds": [(1, 5)] * 4} | arguments)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.success
    assert result.fun == pytest.approx(BEST, abs=1e-5)
    assert result.x == pytest.approx(BEST_X, abs=2e-3)
    assert result.multipliers == pytest.approx([0.5522937, -0.1614686], abs=2e-3)
    assert result.reduced_gradient == pytest.approx([1.0878712, 0, 0, 0], abs=5e-3)
    assert (result.njev > 0, result.nhev > 0) == ("jac" in arguments, "hess" in arguments)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.dia_array, aslinearoperator])
def test_a_hessian_of_any_kind_saves_iterations(kind):
    start = np.full(8, 1.5)
    newton = minimize(rosen, start, jac=rosen_der, hess=lambda x: kind(rosen_hess(x)))
    assert newton.x == pytest.approx(np.ones(8), abs=1e-6)
    assert newton.nit < minimize(rosen, start, jac=rosen_der, hess=optimize.BFGS()).nit


def test_a_hessian_that_cannot_be_used_is_mentioned():
    result = minimize(cost, [1, 5, 5, 1], jac=cost_gradient, hess=cost_hessian, bounds=Bounds(1, 5), constraints=both())
    assert result.nhev == 0
    assert "each nonlinear constraint has jac and hess" in result.warnings[0]


@pytest.mark.parametrize("entry", [minimize, solver.minimize])
def test_args_reach_a_function_that_returns_its_gradient_too(entry):
    def distance(x, goal):
        return np.array([((x - goal) ** 2).sum()]), 2 * (x - goal)

    result = entry(distance, [0, 0], args=np.array([3.0, -2.0]), jac=True, bounds=[(None, 1), (None, None)])
    assert result.x == pytest.approx([1, -2])
    assert result.jac == pytest.approx([-4, 0], abs=1e-6)


def test_sparse_matrices_stay_sparse():
    # Dense, the Jacobian would be over the limit on elements.
    n = 10_000
    differences = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(n - 1, n)).tocsr()[::2]
    even = np.arange(0, n, 2)
    squares = NonlinearConstraint(
        lambda x: x[even] ** 2,
        -np.inf,
        1,
        jac=lambda x: sparse.coo_array((2 * x[even], (even // 2, even)), (n // 2, n)),
        hess=lambda _, v: sparse.coo_array((2 * v, (even, even)), (n, n)),
    )
    result = minimize(
        lambda x: (x - 2) @ (x - 2),
        np.zeros(n),
        jac=lambda x: 2 * (x - 2),
        hess=lambda _: 2 * sparse.eye_array(n),
        constraints=[LinearConstraint(differences, 0, 0), squares],
    )
    assert result.success
    assert result.x == pytest.approx(np.ones(n), abs=1e-5)
    assert result.multipliers == pytest.approx(np.repeat([2, -2], n // 2), abs=1e-3)


def test_a_derivative_that_appears_far_from_the_start_is_not_lost():
    n = 60
    beyond = NonlinearConstraint(
        lambda x: np.maximum(x - 5, 0) ** 2, -np.inf, 1, jac=lambda x: sparse.csr_array(np.diag(2 * (x - 5).clip(0)))
    )
    result = minimize(lambda x: (x - 9) @ (x - 9), np.zeros(n), jac=lambda x: 2 * (x - 9), constraints=beyond)
    assert result.success
    assert result.x == pytest.approx(np.full(n, 6), abs=1e-4)


def test_a_stated_sparsity_saves_evaluations():
    def calls(**sparsity):
        seen = []
        cubes = NonlinearConstraint(lambda x: seen.append(x) or x**3, -np.inf, 1, **sparsity)
        result = minimize(lambda x: -x.sum(), np.full(30, 0.5), jac=lambda x: -np.ones(30), constraints=cubes)
        assert result.fun == pytest.approx(-30, abs=1e-3)
        return len(seen)

    assert calls(finite_diff_jac_sparsity=sparse.eye_array(30)) < calls() / 2


def test_each_kind_of_callback_hears_of_each_step_and_may_stop():
    points, states = [], []
    result = minimize(rosen, [-1.2, 1], callback=points.append)
    assert len(points) == result.nit
    assert points[-1] == pytest.approx(result.x, abs=1e-3)

    def stop_at_three(intermediate_result):
        states.append(intermediate_result)
        if len(states) == 3:
            raise StopIteration

    stopped = minimize(rosen, [-1.2, 1], callback=stop_at_three)
    assert (stopped.success, stopped.status, stopped.nit, stopped.fun) == (False, 11, 3, states[-1].fun)
    assert minimize(rosen, [-1.2, 1], callback=lambda _, state: state.nit == 2).nit == 2


def test_other_endings_are_no_success(capsys):
    limited = minimize(rosen, [-1.2, 1], options={"maxiter": 2, "disp": True})
    assert (limited.success, limited.status, limited.nit) == (False, 3, 2)
    assert "objective" in capsys.readouterr().out
    crossed = minimize(rosen, [0, 0], constraints=LinearConstraint([[1, 1], [1, 1]], [2, -np.inf], [np.inf, 1]))
    assert (crossed.success, crossed.status) == (False, 5)
    assert minimize(lambda x: -x[0], [0]).status == 4


def test_our_options_act():
    wrong = minimize(rosen, [-1.2, 1], jac=lambda x: -rosen_der(x), options={"ckgrad": 2})
    assert "2 wrong entries" in wrong.message
    wells = minimize(lambda x: (x[0] ** 2 - 1) ** 2 + x[0] / 4, [1], bounds=[(-2, 2)], options={"multistart": 8})
    assert wells.x[0] < 0


def test_a_domain_error_shortens_the_step_and_other_errors_come_through():
    assert minimize(lambda x: x[0] - math.log(x[0]), [30]).x == pytest.approx([1], abs=1e-3)
    with pytest.raises(IndexError):
        minimize(lambda x: x[5], [1])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"fun": lambda x: x}, "fun must return one number, not 2"),
        ({"fun": lambda x: None}, "fun must return one number, not null"),
        ({"jac": lambda x: [1, 2, 3]}, r"jac must return shape \(1, 2\), not \(3,\)"),
        ({"bounds": [(0, 1)] * 3}, "bounds must have 2 numbers on each side"),
        ({"bounds": [(0, 1), (2, 1)]}, "above its upper bound"),
        ({"constraints": {"type": "le", "fun": sum}}, r"constraints\[0\] needs a 'type'"),
        ({"constraints": [sum]}, "must be a dictionary"),
        ({"constraints": LinearConstraint([1, 2, 3])}, "has 3 columns for 2 variables"),
        ({"options": {"epstpo": 1}}, "Did you mean 'epstop'"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(**{"fun": rosen, "x0": [0, 0]} | arguments)
