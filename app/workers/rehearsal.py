"""Finds out which kernels some work needs, and for which types, without compiling any.

A child process does the work with the missing kernels interpreted. Nothing that it computes is kept.
"""

import ast
import inspect
import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher

from app.workers.children import fork
from solver.base.kernel_cache import ingredients

# Of processor time. Interpreted kernels are far too slow to take a large problem to its end.
_LONGEST_SECONDS = 4


class NotCompiled(BaseException):
    """Not an `Exception`, so that nothing on its way takes it for a failure of its own."""


class MissingKernel(NamedTuple):
    size: int  # Of its bytecode and that of its callees, which tells roughly how long it takes to compile.
    module: str
    name: str
    types: tuple[Any, ...]


@contextmanager
def without_compiling() -> Iterator[None]:
    """A kernel that is not in the cache raises `NotCompiled`."""

    def refuse(_: object, started: Any) -> None:
        raise NotCompiled(started.data["args"])

    listener = type("Refusal", (event.Listener,), {"on_start": refuse, "on_end": lambda *_: None})()
    with event.install_listener("numba:compile", listener):
        yield


def missing_kernels(work: Callable[[], object]) -> list[MissingKernel]:
    """As many as are met before the rehearsal ends, for whatever reason."""
    ours, theirs = os.pipe()
    with open(ours, "rb") as notes:
        with open(theirs, "wb", buffering=0) as out:
            child = fork(partial(_rehearse, work, out))
        missing = []
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                missing.append(pickle.load(notes))
    os.waitpid(child, 0)
    return missing


def _rehearse(work: Callable[[], object], out: BinaryIO) -> None:
    # What a kernel's call falls back on when it has no code for its arguments' types.
    dispatcher: Any = Dispatcher
    usual, noted = dispatcher._compile_for_args, set()

    def find_code(kernel: Any, *arguments: object) -> Any:
        if (key := (kernel, *map(kernel.typeof_pyval, arguments))) not in noted:
            try:
                return usual(kernel, *arguments)
            except NotCompiled as missing:
                noted.add(key)
                function = kernel.py_func
                size = sum(len(part.__code__.co_code) for part in ingredients(function) if inspect.isfunction(part))
                out.write(pickle.dumps(MissingKernel(size, function.__module__, function.__name__, missing.args[0])))
        return partial(_interpret, kernel)

    signal.setitimer(signal.ITIMER_PROF, _LONGEST_SECONDS)
    warnings.simplefilter("ignore")
    dispatcher._compile_for_args = find_code
    with without_compiling():
        work()


def _interpret(kernel: Any, *arguments: object, **named: object) -> object:
    return _in_python(kernel.py_func)(*arguments, **named)


@cache
def _in_python(function: Any) -> Callable[..., object]:
    """The kernels that it calls are interpreted too, and not noted: they are compiled along with it."""
    callees = {name: partial(_interpret, v) for name, v in function.__globals__.items() if isinstance(v, Dispatcher)}
    scope = function.__globals__ | callees | {"_widened": _widened}
    tree: Any = _WidenItems().visit(ast.parse(inspect.getsource(function)))
    tree.body[0].decorator_list = []
    exec(compile(ast.fix_missing_locations(tree), function.__code__.co_filename, "exec"), scope)
    interpreted: Callable[..., object] = scope[function.__name__]
    return interpreted


class _WidenItems(ast.NodeTransformer):
    """Numba computes with an item of an int32 array in 64 bits, where NumPy would overflow."""

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        return ast.Call(ast.Name("_widened", ast.Load()), [node], []) if isinstance(node.ctx, ast.Load) else node


def _widened(item: object) -> object:
    return int(item) if isinstance(item, np.integer) else item
