"""Admitting the working memory of calls against what the memory budget has left.

A call that finds no room is given up, waits without a thread, and starts again with its room.
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeVar

from linebrush_service.calls.clients import Client
from linebrush_service.core.working_memory import admission

Result = TypeVar("Result")


class NoRoomYet(BaseException):
    """It is no `Exception`, so that no fallback takes it for one."""

    def __init__(self, size: int) -> None:
        self.size = size


class Reservation:
    """What one call has reserved."""

    def __init__(
        self, account: "Reservations", *, is_download: bool = False, is_upload: bool = False
    ) -> None:
        self._account = account
        self.kind = "download" if is_download else "upload" if is_upload else "call"
        self.size = 0
        self.is_over = False

    def raise_to(self, size: int) -> None:
        if size > self.size and not self._account.grant(self, size):
            raise NoRoomYet(size)


class _Waiter(NamedTuple):
    rank: int  # How many of its user's calls were waiting when it came
    size: int
    client: Client
    reservation: Reservation
    granted: "asyncio.Future[None]"


class Reservations:
    """A call that is alone always gets its room, so none is refused that the limits allow.

    Downloads and uploads may last for minutes, so each keeps only its own kind from being alone.
    `grant` is safe from any thread, and the rest is for the event loop.
    """

    def __init__(self, room: Callable[[], int]) -> None:
        """`room` gives the bytes that datasets, forms and caches leave of the budget."""
        self._room = room
        self._holders: set[Reservation] = set()
        self._waiters: list[_Waiter] = []
        self._lock = threading.Lock()

    @property
    def nbytes(self) -> int:
        return sum(holder.size for holder in self._holders.copy())

    @property
    def waiting(self) -> list[Client]:
        """The client of each call that waits."""
        return [waiter.client for waiter in self._waiters]

    def grant(self, reservation: Reservation, size: int) -> bool:
        """Whether the reservation now has this size."""
        room = self._room()
        with self._lock:
            others = self._holders - {reservation}
            fits = size + sum(other.size for other in others) <= room
            is_alone = all(other.kind != reservation.kind for other in others)
            if reservation.is_over or not (fits or is_alone):
                return False
            reservation.size = size
            self._holders.add(reservation)
            return True

    async def wait(self, reservation: Reservation, size: int, client: Client) -> None:
        """Until the reservation has this size. Meanwhile it holds nothing. Clients take turns."""
        granted = asyncio.get_running_loop().create_future()
        rank = sum(other.user == client.user for other in self.waiting)
        waiter = _Waiter(rank, size, client, reservation, granted)
        self._waiters.append(waiter)
        try:
            self._give_back(reservation)
            await granted
        finally:
            self._waiters.remove(waiter)

    async def read_upload(
        self,
        read: Callable[[], Result],
        run: Callable[[Callable[[], Result | NoRoomYet]], Awaitable[Result | NoRoomYet]],
        client: Client,
    ) -> Result:
        """The result of `read`, which `run` takes to a thread as often as it has to start."""
        reservation = Reservation(self, is_upload=True)

        def attempt() -> Result | NoRoomYet:
            token = admission.set(reservation.raise_to)
            try:
                return read()
            except NoRoomYet as lack:
                return NoRoomYet(lack.size)  # Without the traceback, which holds all that was read
            finally:
                admission.reset(token)

        try:
            while isinstance(outcome := await run(attempt), NoRoomYet):
                # A reader learns its need bit by bit, and must not start again for each bit.
                await self.wait(reservation, max(outcome.size, 2 * reservation.size), client)
            return outcome
        finally:
            self.release(reservation)

    def release(self, reservation: Reservation) -> None:
        """For good, though an abandoned job may still ask for more."""
        with self._lock:
            reservation.is_over = True
        if reservation.size:
            self._give_back(reservation)

    def _give_back(self, reservation: Reservation) -> None:
        with self._lock:
            reservation.size = 0
            self._holders.discard(reservation)
        for waiter in sorted(self._waiters, key=lambda one: (one.rank, one.size)):
            if not waiter.granted.done() and self.grant(waiter.reservation, waiter.size):
                waiter.granted.set_result(None)
