"""Which workers can be used: the scheduler lists them, and each is enlisted and then watched."""

import asyncio
import itertools
import logging
import pickle
import threading
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version
from typing import Any
from weakref import WeakValueDictionary

import dask.config
from dask.utils import parse_timedelta
from distributed import Client
from numpy.typing import NDArray

from linebrush_kernels.errors import BackendUnavailableError, ClusterUnavailableError
from linebrush_kernels.sharded import worker
from linebrush_kernels.sharded.link import Link, Traffic, unpickled
from linebrush_kernels.sharded.messages import Choice, SourceSpan
from linebrush_kernels.sources import SharedSource, Source

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
CONNECT_SECONDS = 3
RETRY_SECONDS = 10  # For a worker that could not be enlisted
READERS = 4  # Parts of datasets that are read for workers at once
PARTS = 16  # Parts that are under way at once, being read or sent


def patience() -> float:
    """For how many seconds a worker or the scheduler may be silent: as long as Dask allows."""
    return float(parse_timedelta(dask.config.get("distributed.comm.timeouts.tcp")))


class OfferedSource:
    """A source that workers read from its files if they can, and else through the server."""

    def __init__(self, key: int, source: Source[Any]) -> None:
        self.key = key
        self.source = source
        self._shared = pickle.dumps(source.source) if isinstance(source, SharedSource) else None

    def span(self, start: int, stop: int) -> SourceSpan:
        return SourceSpan(self.key, start, stop, self.source.sample_count, self._shared)


class Cluster:
    """Works on a thread of its own from the moment it is made. Any other thread may call it."""

    def __init__(self, address: str, choice: Choice, tend: Callable[[bool], None]) -> None:
        """`tend` is told at every poll with workers whether all are warm. It must not block."""
        self.address = address
        self._choice = choice
        self._tend = tend
        self.traffic = Traffic()
        self._links: tuple[Link, ...] = ()
        self._is_reachable: bool | None = None
        self._refusals: dict[str, str] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._patience = patience()
        self._readers = ThreadPoolExecutor(READERS, "linebrush-supply")
        self._offers: WeakValueDictionary[int, OfferedSource] = WeakValueDictionary()
        self._offer_keys = itertools.count()
        self._parts = asyncio.Semaphore(PARTS)
        self._loop = asyncio.new_event_loop()
        self._main = self._loop.create_task(self._run())
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=[self._main], name="linebrush-cluster"
        )
        self._thread.daemon = True
        self._thread.start()

    @property
    def links(self) -> list[Link]:
        """The links to the workers, in the order of their joining."""
        return [link for link in self._links if not link.is_lost]

    def obstacle(self) -> str | None:
        """Why there is no cluster to use. Anyone may be told, so it names no address."""
        if self._is_reachable is None:
            return "The server is connecting to the Dask scheduler; try again soon."
        if not self._is_reachable:
            return "The Dask scheduler cannot be reached; the server's log says why."
        if self.links:
            return None
        if self._refusals:
            return "The Dask workers cannot be used; the server's log says why."
        if self._tasks:
            return "The Dask workers are warming up; try again soon."
        return "The Dask scheduler has no workers; start some with `dask worker`."

    def required_links(self) -> list[Link]:
        if not (links := self.links):
            raise ClusterUnavailableError(self.obstacle() or "The Dask workers have just changed.")
        return links

    def release(self, key: int) -> None:
        """Have a shard or a value dropped soon. It takes no lock, so a finaliser may call it."""
        for link in self._links:
            link.released.append(key)

    def offer(self, source: Source[Any]) -> "OfferedSource":
        """The source as one that workers can read, for as long as the answer is kept."""
        offered = OfferedSource(next(self._offer_keys), source)
        self._offers[offered.key] = offered
        return offered

    def ask(self, requests: Sequence[tuple[Link, object]]) -> list[Any]:
        """One round trip: all the answers, or the first failure once the others have ended too."""
        pickled = [(link, pickle.dumps(request, 5)) for link, request in requests]

        async def ask_all() -> list[bytes | BaseException]:
            self.traffic.round_trips += 1
            asked = (link.ask(request, self._supply) for link, request in pickled)
            return await asyncio.gather(*asked, return_exceptions=True)

        answers = asyncio.run_coroutine_threadsafe(ask_all(), self._loop).result()
        return [_taken(answer) for answer in answers]

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._main.cancel)
        self._thread.join(CONNECT_SECONDS)

    @asynccontextmanager
    async def _supply(self, key: int, start: int, stop: int) -> AsyncIterator[NDArray[Any]]:
        read = self._offers[key].source.read
        async with self._parts:
            yield await self._loop.run_in_executor(self._readers, read, start, stop)

    async def _run(self) -> None:
        with suppress(asyncio.CancelledError):
            while True:
                try:
                    await self._follow_scheduler()
                except Exception as error:  # Dask's failures to connect share no class.
                    self._report_unreachable(error)
                await asyncio.sleep(POLL_SECONDS)
        for task in (tasks := list(self._tasks.values())):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _follow_scheduler(self) -> None:
        options = {"name": "linebrush", "set_as_default": False, "timeout": CONNECT_SECONDS}
        async with Client(self.address, asynchronous=True, **options) as client:
            while True:
                async with asyncio.timeout(self._patience):
                    listed = (await client.scheduler.identity(n_workers=-1))["workers"]
                if not self._is_reachable:
                    log.info("scheduler reached", extra={"scheduler": self.address})
                self._is_reachable = True
                self._follow_workers(client, set(listed))
                await asyncio.sleep(POLL_SECONDS)

    def _follow_workers(self, client: Any, listed: set[str]) -> None:
        warm = {link.address for link in self._links}
        for address in self._tasks.keys() - listed - warm:
            self._tasks[address].cancel()
        for address in self._refusals.keys() - listed:
            del self._refusals[address]
        for address in listed - self._tasks.keys():
            self._tasks[address] = asyncio.create_task(self._use(client, address))
        if warm:
            self._tend(listed <= warm | self._refusals.keys())

    def _report_unreachable(self, error: Exception) -> None:
        cause = str(error.__cause__ or error) or "no answer in time"
        problem = (
            f"The Dask scheduler at {self.address} cannot be reached ({cause}). Check that it "
            "runs, and --scheduler and Dask's TLS settings; the server keeps trying."
        )
        if self._is_reachable is not False:
            log.error("scheduler unreachable", extra={"problem": problem})
        self._is_reachable = False

    async def _use(self, client: Any, address: str) -> None:
        link = Link(address, client.connection_args, self.traffic)
        try:
            if await self._enlist(client, link):
                self._links += (link,)
                log.info(
                    "worker joined",
                    extra={"worker": address, "hardware": link.greeting.description},
                )
                await link.watch(self._patience)
                self.traffic.lost_workers += 1
                log.warning("worker lost", extra={"worker": address})
            else:
                link.close()
                await asyncio.sleep(RETRY_SECONDS)
        finally:
            link.close()
            self._links = tuple(other for other in self._links if other is not link)
            del self._tasks[address]

    async def _enlist(self, client: Any, link: Link) -> bool:
        try:
            found = (await client.run(worker.install, workers=[link.address]))[link.address]
            if found != (own := version("linebrush")):
                raise BackendUnavailableError(f"It has linebrush {found}, and the server {own}.")
            await link.attach(self._choice)
        except Exception as error:
            advice = "; install linebrush[cluster] there." * isinstance(error, ImportError)
            refusal = f"{error}{advice}" or type(error).__name__
            if self._refusals.get(link.address) != refusal:
                log.error("worker not used", extra={"worker": link.address, "problem": refusal})
            self._refusals[link.address] = refusal
            return False
        self._refusals.pop(link.address, None)
        return True


def _taken(answer: bytes | BaseException) -> Any:
    if isinstance(answer, BaseException):
        raise answer
    return unpickled(answer)
