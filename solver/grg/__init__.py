"""The Generalized Reduced Gradient engine. Start reading at `descent.py`; docs/algorithm.md is the guide."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver.grg.driver import optimize
    from solver.grg.warming import warm_up

__all__ = ["optimize", "warm_up"]
_HOMES = {"optimize": "solver.grg.driver", "warm_up": "solver.grg.warming"}


def __getattr__(name: str) -> Any:
    """Import on demand, so that the types in `outcome` can be used without loading Numba."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
