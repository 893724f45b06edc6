"""Where compiled kernels are kept, and when they are out of date.

Numba's own cache fails if no directory is writable, cannot read one that is read-only, and misses a change to a kernel
or a constant in another file, as an upgrade brings.
"""

import fcntl
import hashlib
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import EnumType
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba.core import caching, config


class KernelCache:
    """Stands in for a dispatcher's `FunctionCache`. It reads each of `places`, and writes to the last if it can."""

    def __init__(self, function: FunctionType, options: object) -> None:
        self._function = function
        self._options = options
        # Now, while the file is still the one that was imported.
        _digest(function.__code__.co_filename)

    @property
    def cache_path(self) -> str:
        return str(places(Path(self._function.__code__.co_filename).parent)[-1])

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for kept in self._caches:
            # Whatever is wrong with a file, compiling again mends it.
            with suppress(Exception), _locked(kept.cache_path, fcntl.LOCK_SH):
                if (found := kept.load_overload(signature, context)) is not None:
                    return found
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        kept = self._caches[-1]
        with suppress(OSError):
            os.makedirs(kept.cache_path, exist_ok=True)
            with _locked(kept.cache_path, fcntl.LOCK_EX):
                try:
                    kept.save_overload(signature, compiled)
                except Exception:
                    kept.flush()
                    kept.save_overload(signature, compiled)

    @cached_property
    def _caches(self) -> list[Any]:
        parts = [repr(self._options), *map(_described, ingredients(self._function))]
        stamp = hashlib.sha256("\n".join(parts).encode()).hexdigest()
        return [
            _numba_cache(self._function, place, stamp)
            for place in places(Path(self._function.__code__.co_filename).parent)
        ]


@cache
def places(folder: Path) -> list[Path]:
    """The directories for a source folder's kernels in order of preference, up to the first that can be written."""
    found = []
    for place in _candidates(folder):
        found.append(place)
        if is_writable(place):
            break
    return found


def is_writable(place: Path) -> bool:
    existing = next(level for level in (place, *place.parents) if os.path.exists(level))
    return os.path.isdir(existing) and os.access(existing, os.W_OK | os.X_OK)


def ingredients(function: FunctionType) -> list[object]:
    """The function, those of ours that it calls, and the constants that any of them names."""
    found: list[Any] = [function]
    for each in found:
        if isinstance(each, FunctionType):
            names = list(_names(each.__code__))
            modules = [value for name in names if isinstance(value := each.__globals__.get(name), ModuleType)]
            scopes = [each.__globals__, *(vars(module) for module in modules if _is_ours(module.__name__, function))]
            for value in (scope[name] for scope in scopes for name in names if name in scope):
                value = getattr(value, "py_func", value)
                is_callee = isinstance(value, FunctionType) and _is_ours(value.__module__, function)
                if (is_callee and not any(value is known for known in found)) or _is_constant(value):
                    found.append(value)
    return found


def _candidates(folder: Path) -> Iterator[Path]:
    name = f"{folder.name}_{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR).absolute() / name
    yield folder / "__pycache__"
    if os.path.isabs(home := os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")):
        yield Path(home, "grg", name)
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"grg-kernels-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # A kernel is code, so nobody else may have been able to put one there.
        if (found := private.lstat()).st_uid == os.getuid() and found.st_mode & 0o170077 == stat.S_IFDIR:
            yield private / name


def _numba_cache(function: FunctionType, place: Path, stamp: str) -> Any:
    locator = SimpleNamespace(
        _py_file=function.__code__.co_filename,
        get_cache_path=lambda: str(place),
        ensure_cache_path=lambda: None,
        get_source_stamp=lambda: stamp,
        get_disambiguator=lambda: "grg",
    )
    finder = SimpleNamespace(from_function=lambda *_: locator)
    implementation = type("Implementation", (caching.CompileResultCacheImpl,), {"_locator_classes": [finder]})
    return type("Cache", (caching.FunctionCache,), {"_impl_class": implementation})(function)


@contextmanager
def _locked(directory: str, mode: int) -> Iterator[None]:
    """Numba writes an index and then the code, and two processes could pair one's index with the other's code."""
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(descriptor, mode)
        yield
    finally:
        os.close(descriptor)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_ours(module: str, function: FunctionType) -> bool:
    return module.partition(".")[0] == function.__module__.partition(".")[0]


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    is_record = isinstance(value, type) and hasattr(value, "_fields")
    return is_record or isinstance(value, int | float | str | bytes | np.generic | np.ndarray | EnumType)


def _described(ingredient: Any) -> str:
    if isinstance(ingredient, FunctionType):
        return _digest(ingredient.__code__.co_filename)
    if isinstance(ingredient, type):
        return repr(getattr(ingredient, "_fields", None) or list(ingredient))  # type: ignore[call-overload]
    return repr(ingredient.tolist() if isinstance(ingredient, np.ndarray) else ingredient)


@cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
