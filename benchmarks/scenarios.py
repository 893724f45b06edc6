"""An efficient frontier as one request with `scenarios`, against a request for each of its points."""

import http.client
import json
import statistics
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.client import exchange
from benchmarks.families import Body
from tests.support.server import Server

_ASSETS, _POINTS, _ROUNDS = 50, 100, 9


def main() -> None:
    print(f"A frontier of {_POINTS} points and {_ASSETS} assets: one request / separate ones, medians of {_ROUNDS}.")
    with tempfile.TemporaryDirectory() as directory:
        for workers in (1, 2):
            with Server(Path(directory, str(workers)), workers=workers) as server:
                for name, (problem, levels) in frontiers().items():
                    together, apart = _compare(server, problem, levels)
                    detail = f"{1e3 * together:.0f} ms / {1e3 * apart:.0f} ms"
                    print(f"{name:26} {workers} worker{'s' * (workers - 1):1}  {together / apart:5.2f}  ({detail})")


def frontiers() -> dict[str, tuple[Body, list[float]]]:
    """The two usual ways to trace it, each with the values of the parameter `level`."""
    random = np.random.default_rng(0)
    factors, returns = random.normal(0, 0.1, (_ASSETS, 5)), random.uniform(0.02, 0.15, _ASSETS)
    covariance = factors @ factors.T + np.diag(random.uniform(0.01, 0.05, _ASSETS))
    shared = {
        "parameters": {"covariance": covariance.tolist(), "returns": returns.tolist(), "level": 0.1},
        "variables": [{"name": "w", "shape": _ASSETS, "lower": 0, "upper": 1, "start": 1 / _ASSETS}],
        "definitions": {"risk": "dot(w, covariance @ w)", "gain": "dot(returns, w)"},
        "outputs": ["risk", "gain"],
    }
    by_target = {"objective": {"minimize": "risk"}, "constraints": ["sum(w) == 1", "gain >= level"]}
    by_weight = {"objective": {"minimize": "risk - level*gain"}, "constraints": ["sum(w) == 1"]}
    return {
        "by a target return": (shared | by_target, np.linspace(0.08, 0.145, _POINTS).tolist()),
        "by a weight on the return": (shared | by_weight, np.linspace(0, 1, _POINTS).tolist()),
    }


def _compare(server: Server, problem: Body, levels: list[float]) -> tuple[float, float]:
    whole = json.dumps(problem | {"scenarios": [{"level": level} for level in levels]})
    points = [json.dumps(problem | {"parameters": problem["parameters"] | {"level": level}}) for level in levels]
    together, apart = [], []
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        for _ in range(_ROUNDS):
            swept, seconds = exchange(connection, "/v1/solve", whole)
            separate = [exchange(connection, "/v1/solve", point) for point in points]
            together.append(seconds)
            apart.append(sum(seconds for _, seconds in separate))
            for one, (other, _) in zip(swept["scenarios"], separate, strict=True):
                if one["inform"] or other["inform"] or abs(one["objective"] - other["objective"]) > 1e-8:
                    raise SystemExit(f"A scenario and its own request disagree: {one['message']} {other['message']}")
    return statistics.median(together), statistics.median(apart)
