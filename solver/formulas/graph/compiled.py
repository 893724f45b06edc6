"""Numba, for the loops over nodes and edges. Without fast-math: sums keep the order that the user wrote."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    return cast(Loop, njit(cache=True, no_cfunc_wrapper=True)(loop))


def inlined(part: Loop) -> Loop:
    """For a part of a compiled loop in the same file."""
    return cast(Loop, njit(inline="always")(part))
