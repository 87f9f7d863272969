"""How large masks and vectors count in a cache."""

from linebrush_kernels.lines import Backend

COUNTED_LINES = 2_000_000
"""Sharded masks and vectors give their `nbytes` as if there were no more lines than this.

They share caches with what the server itself holds, such as images, so these must not grow.
"""


def counted_lines(backend: Backend, line_count: int) -> int:
    """The number of lines for which to size a cache of masks and vectors."""
    return min(line_count, COUNTED_LINES) if backend.name == "sharded" else line_count
