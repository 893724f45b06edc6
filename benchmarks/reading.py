"""Read .nl files and the cases of the same names, and compare their functions and the processor time they take."""

import argparse
import statistics
import time
from pathlib import Path

import numpy as np
import orjson

import solver
from benchmarks.race import read_cases
from solver.reading.forms import read_problem
from solver.reading.problem import Problem


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NAME.nl")
    parser.add_argument("cases", nargs="+", type=Path, help=".jsonl or .jsonl.xz files")
    arguments = parser.parse_args()
    ratios = {}
    for case in (case for path in arguments.cases for case in read_cases(path)):
        if (path := arguments.folder / f"{case['name']}.nl").is_file():
            (ours, seconds), (twin, twin_seconds) = _read(path.read_bytes()), _read(orjson.dumps(case["problem"]))
            x = twin.start + np.random.default_rng(0).random(len(twin.start))
            if ours.size != twin.size or not np.allclose(ours.values(x), twin.values(x), rtol=1e-9, equal_nan=True):
                print(f"{case['name']}: the functions differ")
            ratios[case["name"]] = seconds / twin_seconds
    if not ratios:
        raise SystemExit("No file has the name of a case.")
    worst = max(ratios, key=ratios.__getitem__)
    mean = statistics.geometric_mean(ratios.values())
    print(f"{len(ratios)} files; time for .nl over time for JSON {mean:.2f}, at worst {ratios[worst]:.2f} ({worst})")


def _read(data: bytes) -> tuple[Problem, float]:
    """The best of three tries, or of as many as fill a thirtieth of a second after the first."""
    times: list[float] = []
    while len(times) < 3 or sum(times[1:]) < 1 / 30:
        began = time.process_time()
        problem = read_problem(solver.read_document(data), solver.Limits())
        times.append(time.process_time() - began)
    return problem, min(times)


if __name__ == "__main__":
    main()
