"""Sends a problem to the tree if it has integers, and otherwise to one local solve."""

from solver.base.deadline import Deadline
from solver.base.model import Vector
from solver.base.outcome import Observer, Outcome
from solver.certificate.feasibility import Measurement
from solver.local.solving import solve_locally
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem
from solver.tree.solving import solve_with_integers


def solve_from(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Observer | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """`start` and the answer are in the user's variables. `warm` says that the start is near the solution."""
    solve = solve_locally if problem.integer is None else solve_with_integers
    return solve(problem, built, start, deadline, observe=observe, warm=warm)
