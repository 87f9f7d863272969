"""On a Dask worker: the two handlers through which servers use it.

Calls come straight to them, since a task through the scheduler takes longer than most primitives.
"""

import asyncio
import logging
import pickle
import traceback
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from distributed.system import MEMORY_LIMIT
from numpy.typing import NDArray

from linebrush_kernels.errors import BackendUnavailableError, NeverFitsError
from linebrush_kernels.imports import IMPORTING
from linebrush_kernels.sharded.dask_versions import require_tested_dask
from linebrush_kernels.sharded.host import Host, Read
from linebrush_kernels.sharded.messages import (
    ATTACH,
    CALL,
    Choice,
    Evaluate,
    Greeting,
    Grow,
    Load,
    Measure,
    ShardLostError,
)
from linebrush_kernels.sharded.shard import Shard

log = logging.getLogger(__name__)

CALLS_AT_ONCE = 16  # So that a drag need not wait for someone's image or load
_KEPT_ERRORS = (ShardLostError, BackendUnavailableError, NeverFitsError, MemoryError)

_opening = ThreadPoolExecutor(1, "linebrush-opening")
_calls = ThreadPoolExecutor(CALLS_AT_ONCE, "linebrush-call")
sessions: dict[str, "Session"] = {}


class Session:
    """What one server has on this worker."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.shards: dict[int, Shard] = {}

    def release(self, keys: Iterable[int]) -> None:
        shards = list(self.shards.values())
        for key in keys:
            self.shards.pop(key, None)
            for shard in shards:
                shard.held.pop(key, None)

    def answer(self, pickled: bytes, released: Iterable[int], read: Read) -> bytes | None:
        """A pickled result or exception, or None if the device has failed."""
        try:
            return pickle.dumps(self._result(pickle.loads(pickled), released, read), 5)
        except Exception as error:
            if self.host.backend.fault():
                return None
            return _pickled_error(error)

    def _result(
        self, request: Evaluate | Grow | Load | Measure, released: Iterable[int], read: Read
    ) -> Any:
        if isinstance(request, Evaluate):
            try:
                if (shard := self.shards.get(request.shard)) is None:
                    raise ShardLostError
                return shard.evaluate(request.definitions, partial(self.host.resolve, read))
            finally:  # Only now, since the request may build on what the server has just dropped
                self.release(released)
        self.release(released)
        if isinstance(request, Measure):
            return self.host.most_lines(request.sample_count)
        if isinstance(request, Load):
            self.shards[request.shard] = self.host.load(request.lines, read)
        elif old := self.shards.get(request.old_shard):
            self.shards[request.shard] = self.host.grow(old, request, read)
        else:
            raise ShardLostError
        return None


def install(dask_worker: Any) -> str:
    """The worker's version of linebrush, once it has the handlers. For `Client.run`."""
    require_tested_dask()
    threads = dask_worker.state.nthreads
    memory_limit = dask_worker.memory_manager.memory_limit or MEMORY_LIMIT

    async def attach(comm: Any, session: str, choice: bytes) -> None:
        """A session lasts as long as this connection, so a server that dies leaves nothing."""
        opening = (_open_host, pickle.loads(choice), threads, memory_limit)
        try:
            host = await asyncio.wrap_future(_opening.submit(*opening))
        except Exception as error:
            await comm.write(_pickled_error(error))
            return
        sessions[session] = Session(host)
        try:
            with suppress(OSError):
                description = f"{host.backend.name}: {host.backend.description}"
                reply: bytes | None = pickle.dumps(Greeting(description, threads, host.memory))
                while not await asyncio.to_thread(host.backend.fault):
                    await comm.write(reply)
                    sessions[session].release(await comm.read())  # The server's heartbeats
                    reply = None
        finally:
            del sessions[session]
        if fault := await asyncio.to_thread(host.backend.fault):
            log.critical("The GPU has failed, so this worker leaves the cluster: %s", fault)
            comm.abort()
            # Only a new process can use the device again. A nanny, if there is one, starts it.
            close = partial(dask_worker.close, nanny=False, executor_wait=False, reason="gpu-fault")
            dask_worker.loop.add_callback(close)

    dask_worker.handlers.update({ATTACH: attach, CALL: _call})
    return version("linebrush")


@cache
def _open_host(choice: Choice, threads: int, memory_limit: int) -> Host:
    with IMPORTING:
        from linebrush_kernels.sharded import quantiles  # Here, or Numba's import would stall Dask

    host = Host(choice, threads, memory_limit)
    quantiles.warm_up()
    return host


async def _call(comm: Any, session: str, request: bytes, released: tuple[int, ...]) -> bytes | None:
    """Before it answers, it may ask for a range of lines any number of times."""
    if session not in sessions:
        return _pickled_error(ShardLostError())
    loop = asyncio.get_running_loop()

    async def fetch(source: int, start: int, stop: int) -> NDArray[Any]:
        await comm.write((source, start, stop))
        part: NDArray[Any] = await comm.read()
        return part

    def read(source: int, start: int, stop: int) -> NDArray[Any]:
        return asyncio.run_coroutine_threadsafe(fetch(source, start, stop), loop).result()

    answer = await loop.run_in_executor(_calls, sessions[session].answer, request, released, read)
    if answer is None:
        comm.abort()  # The server takes the worker for lost, and asks the others.
    return answer


def _pickled_error(error: Exception) -> bytes:
    """The error, pickled as a class that the server knows even without the GPU's packages."""
    kind = next((kind for kind in _KEPT_ERRORS if isinstance(error, kind)), None)
    plain = kind(str(error)) if kind else RuntimeError("".join(traceback.format_exception(error)))
    return pickle.dumps(plain)
