"""Solve planted problems and sort the answers. `scripts/planted [COUNT [FIRST_SEED]]` runs this."""

import sys
from collections import Counter

import solver
from tests.planted.problems import planted

# In the plain variables, which are of size 1.
RIGHT = 2e-3
FAULTS = ("false success", "wrong inform 4", "wrong inform 5")
_CLAIMS = {0: "optimal", 1: "optimal", 4: "unbounded", 5: "infeasible"}


def grade(seed):
    case = planted(seed)
    result = solver.solve(case.problem | {"options": {"report": 0}})
    claim = _CLAIMS.get(result.inform)
    if claim is None:
        return "unsolved"
    if claim == case.outcome and (claim != "optimal" or case.distance(result.x) <= RIGHT):
        return "solved"
    return "false success" if claim == "optimal" else f"wrong inform {result.inform}"


def main(count=10_000, first=0):
    grades = Counter()
    for seed in range(first, first + count):
        grades[word := grade(seed)] += 1
        if word != "solved":
            print(f"seed {seed}: {word}; {planted(seed).outcome} with {', '.join(planted(seed).features)}", flush=True)
    print(", ".join(f"{word} {grades[word]}" for word in ("solved", "unsolved", *FAULTS)))
    return any(grades[fault] for fault in FAULTS) or grades["solved"] < 0.98 * count


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
