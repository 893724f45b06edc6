"""Loading libraries without the garbage collector in the way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Rare and not never, since compiling kernels makes real garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def loading_for_good() -> Iterator[None]:
    """What the block makes lives for ever, so collections skip it. Forked processes then go on sharing its pages."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
        gc.freeze()
    finally:
        gc.set_threshold(*usual)
