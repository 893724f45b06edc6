"""Each example, solved by the service, against an answer that owes nothing to our solver."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit

from tests.support.server import Server
from tests.support.tools import ROOT

Solve = Callable[[str], dict[str, Any]]
EXAMPLES = ROOT / "examples"


def parameters_of(name: str) -> dict[str, Any]:
    return json.loads((EXAMPLES / f"{name}.json").read_bytes())["parameters"]


@pytest.fixture
def solve(server: Server) -> Solve:
    def solved(name: str) -> dict[str, Any]:
        result = server.client.post("/v1/solve", content=(EXAMPLES / f"{name}.json").read_bytes()).json()
        assert (result["inform"], result["feasible"], result["warnings"]) == (0, True, [])
        return result

    return solved


def test_every_example_has_a_test() -> None:
    assert [
        path.name for path in EXAMPLES.glob("*.json") if f"test_{path.stem.replace('-', '_')}" not in globals()
    ] == []


def test_himmelblau11(solve: Solve) -> None:
    """The published optimum; it is also problem 83 of Hock and Schittkowski."""
    result = solve("himmelblau11")
    assert result["objective"] == pytest.approx(-30665.539, abs=1e-3)
    assert result["x"] == pytest.approx([78, 33, 29.995256, 45, 36.775813], abs=1e-4)


def test_packed_jacobian(solve: Solve) -> None:
    """The lower bounds minimize every square, and meet the constraints."""
    result = solve("packed-jacobian")
    assert result["objective"] == pytest.approx(16)
    assert result["x"] == pytest.approx([2, 2, 2, 2])


def test_rosenbrock(solve: Solve) -> None:
    """The valley's only stationary point is outside the disc, so the best point is on its rim."""
    angle = np.linspace(0, 2 * np.pi, 1_000_000)
    x, y = np.cos(angle), np.sin(angle)
    heights = 100 * (y - x**2) ** 2 + (1 - x) ** 2
    best = heights.argmin()
    result = solve("rosenbrock")
    assert result["objective"] == pytest.approx(heights[best], abs=1e-6)
    assert result["x"] == pytest.approx([x[best], y[best]], abs=1e-4)


def test_curve_fit(solve: Solve) -> None:
    """Bates and Watts's estimates for these data."""
    result = solve("curve-fit")
    assert result["values"] == pytest.approx({"v_max": 212.68, "k_m": 0.06412}, rel=1e-4)
    assert result["objective"] == pytest.approx(1195.45, abs=0.01)


def test_cooling_fit(solve: Solve) -> None:
    """SciPy's Levenberg-Marquardt fit, and its covariance."""
    data = parameters_of("cooling-fit")
    best, covariance = curve_fit(lambda t, a, b, c: a + b * np.exp(-t / c), *data.values(), p0=[20, 50, 10])
    result = solve("cooling-fit")
    assert result["x"] == pytest.approx(best)
    assert list(result["fit"]["standard_errors"].values()) == pytest.approx(covariance.diagonal() ** 0.5, rel=1e-4)
    assert result["outputs"] == {"half_life": pytest.approx(best[2] * np.log(2))}


def test_frontier(solve: Solve) -> None:
    """The problem is convex, so prices that balance the gradient on what is held, and no more, prove each point."""
    data = parameters_of("frontier")
    covariance, rows = np.array(data["covariance"]), np.array([np.ones(5), data["returns"]])
    for target, scenario in zip(np.linspace(0.035, 0.095, 13), solve("frontier")["scenarios"], strict=True):
        weights, prices = np.array(scenario["values"]["weight"]), scenario["multipliers"][:2]
        unbalanced = 2 * covariance @ weights - prices @ rows
        assert rows @ weights == pytest.approx([1, target])
        assert np.minimum(unbalanced, weights) == pytest.approx(0, abs=1e-8)
        assert prices[1] > 0
        assert scenario["outputs"]["risk"] == pytest.approx(np.sqrt(weights @ covariance @ weights))


def test_outbreak(solve: Solve) -> None:
    """SciPy's fit of the same steps, taken in a loop."""
    data = parameters_of("outbreak")
    ill = np.array(data["ill"], dtype=float)

    def infected(days: Any, contact: float, recovery: float) -> Any:
        susceptible, counts = data["people"] - ill[0], [ill[0]]
        for _ in ill[1:]:
            new_cases = contact * susceptible * counts[-1] / data["people"]
            susceptible -= new_cases
            counts.append((1 - recovery) * counts[-1] + new_cases)
        return np.array(counts)[days.astype(int)]

    days = np.flatnonzero(~np.isnan(ill))
    best, covariance = curve_fit(infected, days, ill[days], [0.8, 0.2])
    result = solve("outbreak")
    assert result["x"] == pytest.approx(best, rel=1e-5)
    assert list(result["fit"]["standard_errors"].values()) == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-3)


def test_portfolio(solve: Solve) -> None:
    """With the second asset at its cap and the last left out, the optimality conditions are linear."""
    data = parameters_of("portfolio")
    hessian = 2 * np.array(data["covariance"])
    rows = np.array([np.ones(5), data["returns"], -np.eye(5)[1], np.eye(5)[4]])
    system = np.block([[hessian, -rows.T], [rows, np.zeros((4, 4))]])
    weights, prices = np.split(np.linalg.solve(system, [0, 0, 0, 0, 0, 1, data["target"], -0.4, 0]), [5])
    # These make the guess a proof, since the problem is convex.
    assert np.all((weights[[0, 2, 3]] > 0) & (weights[[0, 2, 3]] < 0.4))
    assert np.all(prices[1:] > 0)

    result = solve("portfolio")
    assert result["values"]["weight"] == pytest.approx(weights, abs=1e-5)
    assert result["multipliers"][:2] == pytest.approx(prices[:2], rel=1e-3)


def test_tank(solve: Solve) -> None:
    """The best free tank is twice as high as its radius, so the limit of 1.5 binds."""
    radius = (1000 / (1.5 * np.pi)) ** (1 / 3)
    result = solve("tank")
    assert result["values"] == pytest.approx({"radius": radius, "height": 1.5 * radius}, rel=1e-5)
    assert result["objective"] == pytest.approx(5 * np.pi * radius**2, rel=1e-5)


def test_spring(solve: Solve) -> None:
    """The best known design of this much-used benchmark."""
    result = solve("spring")
    assert result["objective"] == pytest.approx(0.0126652, rel=1e-5)
    assert result["values"] == pytest.approx({"wire": 0.051689, "coil": 0.356718, "turns": 11.289}, rel=1e-3)


def test_chemical_equilibrium(solve: Solve) -> None:
    """White, Johnson and Dantzig's mixture; it is also problem 112 of Hock and Schittkowski."""
    result = solve("chemical-equilibrium")
    moles = [0.040668, 0.147730, 0.783153, 0.001414, 0.485247, 0.000693, 0.027399, 0.017947, 0.037314, 0.096872]
    assert result["objective"] == pytest.approx(-47.76109, abs=1e-5)
    assert result["values"]["moles"] == pytest.approx(moles, abs=2e-5)


def test_goal_seek(solve: Solve) -> None:
    """At the rate found, paying month by month clears the loan."""
    loan = parameters_of("goal-seek")
    rate = solve("goal-seek")["values"]["annual_rate"] / 12
    balance = loan["principal"]
    for _ in range(loan["months"]):
        balance = balance * (1 + rate) - loan["payment"]
    assert balance == pytest.approx(0, abs=0.2)


def test_optimal_control(solve: Solve) -> None:
    """Bryson and Denham's problem: in continuous time the cart follows a cubic to the wall, and the cost is 4."""
    time = np.linspace(0, 1, 91)
    remaining = np.maximum(1 - 3 * np.minimum(time, 1 - time), 0)
    result = solve("optimal-control")
    assert result["objective"] == pytest.approx(4, rel=1e-3)
    assert result["values"]["position"] == pytest.approx((1 - remaining**3) / 9, abs=1e-4)


def test_generators(solve: Solve) -> None:
    """Every choice of generators, each run at the one marginal cost that meets the demand."""
    data = {name: np.array(value) for name, value in parameters_of("generators").items()}

    def cost(on: np.ndarray) -> float:
        def power(price: float) -> np.ndarray:
            return on * np.clip((price - data["linear"]) / (2 * data["quadratic"]), data["least"], data["most"])

        if data["most"] @ on < 1.3 * data["demand"]:
            return np.inf
        best = power(brentq(lambda price: power(price).sum() - data["demand"], 0, 100))
        return data["fixed"] @ on + data["linear"] @ best + data["quadratic"] @ best**2

    on = min(np.indices([2] * 6).reshape(6, -1).T, key=cost)
    result = solve("generators")
    assert (result["values"]["on"], result["objective"]) == (on.tolist(), pytest.approx(cost(on)))
