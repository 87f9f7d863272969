"""Sending a stream's replies no faster than its client's link carries them."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable, Sized
from dataclasses import dataclass, field
from typing import Any

from linebrush.v1.stream_pb2 import BrushResponse
from linebrush_service.calls.link import Flight, Link

PICTURE_SECONDS = 0.02  # Of the link's time, for one draft
PIECE_SECONDS = 0.024  # The longest that a count waits behind an image. A draft goes whole.

_LEAST_PIECE_BYTES = 4096
_LEAD_SECONDS = 0.002  # Sending this much early keeps the link full, though timers are late.
_DRAWING_LATELY_SECONDS = 0.2


@dataclass
class SharedLink:
    """One client's link, on which its streams take turns."""

    link: Link = field(default_factory=Link)
    turns: asyncio.Lock = field(default_factory=asyncio.Lock)
    last_image_at: dict["Outbox", float] = field(default_factory=dict)


class Outbox:
    """Waiting happens here, before a reply is made or sent, so that none goes stale in a buffer."""

    def __init__(
        self,
        shared: SharedLink,
        encode: Callable[[BrushResponse], Awaitable[Sized]],
        deliver: Callable[[Any], Awaitable[None]],
    ) -> None:
        self._shared = shared
        self._link = shared.link
        self._encode = encode
        self._deliver = deliver
        self._now = asyncio.get_running_loop().time
        self._under_way: deque[Flight] = deque()
        self._confirmed = 0
        self._receipt = asyncio.Event()
        self._sending = asyncio.Lock()  # gRPC takes one write at a time.
        self._is_paced = True

    @property
    def piece_bytes(self) -> int:
        return max(int(self._link.rate * PIECE_SECONDS), _LEAST_PIECE_BYTES)

    @property
    def draft_bytes(self) -> float:
        """When several of the client's streams send images, each gives up both size and rate."""
        lately = self._now() - _DRAWING_LATELY_SECONDS
        others = sum(
            at > lately for one, at in self._shared.last_image_at.items() if one is not self
        )
        return self._link.rate * PICTURE_SECONDS / math.sqrt(1 + others)

    def confirm(self, received: int) -> None:
        """Take note that the client has read this many replies in all."""
        while self._confirmed < received and self._under_way:
            self._confirmed += 1
            self._link.confirm(self._under_way.popleft(), self._now())
            self._receipt.set()

    def stop_pacing(self) -> None:
        """For when no more receipts can come."""
        self._is_paced = False
        while self._under_way:
            self._link.forget(self._under_way.pop())
        self._shared.last_image_at.pop(self, None)
        self._receipt.set()

    async def client_keeps_up(self) -> None:
        while any(self._link.holds_up(flight, self._now()) for flight in self._under_way):
            self._receipt.clear()
            await self._receipt.wait()

    async def room_for(self, size: int) -> None:
        """Wait until a reply of this size may be sent. A small one slips in between the others."""
        await self.client_keeps_up()
        if size / self._link.rate > _LEAD_SECONDS:
            async with self._shared.turns:
                while self._is_paced:  # A receipt may change the backlog meanwhile.
                    wait = self._link.backlog(self._now())
                    if wait <= _LEAD_SECONDS:
                        return
                    await asyncio.sleep(min(wait - _LEAD_SECONDS / 2, PIECE_SECONDS))

    async def send(self, reply: BrushResponse) -> int:
        """At once. Returns its size in bytes."""
        reply.progress.round_trip = self._link.round_trip
        reply.progress.bytes_per_second = self._link.rate
        is_image = reply.HasField("piece") or reply.HasField("render") or reply.HasField("map")
        async with self._sending:
            message = await self._encode(reply)
            if self._is_paced:  # First, since the receipt may come before `deliver` returns
                self._under_way.append(self._link.send(len(message), self._now()))
                if is_image:
                    self._shared.last_image_at[self] = self._now()
            await self._deliver(message)
        return len(message)
