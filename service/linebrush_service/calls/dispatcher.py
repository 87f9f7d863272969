"""What all transports share: admitting a caller, validating, and running handlers off the loop."""

import asyncio
import dataclasses
import logging
import os
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from google.protobuf.message import Message

from linebrush.v1.error_pb2 import Error
from linebrush.v1.route_pb2 import (
    ACCESS_READ,
    LANE_BRIEF,
    LANE_CALLS,
    LANE_FRAMES,
    LANE_SLOW,
    LANE_UPLOADS,
)
from linebrush_service.access.tokens import Tokens
from linebrush_service.calls.admissions import Admissions
from linebrush_service.calls.clients import Client, is_full
from linebrush_service.calls.context import Context
from linebrush_service.calls.failures import error_message
from linebrush_service.calls.garbage import freezer
from linebrush_service.calls.lanes import Lane, Size
from linebrush_service.calls.metrics import Metrics
from linebrush_service.calls.operation import Operation
from linebrush_service.calls.reservations import NoRoomYet, Reservation, Reservations
from linebrush_service.calls.settling import Settling
from linebrush_service.calls.turns import Turns
from linebrush_service.calls.validation import validate
from linebrush_service.core.errors import ServiceError, too_busy
from linebrush_service.core.working_memory import admission
from linebrush_service.settings import Settings

if TYPE_CHECKING:
    from linebrush_kernels.sharded.cluster import Cluster

log = logging.getLogger(__name__)

Result = TypeVar("Result")

QUICK_WIDTH = min((os.cpu_count() or 1) + 1, 8)
QUICK = Size(QUICK_WIDTH, share=QUICK_WIDTH + 8, threads=QUICK_WIDTH + 32)

# Idle viewers and monitors keep making these calls, which must not put off settling.
_POLLED = {"GetDataset", "GetInfo", "ListClasses", "ListDatasets"}

_FOR_THE_OPERATOR = {
    "UNAUTHENTICATED",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "DEADLINE_EXCEEDED",
    "DATA_LOSS",
}


class _Postponed(NamedTuple):
    """A request that has to wait until these datasets are resident, or there is so much room."""

    request: Message
    datasets: list[str]
    working_bytes: int = 0


class Dispatcher:
    """Each kind of work has a lane of its own, so that none can hold up another."""

    def __init__(self, settings: Settings, tokens: Tokens) -> None:
        self.settings = settings
        self.tokens = tokens
        self.admissions = Admissions(tokens)
        self.stopping: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.has_device_failed = False
        self._cluster: Cluster | None = None
        self._context: Context | None = None
        self._loads: dict[str, asyncio.Task[None]] = {}
        self._settling = Settling(self._settle)
        self._streams: list[Client] = []
        self.reservations = Reservations(self._unused_memory)
        self.turns = Turns(QUICK_WIDTH)
        lane = partial(Lane, turns=self.turns, record=self._record_job)
        self._lanes = {
            LANE_FRAMES: lane("frames", QUICK),
            LANE_CALLS: lane("calls", QUICK),
            LANE_SLOW: lane("slow", Size(width=2, share=6, threads=12)),
            LANE_UPLOADS: lane("uploads", Size(width=2, share=3, threads=4)),
            LANE_BRIEF: lane("brief", Size(width=2, share=2, threads=4), turns=None),
        }
        self.loading = lane("loading", Size(width=2, share=3, threads=4))
        self.metrics = Metrics([*self._lanes.values(), self.loading], self.reservations)

    def use_cluster(self, cluster: "Cluster") -> None:
        """From now on, be ready only while the cluster can serve."""
        self._cluster = cluster
        self.metrics.watch_cluster(cluster)

    def open(self, context: Context) -> None:
        """Start to admit calls."""
        self._context = context
        self.metrics.watch_storage(context.catalog)

    def obstacle(self) -> str | None:
        """Why the back end cannot serve calls just now, or None."""
        if self.has_device_failed:
            return "The GPU has failed, so the server ends; try again once it has been restarted."
        return self._cluster.obstacle() if self._cluster else None

    def check_ready(self) -> None:
        if self.stopping.done():
            raise ServiceError("UNAVAILABLE", "NOT_READY", "The server is stopping.")
        if obstacle := self.obstacle():
            raise ServiceError("UNAVAILABLE", "NOT_READY", obstacle)
        if not self._context:
            problem = "The server is starting; try again soon."
            raise ServiceError("UNAVAILABLE", "NOT_READY", problem)

    @contextmanager
    def admitted(
        self, operation: Operation, authorization: str | None, host: str, port: object
    ) -> Iterator[Context]:
        """The context of a caller at this end of a connection.

        If they are revoked meanwhile, the block ends with the refusal.
        """
        with self.admissions.admitted(operation, authorization) as caller:
            self.check_ready()
            assert self._context
            client = Client.at(host, port, caller.name)
            yield dataclasses.replace(self._context, caller=caller, client=client)

    def report(self, operation: Operation, status: str, reason: str = "", peer: str = "") -> None:
        """Count and log a call that has ended."""
        self.metrics.calls[operation.method.name, status] += 1
        level = logging.WARNING if status in _FOR_THE_OPERATOR else logging.DEBUG
        if log.isEnabledFor(level):
            fields = {"operation": operation.method.name, "status": status, "reason": reason}
            event = "call answered" if status == "OK" else "call failed"
            log.log(level, event, extra=fields | {"peer": peer})

    def failed(self, operation: Operation, exception: Exception, peer: str) -> Error:
        error = error_message(exception)
        self.report(operation, error.status, error.reason, peer)
        return error

    async def run(self, client: Client, operation: Operation, work: Callable[[], Result]) -> Result:
        """The result of work in the operation's lane. It stops if that is no longer awaited."""
        if self.admissions.review():
            await asyncio.sleep(0)  # If this call was ended, it starts no more work.
        return await self._lanes[operation.route.lane].run(client, operation.method.name, work)

    def check_queue(self, client: Client, operation: Operation) -> None:
        waiting = self._lanes[operation.route.lane].waiting
        if operation.route.lane != LANE_BRIEF and (for_memory := self.reservations.waiting):
            waiting = [*waiting, *for_memory]
        if is_full(limit := self.settings.max_queued, waiting, client):
            raise too_busy("QUEUE_FULL", "waiting calls", limit, "max_queued")

    async def call(
        self,
        context: Context,
        operation: Operation,
        parse: Callable[[], Message],
        encode: Callable[[Any], Result],
    ) -> Result:
        """The encoded response. Parsing and encoding are work too, so they happen on the worker."""
        reservation = Reservation(self.reservations, is_download=False)
        try:
            return await self._answer(context, operation, parse, encode, reservation)
        finally:
            self.reservations.release(reservation)

    async def stream(
        self,
        context: Context,
        operation: Operation,
        parse: Callable[[], Message],
        deliver: Callable[[Any], Awaitable[None]],
    ) -> None:
        """A server-streaming call. Each response is made only when the last has been taken."""

        def begin(responses: Iterator[Any]) -> tuple[Any, Iterator[Any]]:
            return next(responses, None), responses

        reservation = Reservation(self.reservations, is_download=True)
        try:
            with self.open_stream(context.client):
                response, rest = await self._answer(context, operation, parse, begin, reservation)
                while response is not None:
                    await deliver(response)
                    response = await self.run(context.client, operation, lambda: next(rest, None))
        finally:
            self.reservations.release(reservation)

    async def _answer(
        self,
        context: Context,
        operation: Operation,
        parse: Callable[[], Message],
        encode: Callable[[Any], Result],
        reservation: Reservation,
    ) -> Result:
        """A call that lacks a resident dataset, or memory, waits for it without a thread."""
        catalog, client = context.catalog, context.client
        # Only a call that changes nothing can be started again.
        admit = reservation.raise_to if operation.route.access == ACCESS_READ else None

        def answer(request: Message) -> Result | _Postponed:
            token = admission.set(admit)
            try:
                return catalog.residency.with_room(
                    lambda: encode(operation.handler(context, request))
                )
            except NoRoomYet as lack:
                return _Postponed(request, [], lack.size)
            finally:
                admission.reset(token)

        def answer_if_resident() -> Result | _Postponed:
            request = parse()
            validate(request, self.settings)
            absent = [name for name in operation.loads(request) if catalog.needs_loading(name)]
            return _Postponed(request, absent) if absent else answer(request)

        # A stream has only a few jobs in the queue, and its last frame must be answered.
        if operation.route.lane != LANE_FRAMES:
            await self.turns.slow_down_flood(client)
            self.check_queue(client, operation)
        outcome = await self.run(client, operation, answer_if_resident)
        while isinstance(outcome, _Postponed):
            for name in outcome.datasets:
                await asyncio.shield(self._loads.get(name) or self._load(context, name))
            if outcome.working_bytes:
                await self.reservations.wait(reservation, outcome.working_bytes, client)
            outcome = await self.run(client, operation, partial(answer, outcome.request))
        return outcome

    @contextmanager
    def open_stream(self, client: Client) -> Iterator[None]:
        if is_full(limit := self.settings.max_streams, self._streams, client):
            raise too_busy("TOO_MANY_STREAMS", "open streams", limit, "max_streams")
        self._streams.append(client)
        self.metrics.streams += 1
        try:
            yield
        finally:
            self._streams.remove(client)
            self.metrics.streams -= 1

    async def from_client(self, progress: Awaitable[Result]) -> Result:
        """Wait for a client to send or take the next part of something, but not for ever."""
        seconds = self.settings.max_stall_seconds
        try:
            async with asyncio.timeout(seconds):
                return await progress
        except TimeoutError:
            problem = (
                f"The client stalled for more than the limit of {seconds:g} seconds; "
                "--max-stall-seconds raises it."
            )
            raise ServiceError("DEADLINE_EXCEEDED", "STALLED", problem) from None

    def _record_job(self, name: str, waited: float, ran: float) -> None:
        self.metrics.record_job(name, waited, ran)
        if name not in _POLLED:
            self._settling.note_work()

    def _unused_memory(self) -> int:
        assert self._context
        return self._context.catalog.residency.unused()

    def _settle(self) -> None:
        if not any(lane.running for lane in self._lanes.values()):
            freezer.settle()
        if self._context:
            self._context.catalog.residency.settle()

    def _load(self, context: Context, name: str) -> "asyncio.Task[None]":
        """One load for all who wait for it, which goes on if they leave."""

        def load() -> None:
            context.catalog.resident(name)

        def forget(task: "asyncio.Task[None]") -> None:
            del self._loads[name]
            if not task.cancelled():
                task.exception()  # Taken note of, should no one be waiting any more

        loading = self.loading.run(context.client, "LoadDataset", load)
        self._loads[name] = task = asyncio.create_task(loading)
        task.add_done_callback(forget)
        return task
