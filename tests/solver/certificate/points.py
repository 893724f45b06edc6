"""Show the examiner a point as if a search had come to rest there."""

import numpy as np

from solver import Limits
from solver.base.outcome import Inform, Outcome, Status
from solver.certificate.examiner import Examiner
from solver.modelling.building import build_model
from solver.reading.forms import read_problem


def examined(problem, x, multipliers=(), proposed=Inform.OPTIMAL):
    read = read_problem(problem, Limits())
    built = build_model(read, bool)
    x = np.array(x, dtype=float)
    multipliers = np.array(multipliers, dtype=float)
    outcome = Outcome(
        proposed,
        x,
        read.values(x),
        feasible=True,
        kkt_error=0.0,
        multipliers=multipliers,
        reduced_gradient=np.zeros(len(x)),
        x_status=np.full(len(x), Status.SUPERBASIC, np.int8),
        g_status=np.full(len(multipliers), Status.BASIC, np.int8),
        counts={},
    )
    with np.errstate(all="ignore"):
        return Examiner(read, built, bool).examine(built.exact, outcome)


def value_at(problem, x):
    return read_problem(problem, Limits()).values(np.array(x, dtype=float))[-1]
