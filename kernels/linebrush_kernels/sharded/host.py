"""On a worker: its back end and its memory, which all the servers that use it share."""

import logging
import pickle
import threading
import weakref
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress

from linebrush_kernels.arrays import Floats
from linebrush_kernels.errors import NeverFitsError
from linebrush_kernels.local import open_backend
from linebrush_kernels.sharded.messages import Choice, Load
from linebrush_kernels.sharded.shard import Shard

log = logging.getLogger(__name__)

MEMORY_SHARE = 0.7  # Of the worker's limit; the rest is for calls under way
RESULT_BYTES = 128  # For each line: room for masks and vectors

Read = Callable[[int, int], Floats]


class Host:
    def __init__(self, choice: Choice, threads: int, memory_limit: int) -> None:
        self.backend = open_backend(
            choice.name, device=choice.device, device_memory=choice.device_memory, threads=threads
        )
        self.backend.warm_up()
        self._budget = int(memory_limit * MEMORY_SHARE)
        self._claims: weakref.WeakKeyDictionary[object, int] = weakref.WeakKeyDictionary()
        self._lock = threading.Lock()

    def most_lines(self, sample_count: int) -> int:
        def is_too_many(count: int) -> bool:
            with suppress(NeverFitsError):
                self.backend.check_fits(count, sample_count)
                return self._ram_for(count, sample_count) > self._budget
            return True

        return bisect_left(range(1, 1 << 32), True, key=is_too_many)

    def load(self, request: Load, from_server: Read) -> Shard:
        source = _Slice(request, from_server)
        size = self._ram_for(source.line_count, source.sample_count)
        with self._lock:
            if size + sum(self._claims.values()) > self._budget:
                raise MemoryError(
                    f"A worker needs {size:,} bytes for its shard, and other shards leave less of "
                    f"its {self._budget:,}; add workers, or raise their --memory-limit."
                )
            self._claims[source] = size
        try:
            shard = Shard(self.backend.load(source))
        except BaseException:
            with self._lock:
                del self._claims[source]
            raise
        with self._lock:
            self._claims[shard] = self._claims.pop(source)
        return shard

    def _ram_for(self, line_count: int, sample_count: int) -> int:
        """The bytes of RAM that a shard takes: none on a GPU, which keeps a budget of its own."""
        if not self.backend.uses_host_memory:
            return 0
        return self.backend.resident_bytes(line_count, sample_count) + RESULT_BYTES * line_count


class _Slice:
    """A shard's lines as a `LineSource`, from shared storage for as long as that works."""

    def __init__(self, request: Load, from_server: Read) -> None:
        self.line_count = request.stop - request.start
        self.sample_count = request.sample_count
        self._start = request.start
        self._from_server = from_server
        self._from_storage: Read | None = None
        if request.shared:
            try:
                self._from_storage = pickle.loads(request.shared).read
            except Exception as error:
                log.info("The server's files cannot be opened here, so it sends them: %s", error)

    def read(self, start: int, stop: int) -> Floats:
        if self._from_storage:
            try:
                return self._from_storage(self._start + start, self._start + stop)
            except Exception as error:  # If the files are at fault, the server will say so.
                log.warning("The server's files cannot be read here, so it sends them: %s", error)
                self._from_storage = None
        return self._from_server(self._start + start, self._start + stop)
