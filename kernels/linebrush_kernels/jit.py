"""How host code is compiled, and when the compiled code on disk is out of date."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from linebrush_kernels.source_digest import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """The function, compiled on first use and kept on disk. It releases the interpreter lock."""
    return _compile(function)


def reordering_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they can be vectorised."""
    return _compile(function, fastmath={"reassoc"})


def _compile(function: Function, **options: Any) -> Function:
    # Python's error model tests every divisor, which stops loops from being vectorised.
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # If no directory is writable or the source cannot be read, each start compiles.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _ContentCache(function)
    return cast(Function, dispatcher)


class _ContentCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, valid while the kernel's file and all that it imports keep their content.

    With `cache=True` Numba looks only at the time and size of the kernel's own file, though the
    functions and constants that it uses from other files are compiled into it too.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=source_digest(Path(inspect.getfile(function))),
        )
