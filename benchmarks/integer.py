"""Problems with whole numbers, and Bonmin's branch and bound to race on them."""

import math
import multiprocessing
import os
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection

import casadi
import numpy as np

from benchmarks.families import Body
from benchmarks.peers import Answer, Program

BONMIN = "bonmin"


def generators(count: int) -> Body:
    """Which generators to run, each between its least and its most, to meet a demand."""
    random = np.random.default_rng(count)
    most = random.uniform(50, 400, count)
    data = {"fixed": most * random.uniform(1, 3, count), "price": random.uniform(15, 25, count), "most": most}
    return {
        "parameters": {name: values.tolist() for name, values in data.items()},
        "variables": [{"name": "on", "shape": count, "binary": True}, {"name": "power", "shape": count, "lower": 0}],
        "objective": {"minimize": "sum(fixed*on + price*power + 2*power^2/most)"},
        "constraints": [f"sum(power) == {0.55 * most.sum()}", "power >= 0.4*most*on", "power <= most*on"],
    }


def few_assets(count: int) -> Body:
    """The least variance for a given return, holding no more than a quarter of the assets."""
    random = np.random.default_rng(count)
    factors = random.normal(0, 0.1, (count, 3))
    covariance = factors @ factors.T + np.diag(random.uniform(0.002, 0.02, count))
    return {
        "parameters": {"covariance": covariance.tolist(), "returns": random.uniform(0.02, 0.12, count).tolist()},
        "variables": [{"name": "held", "shape": count, "binary": True}, {"name": "w", "shape": count, "lower": 0}],
        "objective": {"minimize": "dot(w, covariance @ w)"},
        "constraints": ["sum(w) == 1", "dot(returns, w) >= 0.08", "w <= held", f"sum(held) <= {max(count // 4, 2)}"],
    }


def spares(count: int) -> Body:
    """How many of each part to fit in parallel, for the most reliable system within a cost and a weight."""
    random = np.random.default_rng(count)
    data = {name: random.uniform(low, high, count) for name, low, high in (("rate", 1, 2.5), ("a", 1, 9), ("b", 1, 9))}
    return {
        "parameters": {name: values.tolist() for name, values in data.items()},
        "variables": [{"name": "n", "shape": count, "integer": True, "lower": 1, "upper": 8, "start": 1}],
        "objective": {"maximize": "sum(log(1 - exp(-rate*n)))"},
        "constraints": [f"dot(a, n) <= {2.5 * data['a'].sum()}", f"dot(b, n^1.5) <= {4 * data['b'].sum()}"],
    }


def family_cases(scale: float) -> Iterator[Body]:
    for family, size in ((generators, 30), (few_assets, 20), (spares, 20)):
        yield {"name": family.__name__, "kind": "family", "problem": family(round(size * scale))}


def run_bonmin(program: Program, time_limit: float) -> Answer:
    """In a process of its own, since it prints whatever it is told, and may overrun its limit or crash."""
    context = multiprocessing.get_context("fork")
    answers, sending = context.Pipe(duplex=False)
    process = context.Process(target=_bonmin, args=(program, time_limit, sending))
    process.start()
    sending.close()
    try:
        if answers.poll(2 * time_limit + 5):
            return answers.recv()
    except EOFError:
        pass
    finally:
        process.kill()
        process.join()
    return Answer("error", np.empty(0), math.inf, math.inf)


def _bonmin(program: Program, time_limit: float, sending: Connection) -> None:
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    # Loading the plugin is no part of a solve.
    casadi.load_nlpsol(BONMIN)
    began = time.perf_counter()
    model = program.translate()
    rows = np.flatnonzero(np.isfinite(program.g_lower) | np.isfinite(program.g_upper)).tolist()
    functions = {"x": model.x, "f": program.sign * model.objective, "g": model.constraints[rows, 0]}
    settings = {"algorithm": "B-BB", "time_limit": time_limit, "bb_log_level": 0, "print_level": 0}
    wrapper = {"discrete": program.integer.tolist(), "calc_lam_p": False, "calc_lam_x": False, "print_time": False}
    solver = casadi.nlpsol("peer", BONMIN, functions, wrapper | {BONMIN: settings})
    built = time.perf_counter()
    lower, upper = program.g_lower[rows], program.g_upper[rows]
    x = solver(x0=program.start, lbx=program.x_lower, ubx=program.x_upper, lbg=lower, ubg=upper)["x"].full().ravel()
    ended = time.perf_counter()
    sending.send(Answer("optimal" if solver.stats()["success"] else "failed", x, ended - began, ended - built))
