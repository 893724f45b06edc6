"""The basis: m variables that Newton's method adjusts to keep the m rows satisfied while the others move."""

from solver.grg.basis.base import Basis, SingularBasisError
from solver.grg.basis.choice import BasisChooser
from solver.grg.basis.dense import DenseBasis

__all__ = ["Basis", "BasisChooser", "DenseBasis", "SingularBasisError"]
