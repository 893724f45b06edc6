import numpy as np
import pytest

from solver.grg.directions.trust_region import ball_minimum


@pytest.mark.parametrize("seed", range(30))
def test_the_conditions_for_a_global_minimum_hold(seed):
    random = np.random.default_rng(seed)
    half, root, gradient = random.normal(size=(5, 5)), random.normal(size=(5, 5)), random.normal(size=5)
    hessian, metric = half + half.T + (seed % 3) * 4 * np.eye(5), root @ root.T + np.eye(5)

    step, shift = ball_minimum(hessian, gradient, metric, 0.7, 0.0)
    length, shifted = np.sqrt(step @ metric @ step), hessian + shift * metric
    assert np.linalg.eigvalsh(shifted).min() > 0
    assert length == pytest.approx(0.7, rel=0.011) if shift else length <= 0.71
    least = gradient @ np.linalg.solve(shifted, gradient) / -2 - shift * length**2 / 2
    assert gradient @ step + step @ hessian @ step / 2 == pytest.approx(least, rel=0.03)


def test_a_saddle_point_is_left_along_its_concave_direction():
    step, _ = ball_minimum(np.diag([1.0, -2.0, 3.0]), np.zeros(3), np.eye(3), 2.0, 0.0)
    assert np.abs(step) == pytest.approx([0, 2, 0], abs=1e-3)
