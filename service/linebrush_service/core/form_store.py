"""The forms of one dataset that are resident beside it, and the memory that they take."""

import math
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.jobs import in_turn
from linebrush_kernels.lines import Lines
from linebrush_service.core.errors import ServiceError, out_of_memory
from linebrush_service.core.table import Table
from linebrush_service.core.units import Units
from linebrush_service.core.working_memory import reserve


class Form(NamedTuple):
    """All that differs between one form of a dataset's lines and another."""

    lines: Lines
    table: Table
    info: Dataset
    x: Doubles
    units: Units
    undefined_count: int = 0  # Values that became gaps, as the logarithm of 0 does


class Plan(NamedTuple):
    """A form that is yet to be made, and enough about it to find it room."""

    sample_count: int
    make: Callable[[], Form]
    may_exceed_budget: bool = False  # If it has no room it is made for each call, not refused.


@dataclass
class _Entry:
    form: Form
    nbytes: int
    last_used: float


class FormStore:
    """Keeps the forms that were used last. Safe from any thread."""

    def __init__(
        self, size_of: Callable[[int], int], capacity: int, make_room: Callable[[int], bool]
    ) -> None:
        """`size_of` gives the bytes of a form with so many samples.

        `make_room` is given a new form's size, once `nbytes` includes it, and says whether it fits.
        """
        self._size_of = size_of
        self._capacity = capacity
        self._make_room = make_room
        self._entries: dict[Hashable, _Entry] = {}
        self._reserved_bytes = 0
        self._making = threading.RLock()  # A form uses all cores, so one is made at a time.

    @property
    def nbytes(self) -> int:
        """Of the forms that are kept, and of the one that is being made."""
        return self._reserved_bytes + sum(entry.nbytes for entry in self._entries.copy().values())

    def remember(self, key: Hashable, plan: Callable[[], Plan]) -> Form:
        """The form that is kept under the key, or else a new one, made once for all who ask."""
        if form := self._kept(key):
            return form
        with in_turn(self._making):
            return self._kept(key) or self._make(key, plan())

    def oldest_use(self) -> float:
        """When the form that `drop_oldest` would drop was last used; infinite if there is none."""
        return min((entry.last_used for entry in self._entries.copy().values()), default=math.inf)

    def drop_oldest(self) -> bool:
        """Whether there was one to drop. It lives on until its last user is done."""
        entries = self._entries.copy()
        if entries:
            self._entries.pop(min(entries, key=lambda key: entries[key].last_used), None)
        return bool(entries)

    def _kept(self, key: Hashable) -> Form | None:
        if entry := self._entries.get(key):
            entry.last_used = time.monotonic()
            return entry.form
        return None

    def _make(self, key: Hashable, plan: Plan) -> Form:
        size = self._size_of(plan.sample_count)
        self._reserved_bytes += size
        try:
            while self.nbytes > self._capacity and self.drop_oldest():
                pass
            fits = self._make_room(size)
            if not (fits or plan.may_exceed_budget):
                raise _no_room(size)
            if not fits:
                reserve(size)
            form = plan.make()
            if fits:
                self._entries[key] = _Entry(form, size, time.monotonic())
            return form
        finally:
            self._reserved_bytes -= size


def _no_room(size: int) -> ServiceError:
    problem = (
        f"This form of the lines takes {size:,} bytes, for which there is no room beside the "
        "dataset; crop or aggregate it, or raise --memory-budget."
    )
    return out_of_memory(problem)
