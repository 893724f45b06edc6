"""Asking ahead for memory, on behalf of libraries that crash when they are refused it."""

import mmap

# Not worth a system call.
_TRIFLE_BYTES = 4 * 2**20


def has_room_for(size: int) -> bool:
    """A private mapping counts against the process's limit, and costs nothing while it is not touched."""
    if size > _TRIFLE_BYTES:
        try:
            mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
        except OSError:
            return False
    return True
