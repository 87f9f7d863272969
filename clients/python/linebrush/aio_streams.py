"""The asyncio client's brush streams."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable
from typing import TYPE_CHECKING, Self

import grpc

from linebrush.frames import Frames
from linebrush.paced_frames import Frame, PacedFrames
from linebrush.results import Selection
from linebrush.sending import Answer, PacedSender, RecipeSender, Sender
from linebrush.v1.stream_pb2 import BrushRequest

if TYPE_CHECKING:
    from linebrush.aio import Client


class _Receiver(Sender[Answer]):
    def __init__(self, client: Client, frames: Frames | PacedFrames) -> None:
        self._endpoint = client._endpoint
        self._frames = frames
        self._outbox: asyncio.Queue[BrushRequest | None] = asyncio.Queue()
        brush = client._rpcs["BrushService/Brush"]
        self._call = brush(self._requests(), metadata=self._endpoint.metadata)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Answer:
        return (await self._receive())()

    async def latest(self) -> Answer:
        self._frames.expect_answer()
        while True:
            answer = await self._receive()
            if self._frames.answered == self._frames.sent:
                return answer()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.close()

    async def _requests(self) -> AsyncIterator[BrushRequest]:
        while (request := await self._outbox.get()) is not None:
            yield request

    async def _receive(self) -> Callable[[], Answer]:
        while True:
            with self._endpoint.translating():
                response = await self._call.read()
            if response is grpc.aio.EOF:
                raise StopAsyncIteration
            if answer := self._answer_in(response):
                return answer


class Stream(_Receiver[Selection], RecipeSender):
    """As `linebrush.Stream`: `send` never waits, and `async for` gives the answers."""


class PacedStream(_Receiver[Frame], PacedSender):
    """As `linebrush.PacedStream`."""

    def __init__(self, client: Client, frames: PacedFrames) -> None:
        super().__init__(client, frames)
        frames.start(self._outbox.put_nowait)
