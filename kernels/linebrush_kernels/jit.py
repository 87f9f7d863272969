"""How host code is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    # Python's error model tests every divisor, which stops loops from being vectorised.
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No directory is writable, so each start compiles.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the interpreter lock.

    Numba renews a cached kernel when its own file changes, not when a file that it calls into does;
    `make` clears the cache for that case.
    """
    return _compile(function)


def reordering_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, so that they can be vectorised."""
    return _compile(function, fastmath={"reassoc"})
