"""The budget of device memory.

Nothing goes through CuPy's global allocator, which importing cuML replaces. A dataset has an
allocation of its own, so that deleting it gives all of it back. Masks, vectors and scratch arrays
come from a private pool, whose limit is what the datasets leave.
"""

import gc
import threading
import weakref
from dataclasses import dataclass
from typing import Any

from linebrush_kernels.errors import NeverFitsError

MOST_SCRATCH = 256 << 20  # Kept from datasets for calls under way; the largest image takes half
_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation


@dataclass(frozen=True, eq=False)
class Claim:
    """A share of the budget, for as long as this object lives."""

    held: int  # Bytes outside the pool
    pooled: int  # Bytes of the pool that later claims must leave free


class Memory:
    """The device must be current, except for `check_fits`."""

    def __init__(self, cupy: Any, budget: int) -> None:
        self.budget = budget
        self._claimable = budget - min(budget // 8, MOST_SCRATCH)
        self._cupy = cupy
        self._pool = cupy.cuda.MemoryPool()
        self._claims: weakref.WeakSet[Claim] = weakref.WeakSet()
        self._lock = threading.Lock()
        self._limit_pool()

    def claim(self, held: int, pooled: int = 0) -> Claim | None:
        """A claim on this much of the budget, or None if there is no room."""
        with self._lock:
            claimed = sum(claim.held + claim.pooled for claim in self._claims)
            if claimed + held + pooled > self._claimable:
                return None
            if self._pool.total_bytes() + held > self._pool_limit():
                self._pool.free_all_blocks()
                if self._pool.total_bytes() + held > self._pool_limit():
                    return None
            claim = Claim(held, pooled)
            self._claims.add(claim)
            self._limit_pool()
            return claim

    def unclaimed(self) -> int:
        """The bytes that `claim` could still grant, at most."""
        with self._lock:
            return self._claimable - sum(claim.held + claim.pooled for claim in self._claims)

    def check_fits(self, size: int) -> None:
        if size > self._claimable:
            raise NeverFitsError(self._refusal(size, f"datasets get {in_mib(self._claimable)}"))

    def for_dataset(self, size: int, pooled: int) -> tuple[Any, Claim]:
        """A pointer to `size` bytes, with `pooled` more set aside for the dataset's results."""
        self.check_fits(size + pooled)
        claim = self.claim(size, pooled)
        if claim is None:
            gc.collect()  # A deleted dataset may still hang on a cycle, such as a traceback.
            claim = self.claim(size, pooled)
        if claim is None:
            raise MemoryError(self._refusal(size + pooled, "other datasets and calls leave less"))
        cuda = self._cupy.cuda
        self._pool.free_all_blocks()
        try:
            return cuda.MemoryPointer(cuda.Memory(size), 0), claim
        except cuda.runtime.CUDARuntimeError as error:
            if error.status != _OUT_OF_MEMORY:
                raise
        del claim  # Or the traceback would keep it
        raise MemoryError(
            f"The GPU does not have {in_mib(size)} free, although the budget (--device-memory) "
            "has room; another program may be using it."
        )

    def from_pool(self, size: int) -> Any:
        with self._lock:
            try:
                return self._pool.malloc(size)
            except MemoryError:
                self._limit_pool()  # Claims may have ended since the limit was set.
            try:
                return self._pool.malloc(size)
            except MemoryError:
                raise MemoryError(
                    f"The call needs another {in_mib(size)} of GPU memory, which the device or "
                    f"the budget of {in_mib(self.budget)} (--device-memory) does not have."
                ) from None

    def _refusal(self, size: int, shortage: str) -> str:
        return (
            f"The dataset needs {in_mib(size)} of GPU memory with its cache, and {shortage} "
            f"of a budget of {in_mib(self.budget)} (--device-memory)."
        )

    def _pool_limit(self) -> int:
        return self.budget - sum(claim.held for claim in self._claims)

    def _limit_pool(self) -> None:
        self._pool.set_limit(size=max(self._pool_limit(), 1))  # 0 would mean no limit.


def in_mib(size: int) -> str:
    return f"{size / 2**20:,.1f} MiB"
