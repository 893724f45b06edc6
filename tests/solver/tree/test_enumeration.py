"""Small generated problems, against the best of all their integer points."""

import itertools

import numpy as np
import pytest

import solver
from solver.tree import nodes, strategy

SPAN = range(-2, 3)
# Each is convex, and has a closed form for the best y within its bounds.
SHAPES = {
    "separable": ("sum(w*(n - c)^2)", lambda n, d: ((n - d["c"]) ** 2) @ d["w"]),
    "quadratic": ("dot(n - c, Q @ (n - c))", lambda n, d: (((n - d["c"]) @ d["Q"]) * (n - d["c"])).sum(axis=1)),
    "exponential": (
        "sum(exp(w*(n - c)/2)) - dot(w, n)",
        lambda n, d: np.exp(d["w"] * (n - d["c"]) / 2).sum(axis=1) - n @ d["w"],
    ),
    "kinked": ("sum(w*abs(n - c))", lambda n, d: np.abs(n - d["c"]) @ d["w"]),
    "linear": ("dot(c, n)", lambda n, d: n @ d["c"]),
}


def generated(shape, seed):
    """The problem, and its least objective or None."""
    random = np.random.default_rng([seed, len(shape)])
    root = random.normal(size=(4, 4))
    data = {
        "c": random.uniform(-2, 2, 4),
        "w": random.uniform(0.3, 3, 4),
        "Q": root @ root.T,
        "a": random.normal(size=4),
        "b": random.normal(size=4),
        "centre": random.uniform(-1.5, 1.5, 4),
        "radius": random.uniform(0.5, 2.5),
    }
    formula, values = SHAPES[shape]
    linear, sense = shape == "linear", ("minimize", "maximize")[seed % 2]
    ball = "sum(abs(n - centre)) <= 1.5*radius" if linear else "sum((n - centre)^2) <= radius^2"
    problem = {
        "parameters": {name: np.asarray(value).tolist() for name, value in data.items()},
        "variables": [
            {"name": "n", "shape": 4, "integer": True, "lower": -2, "upper": 2},
            {"name": "y", "lower": 0, "upper": 3},
        ],
        "objective": {sense: f"{'-' * (seed % 2)}({formula} + {'y' if linear else '(y + 1)^2'})"},
        "constraints": [ball, "dot(a, n) <= 0.7", "y >= dot(b, n)"],
    }
    n = np.array(list(itertools.product(SPAN, repeat=4)), dtype=float)
    y, away = np.maximum(n @ data["b"], 0), n - data["centre"]
    inside = (
        np.abs(away).sum(axis=1) <= 1.5 * data["radius"] if linear else (away**2).sum(axis=1) <= data["radius"] ** 2
    )
    costs = (values(n, data) + (y if linear else (y + 1) ** 2))[inside & (n @ data["a"] <= 0.7) & (y <= 3)]
    return problem, costs.min() if len(costs) else None


@pytest.fixture(params=["own tree", "masters", "engine", "depth first"])
def way(request, monkeypatch):
    """Small problems would all take the first."""
    if request.param == "masters":
        monkeypatch.setattr(strategy, "_OWN_NODES", 0)
        monkeypatch.setattr(strategy, "_OWN_NODES_IF_LINEAR", 0)
    elif request.param == "engine":
        monkeypatch.setattr("solver.tree.relaxation._MOST_TERMS", 0)
    elif request.param == "depth first":
        monkeypatch.setattr(nodes, "MOST_BYTES", 0)


@pytest.mark.parametrize("shape", SHAPES)
def test_convex_problems_agree_with_enumeration(shape, way):
    for seed in range(8):
        problem, least = generated(shape, seed)
        result, sign = solver.solve(problem), -1 if seed % 2 else 1
        if least is None:
            assert (result.inform, result.feasible) == (5, False), seed
            continue
        assert (result.inform, result.optimality) == (0, "global"), seed
        assert sign * result.objective == pytest.approx(least, rel=2e-6, abs=1e-7), seed
        assert least - 1e-5 * max(abs(least), 1) <= sign * result.bound <= least + 1e-7, seed
        assert (result.values["n"] % 1 == 0).all()


def test_the_generated_problems_have_both_endings():
    infeasible = [generated(shape, seed)[1] is None for shape in SHAPES for seed in range(8)]
    assert 2 <= sum(infeasible) <= 20


@pytest.mark.parametrize("seed", range(4))
def test_products_of_binaries_are_solved_globally(seed):
    random = np.random.default_rng(seed)
    pairs, triples = random.normal(size=(13, 13)), random.normal(size=11)
    problem = {
        "parameters": {"pairs": pairs.tolist(), "triples": triples.tolist()},
        "variables": [{"name": "b", "shape": 13, "binary": True}],
        "objective": {"minimize": "dot(b, pairs @ b) + dot(triples, b[2:]*(1 - b[1:-1])*b[:-2])"},
    }
    b = np.array(list(itertools.product((0, 1), repeat=13)))
    costs = ((b @ pairs) * b).sum(axis=1) + (b[:, 2:] * (1 - b[:, 1:-1]) * b[:, :-2]) @ triples
    result = solver.solve(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(costs.min()))
