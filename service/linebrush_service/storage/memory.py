"""How much memory the process may use, and giving back what it no longer does."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

DEFAULT_SHARE = 0.7  # The rest is for reading uploads, and for calls under way.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def default_budget(root: Path = Path("/")) -> int:
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return int(DEFAULT_SHARE * min([physical, *_cgroup_limits(root)]))


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Of the process's control group and all above it; a container sees its own as the top."""
    groups = root / "proc/self/cgroup"
    for line in groups.read_text().splitlines() if groups.exists() else ():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            names = ["memory.max", "memory.high"]
        elif "memory" in controllers.split(","):
            names = ["memory.limit_in_bytes"]
        else:
            continue
        group = Path(path.lstrip("/"))
        for level in (group, *group.parents):
            for name in names:
                with suppress(OSError, ValueError):  # Absent, or the word "max"
                    yield int((root / "sys/fs/cgroup" / controllers / level / name).read_text())


def release_freed_memory() -> None:
    """Allocators keep what reading a file freed, and a container counts that as in use."""
    pa.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def share_one_heap() -> None:
    """Call before threads start. glibc would give each a heap that keeps what it once held.

    Cached masks are made on whichever thread is free, so each heap would grow to hold them all.
    """
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)
        # Masks, vectors and images reuse freed pages, which new ones would each have to fault in.
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
        set_option(_M_TRIM_THRESHOLD, 128 << 20)
