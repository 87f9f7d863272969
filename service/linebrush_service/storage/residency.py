"""Which datasets are resident: those used most recently, as far as the memory budget goes.

When room is needed, forms go first, since they are made again without the disk. A version that was
appended to stays until a later one is first used, which then grows from it.

Lines on a GPU count against its budget in the same way, and caches against both budgets.
On a cluster, caches are also kept within what its workers have left.
"""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from linebrush_kernels.errors import NeverFitsError
from linebrush_kernels.lines import Backend, Lines
from linebrush_kernels.sources import LineSource
from linebrush_service.core.errors import ServiceError, out_of_memory, over_limit
from linebrush_service.core.form_store import FormStore
from linebrush_service.core.lineage import share_lineage
from linebrush_service.core.resident import ResidentDataset, cache_bytes
from linebrush_service.core.table import Table
from linebrush_service.core.units import Units
from linebrush_service.storage.dataset_files import Opened, StoredDataset
from linebrush_service.storage.growing import growth_between
from linebrush_service.storage.memory import release_freed_memory

log = logging.getLogger(__name__)

Result = TypeVar("Result")


@dataclass
class Usage:
    """Counts are since the server started."""

    datasets: int = 0
    resident_bytes: int = 0
    cache_bytes: int = 0
    cache_hits: int = 0
    cache_misses: int = 0
    loads: int = 0
    evictions: int = 0


class Residency:
    """Safe from any thread. A dataset that is dropped lives on until its last user is done."""

    def __init__(
        self,
        backend: Backend,
        budget: int,
        on_load: Callable[[ResidentDataset], None] | None = None,
    ) -> None:
        """`on_load` hears of each dataset that has become resident."""
        self._on_load = on_load
        self.budget = budget
        self._backend = backend
        self._device = backend.device_budget
        self._is_without_caches = False  # While a call is tried that did not fit beside them
        self._resident: OrderedDict[StoredDataset, ResidentDataset] = OrderedDict()
        self._loading: set[StoredDataset] = set()
        self._lock = threading.Lock()
        self._loaded = threading.Condition(self._lock)
        self._past = Usage()

    def check_fits(self, shape: tuple[int, int], other_bytes: int) -> None:
        if (size := self._host_bytes(shape) + other_bytes) > self.budget:
            raise over_limit("", size, "bytes of memory", self.budget, "memory_budget")
        try:
            self._backend.check_fits(*shape)
        except NeverFitsError as error:  # Not as a MemoryError, for which others would be evicted
            raise out_of_memory(str(error)) from None

    def __contains__(self, stored: StoredDataset) -> bool:
        return stored in self._resident

    def get(self, stored: StoredDataset) -> ResidentDataset | None:
        with self._lock:
            if dataset := self._resident.get(stored):
                self._resident.move_to_end(stored)
            return dataset

    def table_of(self, stored: StoredDataset) -> Table:
        """Its table, of which only what no resident version has is read. Nothing is loaded."""
        if dataset := self.get(stored):
            return dataset.table
        earlier = self._earlier(stored)
        return stored.open(Opened(earlier[0], earlier[1].table)) if earlier else stored.open()

    def load(self, stored: StoredDataset) -> ResidentDataset:
        """Of several threads that ask at once, one loads it and the others wait."""
        self.check_fits(stored.shape, stored.table_bytes)
        with self._lock:
            self._loaded.wait_for(lambda: stored in self._resident or self._may_load(stored))
            if dataset := self._resident.get(stored):
                return dataset
            self._loading.add(stored)
            while self._is_over_budget() and self._drop_oldest_form():
                pass
            # Other datasets do not give way to a second copy of this one.
            if self._is_over_budget():
                self._forget_lineage(stored)
            self._fit_budget()
        try:
            dataset = self._read(stored)
        finally:
            if dataset:
                self.drop(stored)  # What it has grown from
            with self._lock:
                self._loading.remove(stored)
                if dataset:
                    self._resident[stored] = dataset
                    self._past.loads += 1
                self._share_out()
                self._loaded.notify_all()
            release_freed_memory()
        if self._on_load:
            self._on_load(dataset)
        return dataset

    def drop(self, stored: StoredDataset) -> None:
        """Forget it, and the versions that it has grown from."""
        with self._lock:
            datasets = self._forget_lineage(stored)
            self._share_out()
        del datasets  # Freeing takes a while, so not under the lock

    def with_room(self, work: Callable[[], Result], keep: int = 1) -> Result:
        """The result of `work`, tried again after a `MemoryError` while there is more to free."""
        failures = 0
        try:
            while True:
                try:
                    return work()
                except MemoryError as error:
                    failures += 1
                    if isinstance(error, NeverFitsError):
                        raise
                    # That forms were dropped counts only once, since a retry may make them again.
                    dropped_forms = self._drop_forms() and failures == 1
                    if not (dropped_forms or self.make_room(keep)):
                        raise
        finally:
            if failures:
                with self._lock:
                    self._is_without_caches = False
                    self._share_out()

    def make_room(self, keep: int = 1) -> bool:
        """After a `MemoryError`: evict one, but not the `keep` newest, or else empty their caches.

        False if there is nothing left to free.
        """
        with self._lock:
            if len(self._resident) <= keep:
                cached = sum(
                    one.cache.nbytes + one.models.nbytes for one in self._resident.values()
                )
                self._is_without_caches = True  # Or the retry would fill them again, without end
                self._share_out()
                return bool(cached)
            self._evict()
            self._share_out()
            return True

    def settle(self) -> None:
        """Give back what a pause in the work has no use for."""
        with self._lock:
            self._share_out()  # A cluster's workers may have changed.
            caches = [dataset.cache for dataset in self._resident.values()]
        for cache in caches:
            cache.shed()
        release_freed_memory()

    def unused(self) -> int:
        """The bytes of the budget that no dataset, form or cache takes just now."""
        with self._lock:
            caches = sum(
                dataset.cache.nbytes + dataset.models.nbytes - self._least_cache(stored)
                for stored, dataset in self._resident.items()
            )
            return self._spare() - caches

    def usage(self) -> Usage:
        with self._lock:
            now = Usage(**vars(self._past))
            for stored, dataset in self._resident.items():
                now.datasets += 1
                now.resident_bytes += dataset.lines.nbytes + stored.table_bytes
                now.cache_bytes += dataset.cached_bytes
                now.cache_hits += dataset.cache.hits
                now.cache_misses += dataset.cache.misses
            return now

    def _read(self, stored: StoredDataset) -> ResidentDataset:
        start = time.perf_counter()
        make_room = partial(self._make_room_for_form, stored)

        def make() -> ResidentDataset:
            table = self.table_of(stored)
            load = partial(self._lines, stored, table)
            return ResidentDataset(table, self._backend, True, make_room, load)

        dataset = self.with_room(make, keep=0)
        seconds = round(time.perf_counter() - start, 3)
        log.info("dataset resident", extra={"dataset": stored.info.name, "seconds": seconds})
        return dataset

    def _lines(
        self, stored: StoredDataset, table: Table, source: LineSource, units: Units
    ) -> Lines:
        """Grown from an earlier version's if that works, and else read once those have gone."""
        if earlier := self._earlier(stored):
            old = Opened(earlier[0], earlier[1].table)
            if growth := growth_between(old, earlier[1].units, stored, table, units):
                with suppress(MemoryError):
                    return earlier[1].lines.grown(source, growth)
            del earlier
            self.drop(old.stored)
        return self._backend.load(source)

    def _earlier(self, stored: StoredDataset) -> tuple[StoredDataset, ResidentDataset] | None:
        with self._lock:
            return next(((one, self._resident[one]) for one in self._ancestors(stored)), None)

    def _ancestors(self, stored: StoredDataset) -> list[StoredDataset]:
        """The resident versions that it is, or has grown from."""
        info = stored.info
        return [
            other
            for other in self._resident
            if share_lineage(other.info.version, info.version)
            and other.info.origin.append_count <= info.origin.append_count
        ]

    def _forget_lineage(self, stored: StoredDataset) -> list[ResidentDataset | None]:
        return [self._forget(one) for one in self._ancestors(stored)]

    def _make_room_for_form(self, stored: StoredDataset, size: int) -> bool:
        """Whether the form that this dataset has begun fits, once older things have gone."""
        if self._device:
            if size > (room := self._device.shared - self._device_cost(stored)):
                raise _no_room_on_device(size, room)
        elif not self._backend.uses_host_memory:
            with self._lock:
                self._share_out()
            return True
        elif self._cost(stored) + size > self.budget:
            return False
        with self._lock:
            if stored in self._resident:
                self._resident.move_to_end(stored)
            self._fit_budget(keep=1)
            return not self._is_over_budget()

    def _fit_budget(self, keep: int = 0) -> None:
        """Drop forms, and then all but the `keep` newest datasets, until the rest fit."""
        wanted = sum(dataset.wanted_cache_bytes for dataset in self._resident.values())
        for_caches = min(wanted, self.budget // 4)  # Old forms must not starve drags and models.
        while self._form_bytes() and self._spare() < for_caches and self._drop_oldest_form():
            pass
        while self._device_spare() < 0 and self._drop_oldest_form():
            pass
        while len(self._resident) > keep and self._is_over_budget():
            self._evict()
        self._share_out()

    def _drop_oldest_form(self) -> bool:
        """Whether there was one."""
        stores = [dataset.forms for dataset in self._resident.values()]
        return bool(stores) and min(stores, key=FormStore.oldest_use).drop_oldest()

    def _drop_forms(self) -> bool:
        """Whether there were any."""
        dropped = False
        with self._lock:
            while self._drop_oldest_form():
                dropped = True
        return dropped

    def _form_bytes(self) -> int:
        """What forms take of the budget."""
        if not self._backend.uses_host_memory:
            return 0
        return sum(dataset.forms.nbytes for dataset in self._resident.values())

    def _host_bytes(self, shape: tuple[int, int]) -> int:
        """A GPU or a cluster has a limit of its own, which it reports as `MemoryError`."""
        return self._backend.resident_bytes(*shape) if self._backend.uses_host_memory else 0

    def _least_cache(self, stored: StoredDataset) -> int:
        shape = stored.shape
        wanted = cache_bytes(self._backend.counted_lines(shape[0]))
        return min(wanted, self._backend.resident_bytes(*shape) // 16)

    def _cost(self, stored: StoredDataset) -> int:
        size = self._host_bytes(stored.shape) + stored.table_bytes
        return size + self._least_cache(stored)

    def _may_load(self, stored: StoredDataset) -> bool:
        """One that is being loaded cannot be evicted, so the next may have to wait for it."""
        together = [stored, *self._loading]
        fit = sum(map(self._cost, together)) <= self.budget and self._device_left_by(together) >= 0
        return not self._loading or (stored not in self._loading and fit)

    def _spare(self) -> int:
        datasets = sum(map(self._cost, [*self._resident, *self._loading]))
        return self.budget - datasets - self._form_bytes()

    def _device_cost(self, stored: StoredDataset) -> int:
        reserved = self._device.reserved(stored.shape[0]) if self._device else 0
        return self._backend.resident_bytes(*stored.shape) + reserved

    def _device_left_by(self, datasets: list[StoredDataset]) -> int:
        """What they leave of a device's budget: 0 if there is none, so that nothing exceeds it."""
        return self._device.shared - sum(map(self._device_cost, datasets)) if self._device else 0

    def _device_spare(self) -> int:
        forms = sum(one.forms.nbytes for one in self._resident.values()) if self._device else 0
        return self._device_left_by([*self._resident, *self._loading]) - forms

    def _is_over_budget(self) -> bool:
        return self._spare() < 0 or self._device_spare() < 0

    def _share_out(self) -> None:
        """Caches get equal parts of what the datasets leave over."""
        share = self._spare() // max(len(self._resident), 1)
        device_share = self._device_spare() // max(len(self._resident), 1)
        on_workers = self._backend.remote_cache_rooms(
            [(dataset.lines, dataset.forms.nbytes) for dataset in self._resident.values()],
            [stored.shape for stored in self._loading],
        )
        for number, (stored, dataset) in enumerate(self._resident.items()):
            room = max(0, self._least_cache(stored) + share)
            if on_workers:
                room = min(room, on_workers[number])
            if self._device:
                room = min(room, self._device.cache_room(stored.shape[0], device_share))
            dataset.limit_caches(0 if self._is_without_caches else room)

    def _evict(self) -> None:
        oldest = next(iter(self._resident))
        self._forget(oldest)
        self._past.evictions += 1
        log.info("dataset evicted", extra={"dataset": oldest.info.name})

    def _forget(self, stored: StoredDataset) -> ResidentDataset | None:
        if dataset := self._resident.pop(stored, None):
            self._past.cache_hits += dataset.cache.hits
            self._past.cache_misses += dataset.cache.misses
        return dataset


def _no_room_on_device(size: int, room: int) -> ServiceError:
    problem = (
        f"This form of the lines takes {size:,} bytes of GPU memory, and the dataset leaves "
        f"{room:,}; show fewer axes, crop or aggregate it, or raise --device-memory."
    )
    return out_of_memory(problem)
