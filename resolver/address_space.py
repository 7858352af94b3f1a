"""Living under a limit on address space, as `ulimit -v` sets."""

import ctypes
import os
import resource
from contextlib import suppress

_M_ARENA_MAX = -8
_ARENAS = 2


def limit_mb() -> int | None:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit // 2**20


def make_room_for_threads() -> None:
    """glibc reserves 64 MB for each thread's heap, which on many cores uses up any such limit."""
    if limit_mb() is None or "MALLOC_ARENA_MAX" in os.environ:
        return
    os.environ["MALLOC_ARENA_MAX"] = str(_ARENAS)  # for the processes that this one starts
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _ARENAS)
