"""The service against its peers, one case at a time, with every answer judged by recomputing the functions."""

import json
import lzma
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import casadi
import numpy as np

from benchmarks.client import RefusedError, post
from benchmarks.families import FAMILIES, Body
from benchmarks.integer import BONMIN, run_bonmin
from benchmarks.peers import Answer, Program, run_peer
from benchmarks.translation import UntranslatableError

OURS = "grg"

_TOLERANCE = 1e-4
_CLAIMS = {0: "optimal", 1: "optimal", 4: "unbounded", 5: "infeasible"}
# A run shorter than this is repeated and its better time kept, for every solver alike.
_SHORT_SECONDS = 0.5


@dataclass(frozen=True)
class Heat:
    """One case, and the answers of the solvers that solved it."""

    name: str
    solved: dict[str, Answer]


def read_cases(path: Path) -> Iterator[Body]:
    with (lzma.open if path.suffix == ".xz" else open)(path, "rt", encoding="utf-8-sig") as lines:
        yield from (json.loads(line) for line in lines if line.strip())


def family_cases(scale: float) -> Iterator[Body]:
    for name, (family, size) in FAMILIES.items():
        yield {"name": name, "kind": "family", "problem": family(round(size * scale))}


def run_heat(case: Body, url: str, peers: Sequence[str], time_limit: float) -> Heat | None:
    """None, with the reason printed, for a case that cannot be judged."""
    try:
        program = Program(case["problem"], post(url, "/v1/validate", case["problem"], time_limit)[0])
        cost = _cost_function(program)
    except (RefusedError, UntranslatableError) as error:
        print(f"{case['name']:32} left out: {error}", flush=True)
        return None
    runners = {OURS: partial(_run_ours, url, case["problem"], time_limit)}
    for peer in peers:
        runners[peer] = partial(run_bonmin if peer == BONMIN else partial(run_peer, peer), program, time_limit)
    answers = {name: _best_time(run) for name, run in runners.items()}

    costs, expect = {name: cost(answer.x) for name, answer in answers.items()}, case.get("expect", {})
    target = program.sign * expect["objective"] if "objective" in expect else min(costs.values())
    solved = {name: answer for name, answer in answers.items() if _is_right(answer, costs[name], target, expect)}
    times = (
        f"{name} {1e3 * answer.whole:9.2f} ({1e3 * answer.engine:9.2f}) {' ' if name in solved else '!'}"
        for name, answer in answers.items()
    )
    print(f"{case['name']:32} {'  '.join(times)}", flush=True)
    return Heat(case["name"], solved)


def _run_ours(url: str, problem: Body, time_limit: float) -> Answer:
    try:
        result, seconds = post(url, "/v1/solve", problem, time_limit)
    except RefusedError:
        return Answer("error", np.empty(0), math.inf, math.inf)
    claim = _CLAIMS.get(result["inform"], "gave up")
    return Answer(claim, np.array(result["x"], dtype=float), seconds, result["statistics"]["solve_seconds"])


def _best_time(run: Callable[[], Answer]) -> Answer:
    first = run()
    return min(first, run(), key=lambda answer: answer.whole) if first.whole < _SHORT_SECONDS else first


def _cost_function(program: Program) -> Callable[[np.ndarray], float]:
    """The objective as something to minimize, and infinite at a point that is not feasible."""
    model = program.translate()
    function = casadi.Function("g", [model.x], [model.constraints, model.objective])
    at_start, defined = function(program.start)[0].full().ravel(), np.isfinite(program.start_g)
    if at_start.shape != defined.shape or not np.allclose(at_start[defined], program.start_g[defined], 1e-6, 1e-4):
        raise UntranslatableError("CasADi and the service disagree on the functions at the start")
    lower, upper = np.append(program.x_lower, program.g_lower), np.append(program.x_upper, program.g_upper)

    def cost(x: np.ndarray) -> float:
        if x.shape != program.start.shape or (abs(x - x.round())[program.integer] > _TOLERANCE).any():
            return math.inf
        g, objective = (output.full().ravel() for output in function(x))
        values = np.append(x, g)
        nearest = np.clip(values, lower, upper)
        feasible = (
            np.isfinite(values).all() and (abs(values - nearest) <= _TOLERANCE * np.maximum(abs(nearest), 1)).all()
        )
        return program.sign * objective[0] if feasible and np.isfinite(objective[0]) else math.inf

    return cost


def _is_right(answer: Answer, cost: float, target: float, expect: Body) -> bool:
    if (outcome := expect.get("outcome", "optimal")) != "optimal":
        # The peers are only asked not to claim success.
        return answer.claim in (outcome, "failed")
    if answer.claim != "optimal" or math.isinf(cost):
        return False
    if "x" in expect:
        return np.allclose(answer.x, expect["x"], rtol=_TOLERANCE, atol=0)
    return cost <= target + expect.get("tolerance", _TOLERANCE * max(1, abs(target)))


def summary(heats: Sequence[Heat], peers: Sequence[str]) -> Iterator[str]:
    counts = (f"{name} {sum(name in heat.solved for heat in heats)}" for name in (OURS, *peers))
    yield f"Solved of {len(heats)}: {', '.join(counts)}"
    for peer in peers:
        # Where there is no optimum, a peer's time is that of giving up, which would flatter us.
        pairs = {
            heat.name: (heat.solved[OURS], heat.solved[peer])
            for heat in heats
            if {OURS, peer} <= heat.solved.keys() and heat.solved[OURS].claim == "optimal"
        }
        if pairs:
            whole = {name: ours.whole / theirs.whole for name, (ours, theirs) in pairs.items()}
            engine = geometric_mean(ours.engine / theirs.engine for ours, theirs in pairs.values())
            slowest = ", ".join(f"{name} {whole[name]:.2f}" for name in sorted(whole, key=whole.get, reverse=True)[:5])
            yield (
                f"Time / {peer}, geometric mean of the {len(pairs)} that both solve: "
                f"whole request {geometric_mean(whole.values()):.2f}, engine alone {engine:.2f}"
            )
            yield f"  highest whole-request ratios: {slowest}"
