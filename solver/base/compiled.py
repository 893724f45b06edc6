"""Numba for the loops that NumPy cannot vectorize."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from solver.base.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Scalar = TypeVar("Scalar", bound=np.generic)


def compiled(function: Function) -> Function:
    """Compile on first use and cache on disk. Sums may be reordered, so that they vectorize; NaN and inf survive."""
    return cast(Function, _njit(function))


def compiled_in_place(function: Function) -> Function:
    """For a kernel that makes no array. Not counting references to its arguments makes it several times quicker."""
    return cast(Function, _njit(function, _nrt=False))


def compiled_with_arrays(function: Function) -> Function:
    """For a kernel that makes arrays, and is called by one that is `compiled_in_place`."""
    return cast(Function, _njit(function, _nrt=True))


def compiled_part(function: Function) -> Function:
    """As `compiled_in_place`, for what only other kernels call. With no entry from Python, it compiles sooner."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


def compiled_in_order(function: Function) -> Function:
    """For the loops over a formula's nodes and edges, whose sums keep the order that the user wrote."""
    return cast(Function, _cached(function))


def inlined(part: Function) -> Function:
    """For a part of a compiled loop in the same file."""
    return cast(Function, numba.njit(inline="always")(part))


def _njit(function: Function, **options: bool) -> Any:
    return _cached(function, error_model="numpy", fastmath={"reassoc", "contract"}, **options)


def _cached(function: Any, **options: Any) -> Any:
    kernel = numba.njit(no_cfunc_wrapper=True, **options)(function)
    kernel._cache = KernelCache(function, {name: sorted(v) if isinstance(v, set) else v for name, v in options.items()})
    return kernel


@compiled_in_place
def integer(value: int) -> int:
    """`value` as a plain integer. Given a literal, Numba would compile a kernel once more for that very number."""
    return value + 0


@compiled
def with_room(array: NDArray[Scalar], used: int, needed: int) -> NDArray[Scalar]:
    """`array`, or a longer one with the same first `used` items, that holds `needed` items."""
    if needed <= array.size:
        return array
    longer = np.empty(2 * needed, array.dtype)
    for k in range(used):
        longer[k] = array[k]
    return longer
