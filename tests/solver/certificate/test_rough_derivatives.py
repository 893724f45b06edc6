import pytest

from tests.solver.problems import HIMMELBLAU, LINE, minimizing, solved


@pytest.mark.parametrize(
    ("problem", "options", "least"),
    [
        (minimizing("(x - 3)^2", x=0) | {"jacobian": {"columns": [[0]]}}, {}, 0),
        (minimizing("(x - 3)^2", x=0) | {"jacobian": {"columns": [["2*(x - 1)"]]}}, {}, 0),
        (minimizing("(x - 1)^2 + (x*y - 2)^2", x=0, y=0), {"kderiv": 1, "ckzero": 0}, 0),
        (minimizing("(x - 3)^2", x=0), {"aijtol": 100}, 0),
        (LINE | {"jacobian": {"columns": [[1, "2*x"], [1, "2*y"]]}}, {}, 2 / 3),
        (minimizing("-x", "x >= 1", x={"start": 1, "upper": 2}) | {"jacobian": {"columns": [[1, 1]]}}, {}, -2),
    ],
)
def test_wrong_derivatives_never_make_a_wrong_point_optimal(problem, options, least):
    result = solved(problem, **options)
    # A probe may stumble on the true minimum, which the wrong derivatives then cannot confirm.
    assert result.inform not in (0, 1) or result.objective < least + 1e-4


def test_a_vertex_found_with_rough_derivatives_stands_with_exact_multipliers():
    rough, exact = solved(HIMMELBLAU, pstep=0.01), solved(HIMMELBLAU)
    assert rough.inform in (0, 1)
    assert rough.multipliers == pytest.approx(exact.multipliers, rel=1e-5)
