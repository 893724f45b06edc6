"""The choice between the active-set method and the interior method."""

import pytest

import solver.engine.driver
from tests.solver.grg.problems import HS71, HS71_X, ROSENBROCK, minimize, run, satisfy, steering


@pytest.fixture
def outcomes(monkeypatch):
    """What each run of the engine returned."""
    returned = []
    optimize = solver.engine.driver.optimize

    def recording(*arguments, **keywords):
        returned.append(optimize(*arguments, **keywords))
        return returned[-1]

    monkeypatch.setattr(solver.engine.driver, "optimize", recording)
    return returned


@pytest.mark.parametrize(
    ("problem", "options", "method"),
    [
        (HS71, {}, "active-set"),
        (HS71, {"method": "interior"}, "interior"),
        (HS71, {"method": "interior", "itlim": 9}, "interior"),
        (ROSENBROCK, {"method": "interior"}, "interior"),
        (satisfy("x^2 + y^2 == 25", "x - y == 1", x=1, y=1), {"method": "interior"}, "interior"),
        (steering(60), {}, "interior"),
        (steering(60), {"method": "active-set"}, "active-set"),
        (steering(60), {"multsb": 1}, "active-set"),
    ],
)
def test_the_method_that_runs(outcomes, problem, options, method):
    result = run(problem, **options)
    assert (result.inform, result.warnings, outcomes[0].method) == (0, [], method)


@pytest.mark.parametrize("method", ["active-set", "interior"])
def test_both_methods_reach_the_same_point(method):
    assert run(HS71, method=method).x == pytest.approx(HS71_X)


def test_the_interior_method_without_a_hessian_gives_way_with_a_warning(outcomes):
    result = run(HS71, method="interior", hessian="quasi-newton")
    assert (result.inform, outcomes[0].method) == (0, "active-set")
    assert result.warnings == ["The interior method needs the exact Hessian, so the active-set method was used."]


def test_a_vertex_at_which_products_rest_on_zero_is_flagged(outcomes):
    run(minimize("x + y - z", "z <= x*y*w", **dict.fromkeys("xyzw", (0, 0, 5)), v=(0, 0, 1)))
    assert outcomes[0].degenerate_vertex
    outcomes.clear()
    run(HS71)
    assert not outcomes[0].degenerate_vertex
