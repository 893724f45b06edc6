"""Both ways of solving the sparse subproblem meet its Kuhn-Tucker conditions."""

import numpy as np
import pytest

from solver.grg.progress import Progress
from solver.grg.quadratic import ConcaveError, QuadraticProgram, Solution, solve_quadratic
from solver.grg.quadratic.central_path import CentralPath
from solver.linalg.kkt import HELD, KktStructure
from solver.options import Options
from tests.solver.grg.matrices import as_hessian, as_jacobian

M, N = 15, 40


def subproblem(seed, curvature):
    random = np.random.default_rng(seed)
    jacobian = as_jacobian(random.normal(size=(M, N)) * (random.random((M, N)) < 0.2))
    hessian = as_hessian(curvature * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1)))
    room = np.append(np.full(N, 0.5), np.arange(M) % 2 * 0.3)
    gradient = np.append(random.normal(size=N), np.zeros(M))
    structure, progress = KktStructure(jacobian.pattern, hessian.pattern), Progress(None, Options())
    return QuadraticProgram(structure, progress, jacobian, hessian, 1e-8, gradient, np.zeros(M), 1e-14, -room, room)


def from_no_guess(problem):
    fixed = problem.below == problem.above
    return solve_quadratic(problem, Solution(np.zeros(N + M), np.zeros(M), fixed, fixed))


@pytest.mark.parametrize("solve", [from_no_guess, lambda problem: CentralPath(problem).follow()], ids=["guess", "path"])
@pytest.mark.parametrize("curvature", [1.0, 1e-6])
@pytest.mark.parametrize("seed", range(4))
def test_the_solution_is_optimal(seed, curvature, solve):
    problem = subproblem(seed, curvature)
    solution = solve(problem)
    reduced = problem.jacobian.reduce(problem.slopes(solution.step), solution.multipliers)
    assert problem.shortfall(solution.step) == pytest.approx(0, abs=1e-4)
    assert np.clip(solution.step - reduced, problem.below, problem.above) == pytest.approx(solution.step, abs=1e-3)


def test_a_concave_model_is_refused():
    with pytest.raises(ConcaveError):
        from_no_guess(subproblem(0, -1.0))


def test_the_saddle_point_system_holds_for_rigid_limp_and_stiff_variables():
    problem, random = subproblem(0, 1.0), np.random.default_rng(1)
    diagonal = random.choice([0.0, 1e-3, 1e3, HELD], N + M, p=[0.4, 0.2, 0.2, 0.2])
    force, shift = random.normal(size=N + M), random.normal(size=M)
    factors = problem.structure.factorize(problem.jacobian, problem.hessian, diagonal, 1e-3)
    step, multipliers = factors.solve(force, shift)
    balance = problem.jacobian.reduce(problem.hessian.times(step) + diagonal * step, multipliers)
    assert balance[diagonal < HELD] == pytest.approx(force[diagonal < HELD])
    assert not step[diagonal == HELD].any()
    assert problem.jacobian.times(step) + 1e-3 * multipliers == pytest.approx(shift)
