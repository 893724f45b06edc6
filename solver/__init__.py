"""Nonlinear programming by the Generalized Reduced Gradient method; docs/python.md shows how to call it.

Names load on first use, so that a process which only needs the errors or the limits does not import Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.base.errors import InputError as InputError
    from solver.base.limits import Limits as Limits
    from solver.base.outcome import Iteration as Iteration
    from solver.options.describing import describe_options as describe_options
    from solver.options.resolving import time_limit_of as time_limit_of
    from solver.reading.document import read_document as read_document
    from solver.results.attempt import Attempt as Attempt
    from solver.results.events import event_data as event_data
    from solver.results.result import Result as Result
    from solver.run import Run as Run
    from solver.run import prepare as prepare
    from solver.run import solve as solve
    from solver.run import warm_up as warm_up
    from solver.scipy_method.method import minimize as minimize
    from solver.validation import validate as validate

_HOMES = {
    "Attempt": "results.attempt",
    "InputError": "base.errors",
    "Iteration": "base.outcome",
    "Limits": "base.limits",
    "Result": "results.result",
    "Run": "run",
    "describe_options": "options.describing",
    "event_data": "results.events",
    "minimize": "scipy_method.method",
    "prepare": "run",
    "read_document": "reading.document",
    "solve": "run",
    "time_limit_of": "options.resolving",
    "validate": "validation",
    "warm_up": "run",
}
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'solver' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"solver.{_HOMES[name]}"), name)
        return globals()[name]
