"""Problems that the first search leaves unsolved."""

import pytest

from tests.solver.grg.problems import minimize, run, satisfy


def test_a_local_minimum_of_the_violation_is_left_by_starting_again():
    result = run(satisfy("x^3 - 3*x + 3 == 0", x=1.2))
    assert result.x == pytest.approx([-2.1038034])
    assert result.statistics["restarts"] > 0


def test_a_pool_is_not_left_empty():
    # Haverly's first problem. With nothing flowing, every slope says that nothing should.
    problem = minimize(
        "6*a + 16*b + 10*(cx + cy) - 9*(px + cx) - 15*(py + cy)",
        "a + b == px + py",
        "3*a + b == q*(px + py)",
        "q*px + 2*cx <= 2.5*(px + cx)",
        "q*py + 2*cy <= 1.5*(py + cy)",
        "px + cx <= 100",
        "py + cy <= 200",
        **dict.fromkeys(["a", "b", "px", "py", "cx", "cy", "q"], (0, 0, None)),
    )
    result = run(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(-400))
