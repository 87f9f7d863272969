"""The server's connections to one worker. They are Dask's, and so is their TLS."""

import asyncio
import pickle
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Any

from distributed.comm.core import connect
from distributed.protocol.serialize import to_serialize
from numpy.typing import NDArray

from linebrush_kernels.sharded.messages import ATTACH, CALL, Choice, Greeting, ShardLostError

HEARTBEAT_SECONDS = 0.5

Supply = Callable[[int, int, int], AbstractAsyncContextManager[NDArray[Any]]]
"""Lends the lines of a source, given its key, their start and their stop."""


@dataclass
class Traffic:
    """Since the server started. Bytes are those of requests, answers and lines, without framing."""

    round_trips: int = 0  # One is a request to every shard at once.
    sent_bytes: int = 0
    received_bytes: int = 0
    shard_loads: int = 0
    lost_workers: int = 0


class Link:
    """Its coroutines run on the cluster's loop; `released` may be added to from anywhere."""

    def __init__(self, address: str, security: dict[str, Any], traffic: Traffic) -> None:
        self.address = address
        self._security = security
        self._traffic = traffic
        self.greeting = Greeting("", 1)
        self.released: deque[int] = deque()
        self._session = uuid.uuid4().hex
        self._lost: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._lifeline: Any = None
        self._connections: list[Any] = []
        self._idle: list[Any] = []

    @property
    def is_lost(self) -> bool:
        return self._lost.done()

    async def attach(self, choice: Choice) -> None:
        """Returns once the worker's kernels are warm."""
        self._lifeline = await self._connect()
        header = {"op": ATTACH, "reply": False, "session": self._session}
        await self._lifeline.write({**header, "choice": pickle.dumps(choice)})
        self.greeting = unpickled(await self._lifeline.read())

    async def watch(self, patience: float) -> None:
        """Returns when the worker has gone, or has been silent for `patience` seconds."""
        try:
            while not self.is_lost:
                async with asyncio.timeout(patience):
                    await self._lifeline.write(self._take_released())
                    await self._lifeline.read()
                await asyncio.wait([self._lost], timeout=HEARTBEAT_SECONDS)
        except OSError:  # As a timeout is too
            return

    async def ask(self, request: bytes, supply: Supply) -> bytes:
        """The pickled answer. `supply` gives the lines that the worker asks for meanwhile."""
        connection = self._idle.pop() if self._idle else await self._connect()
        header = {"op": CALL, "session": self._session, "released": self._take_released()}
        try:
            reply = await self._exchange(connection, {**header, "request": request})
            self._traffic.sent_bytes += len(request)
            while isinstance(reply, tuple):
                async with supply(*reply) as part:
                    reply = await self._exchange(connection, to_serialize(part))
                self._traffic.sent_bytes += part.nbytes
        except BaseException:
            connection.abort()
            self._connections.remove(connection)
            raise
        self._idle.append(connection)
        self._traffic.received_bytes += len(reply)
        return bytes(reply)

    def close(self) -> None:
        """Fails the calls under way, and has the worker drop all that it holds for this server."""
        if not self.is_lost:
            self._lost.set_result(None)
        for connection in self._connections:
            connection.abort()

    async def _exchange(self, connection: Any, message: object) -> Any:
        try:
            await connection.write(message)
            return await connection.read()
        except OSError as error:
            self.close()
            raise ShardLostError(str(error)) from None

    async def _connect(self) -> Any:
        """Dask tries a closed port for half a minute, so this gives up with the worker."""
        attempt = asyncio.ensure_future(connect(self.address, **self._security))
        try:
            await asyncio.wait([attempt, self._lost], return_when=asyncio.FIRST_COMPLETED)
        finally:
            unfinished = attempt.cancel()
        problem = "It has gone." if unfinished else attempt.exception()
        if not problem:
            self._connections.append(attempt.result())
        if problem or self.is_lost:
            self.close()
            raise ShardLostError(str(problem))
        return attempt.result()

    def _take_released(self) -> list[int]:
        return [self.released.popleft() for _ in range(len(self.released))]


def unpickled(answer: bytes) -> Any:
    """A worker's result, or else its exception is raised."""
    if isinstance(result := pickle.loads(answer), Exception):
        try:
            raise result
        finally:
            del result  # Or a cycle through the traceback would keep the caller's dataset
    return result
