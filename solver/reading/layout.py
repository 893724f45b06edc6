"""How the flat vectors `x` and `g` relate to the variables and functions that the user named."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from solver.base.model import Indices, Vector


@dataclass(frozen=True)
class Blocks:
    """Scalars and arrays laid end to end, row by row. A block without a name has the empty one."""

    names: Sequence[str]
    shapes: Sequence[tuple[int, ...]]
    # By block, the words that stand for a vector's subscripts.
    labels: Mapping[int, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def _ends(self) -> Indices:
        return np.cumsum([math.prod(shape) for shape in self.shapes])

    def block_of(self, position: int) -> int:
        return int(np.searchsorted(self._ends, position, side="right"))

    def positions_of(self, block: int) -> range:
        end = int(self._ends[block])
        return range(end - math.prod(self.shapes[block]), end)

    @cached_property
    def element_names(self) -> list[str]:
        if not any(self.shapes):
            return list(self.names)
        names: list[str] = []
        for block, (name, shape) in enumerate(zip(self.names, self.shapes, strict=True)):
            if block in self.labels:
                names += [f"{name}[{label}]" for label in self.labels[block]]
            elif name and shape:
                axes = ([str(index) for index in range(length)] for length in shape)
                names += [f"{name}[{indices}]" for indices in map(",".join, product(*axes))]
            else:
                names += [name] * math.prod(shape)
        return names

    def by_name(self, flat: Vector) -> dict[str, float | NDArray[np.float64]]:
        if not any(self.shapes):
            return dict(zip(self.names, flat.tolist(), strict=True))
        return {
            name: flat[end - math.prod(shape) : end].reshape(shape) if shape else float(flat[end - 1])
            for name, shape, end in zip(self.names, self.shapes, self._ends.tolist(), strict=True)
        }


@dataclass(frozen=True)
class Layout:
    """Inside the solver the objective follows the constraints. The lsgrg2 form may put it anywhere in `g`."""

    variables: Blocks
    constraints: Blocks
    # Where the user's `g` has the objective, if the user said.
    objective_position: int | None = None

    @property
    def x_names(self) -> list[str]:
        return self.variables.element_names

    @cached_property
    def g_names(self) -> list[str]:
        """In the user's order."""
        names = self.constraints.element_names
        if self.objective_position is not None:
            return [f"g[{position}]" for position in range(len(names) + 1)]
        return [*(name or f"g[{position}]" for position, name in enumerate(names)), "objective"]

    def position(self, row: int) -> int:
        """Where one of the solver's rows is in the user's `g`."""
        if self.objective_position is None or row < self.objective_position:
            return row
        return self.objective_position if row == len(self.constraints.names) else row + 1

    def row_name(self, row: int) -> str:
        return self.g_names[self.position(row)]

    def rows(self, positions: Indices) -> Indices:
        """The inverse of `position`."""
        if self.objective_position is None:
            return positions
        shifted = positions - (positions > self.objective_position)
        return np.where(positions == self.objective_position, len(self.constraints.names), shifted)

    def arrange(self, rows: Vector, objective: float) -> Vector:
        """A vector parallel to the user's `g`, from one entry for each constraint and one for the objective."""
        position = self.objective_position
        arranged = np.empty(len(rows) + 1)
        if position is None:
            arranged[:-1] = rows
            arranged[-1] = objective
        else:
            arranged[:position] = rows[:position]
            arranged[position + 1 :] = rows[position:]
            arranged[position] = objective
        return arranged
