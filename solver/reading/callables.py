"""Python functions in place of formulas, as C functions are given to LSGRG2."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from solver.base.errors import Fault, InvalidProblemError
from solver.base.model import Vector, full_pattern
from solver.base.text import quoted
from solver.reading.arrays import Array, Shape
from solver.reading.layout import Layout
from solver.reading.problem import SuppliedJacobian


class Guarded:
    """Calls the user's function on a copy of `x`. What `math` raises outside a domain means 'undefined here'."""

    def __init__(self, function: Callable[[Vector], Any], shape: Shape, field: str) -> None:
        self._function = function
        self._shape = shape
        self._field = field
        self.last_error: Exception | None = None

    def __call__(self, x: Vector) -> Array:
        self.last_error = None
        try:
            with np.errstate(all="ignore"):
                answer = self._function(x.copy())
        except (ArithmeticError, ValueError) as error:
            self.last_error = error
            return np.full(self._shape, np.nan)
        array = np.array(answer.toarray() if sparse.issparse(answer) else answer, ndmin=len(self._shape))
        if array.shape != self._shape or array.dtype.kind not in "fiuc":
            found = f"{array.dtype} of shape {array.shape}"
            message = f"{self._field} must return numbers of shape {self._shape}, not {found}."
            raise InvalidProblemError(Fault(f"/{self._field}", message))
        return np.where(array.imag == 0, array.real, np.nan) if array.dtype.kind == "c" else array.astype(np.float64)


class PythonFunctions:
    """`functions(x)` returns the user's `g`."""

    def __init__(self, functions: Callable[[Vector], Any], layout: Layout) -> None:
        count = len(layout.g_names)
        self._call = Guarded(functions, (count,), "functions")
        self._layout = layout
        self._order = np.argsort(layout.rows(np.arange(count)))

    def values(self, x: Vector) -> Vector:
        return self._call(x)[self._order]

    def explain_undefined(self, x: Vector) -> Fault | None:
        undefined = np.flatnonzero(~np.isfinite(self._call(x)))
        if (error := self._call.last_error) is not None:
            return Fault("/functions", f"The functions raised {type(error).__name__}: {quoted(str(error))}.")
        return Fault("/functions", f"{self._layout.g_names[undefined[0]]} is not finite.") if len(undefined) else None


def python_jacobian(jacobian: Callable[[Vector], Any], layout: Layout, size: tuple[int, int]) -> SuppliedJacobian:
    """`jacobian(x)` returns a matrix with a row for each of the user's `g`."""
    call = Guarded(jacobian, size, "jacobian")
    order = np.argsort(layout.rows(np.arange(size[0])))
    return SuppliedJacobian(full_pattern(size), lambda x: call(x)[order].ravel())
