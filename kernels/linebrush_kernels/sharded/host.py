"""On a worker: its back end and its memory, which all the servers that use it share."""

import logging
import pickle
import threading
import weakref
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from typing import Any

from numpy.typing import NDArray

from linebrush_kernels.budget import RESULT_BYTES, DeviceBudget
from linebrush_kernels.errors import NeverFitsError
from linebrush_kernels.local import open_backend
from linebrush_kernels.sharded.messages import (
    SHARD_LINES,
    Choice,
    Grow,
    SourceSpan,
    ThisHost,
    WorkerMemory,
)
from linebrush_kernels.sharded.shard import Shard
from linebrush_kernels.sources import Block, Growth

log = logging.getLogger(__name__)

MEMORY_SHARE = 0.7  # Of the worker's limit; the rest is for calls under way
_MANY_LINES = 1 << 24  # So many that their padding does not count

Read = Callable[[int, int, int], NDArray[Any]]  # From a source's key, a start and a stop
KeepWith = Callable[[object], None]


class Host:
    def __init__(self, choice: Choice, threads: int, memory_limit: int) -> None:
        self.backend = open_backend(
            choice.name, device=choice.device, device_memory=choice.device_memory, threads=threads
        )
        self.backend.warm_up()
        self._budget = int(memory_limit * MEMORY_SHARE)
        self._claims: weakref.WeakKeyDictionary[object, int] = weakref.WeakKeyDictionary()
        self._lock = threading.Lock()

    @property
    def memory(self) -> WorkerMemory:
        value_bytes = self.backend.resident_bytes(_MANY_LINES, 1) // _MANY_LINES
        if device := self.backend.device_budget:
            return WorkerMemory(device, device.shared, device.reserved(0), value_bytes)
        return WorkerMemory(DeviceBudget(self._budget), self._budget, 0, value_bytes)

    def most_lines(self, sample_count: int) -> int:
        def is_too_many(count: int) -> bool:
            with suppress(NeverFitsError):
                self.backend.check_fits(count, sample_count)
                return self._ram_for(count, sample_count) > self._budget
            return True

        return bisect_left(range(1, 1 << 32), True, key=is_too_many)

    def load(self, span: SourceSpan, from_server: Read) -> Shard:
        source = _Slice(span, from_server)
        with self._claim(self._ram_for(source.line_count, source.sample_count)) as keep_with:
            shard = Shard(self.backend.load(source))
            keep_with(shard)
        return shard

    def grow(self, old: Shard, request: Grow, from_server: Read) -> Shard:
        source = _Slice(request.lines, from_server)
        blocks = [
            Block(lines, samples, _Slice(span, from_server))
            for lines, samples, span in request.blocks
        ]
        with self._claim(self._ram_for(source.line_count, source.sample_count)) as keep_with:
            shard = Shard(old.held[SHARD_LINES].grown(source, Growth(request.places, blocks)))
            keep_with(shard)
        return shard

    def resolve(self, from_server: Read, argument: object) -> object:
        """What an argument from the server stands for here: mostly itself."""
        if isinstance(argument, SourceSpan):
            return _Slice(argument, from_server)
        return self if isinstance(argument, ThisHost) else argument

    def room_for_copy(self, line_count: int, sample_count: int) -> AbstractContextManager[KeepWith]:
        """A claim on the memory for more values of a shard's lines."""
        size = self.backend.resident_bytes(line_count, sample_count)
        return self._claim(size if self.backend.uses_host_memory else 0)

    @contextmanager
    def _claim(self, size: int) -> Iterator[KeepWith]:
        """Set bytes aside during the block, and then for as long as the given holder lives."""

        def keep_with(holder: object) -> None:
            with self._lock:
                self._claims[holder] = self._claims.pop(pending)

        pending = _Pending()
        with self._lock:
            if size + sum(self._claims.values()) > self._budget:
                raise MemoryError(
                    f"A worker needs {size:,} bytes for its shard, and other shards leave less of "
                    f"its {self._budget:,}; add workers, or raise their --memory-limit."
                )
            self._claims[pending] = size
        try:
            yield keep_with
        finally:
            with self._lock:
                self._claims.pop(pending, None)

    def _ram_for(self, line_count: int, sample_count: int) -> int:
        """The bytes of RAM that a shard takes: none on a GPU, which keeps a budget of its own."""
        if not self.backend.uses_host_memory:
            return 0
        return self.backend.resident_bytes(line_count, sample_count) + RESULT_BYTES * line_count


class _Pending:
    """Holds a claim while its lines are being made."""


class _Slice:
    """A shard's lines as a `Source`, from shared storage for as long as that works."""

    def __init__(self, span: SourceSpan, from_server: Read) -> None:
        self.line_count = span.stop - span.start
        self.sample_count = span.sample_count
        self._start = span.start
        self._from_server = partial(from_server, span.source)
        self._from_storage: Callable[[int, int], NDArray[Any]] | None = None
        if span.shared:
            try:
                self._from_storage = pickle.loads(span.shared).read
            except Exception as error:
                log.info("The server's files cannot be opened here, so it sends them: %s", error)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        if self._from_storage:
            try:
                return self._from_storage(self._start + start, self._start + stop)
            except Exception as error:  # If the files are at fault, the server will say so.
                log.warning("The server's files cannot be read here, so it sends them: %s", error)
                self._from_storage = None
        return self._from_server(self._start + start, self._start + stop)
