"""What the language is given, and how its parts report a mistake."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Shape = tuple[int, ...]


class Source(NamedTuple):
    """A formula and the JSON pointer to it."""

    text: str
    pointer: str


class Recurrence(NamedTuple):
    """A definition of this shape: `first` gives its leading elements, and `rest` the others from earlier ones."""

    shape: Source
    first: Source
    rest: Source


@dataclass(frozen=True)
class Scope:
    """The names that formulas may use. `variables` are in the order of x, each with its shape.

    In a parameter, NaN is a missing value.
    """

    variables: Mapping[str, Shape]
    parameters: Mapping[str, float | NDArray[np.float64] | sparse.coo_array] = field(default_factory=dict)
    definitions: Mapping[str, Source | Recurrence] = field(default_factory=dict)


class FormulaError(Exception):
    """A mistake in the formula being read, at the token of index `position`; None is the step being run."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.position = position


class LimitError(FormulaError):
    """The formula is beyond one of the `Limits`."""


def describe_shape(shape: Shape) -> str:
    return f"shape [{', '.join(map(str, shape))}]" if shape else "one number"
