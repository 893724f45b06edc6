"""Python functions in several parts, each with such derivatives as its author had."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.base.model import Indices, Vector
from solver.options.resolving import Origin


@dataclass(eq=False)
class MatrixFunction:
    """Returns a matrix, dense or sparse. `positions`, row by row, is where it is known to have entries."""

    name: str
    shape: tuple[int, int]
    function: Callable[..., Any]
    positions: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int64))


@dataclass(frozen=True)
class Part:
    """Consecutive functions. `hessian` takes x and a weight for each of them."""

    size: int
    values: Callable[[Vector], Vector]
    jacobian: MatrixFunction | None = None
    hessian: MatrixFunction | None = None
    is_linear: bool = False
    # Without a jacobian, the positions where it may have entries, if they are known.
    sparsity: Indices | None = None


@dataclass(frozen=True)
class Parts:
    """May stand for `functions` in the lsgrg2 form, with the objective last."""

    members: Sequence[Part]

    def __call__(self, x: Vector) -> Vector:
        return np.concatenate([part.values(x.copy()) for part in self.members])

    @property
    def origin(self) -> Origin:
        """Exact if there are second derivatives too."""
        if not all(part.jacobian for part in self.members):
            return Origin.DIFFERENCES
        return Origin.EXACT if all(part.hessian or part.is_linear for part in self.members) else Origin.SUPPLIED
