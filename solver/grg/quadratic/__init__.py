"""Sparse quadratic programs on the linearization, which let one search change thousands of bounds."""

from solver.grg.quadratic.active_set import correct_guess
from solver.grg.quadratic.problem import ConcaveError, QuadraticProgram, Solution
from solver.grg.quadratic.solver import solve_quadratic

__all__ = ["ConcaveError", "QuadraticProgram", "Solution", "correct_guess", "solve_quadratic"]
