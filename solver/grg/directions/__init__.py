"""Search directions in the superbasic variables."""

from solver.grg.directions.base import Direction, Directions, Step
from solver.grg.directions.dense_newton import DenseNewton
from solver.grg.directions.quasi_newton import QuasiNewton
from solver.grg.directions.sparse_newton import SparseNewton

__all__ = ["DenseNewton", "Direction", "Directions", "QuasiNewton", "SparseNewton", "Step"]
