"""The blocking client's brush streams."""

from __future__ import annotations

import queue
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from linebrush.frames import Frames
from linebrush.paced_frames import Frame, PacedFrames
from linebrush.results import Selection
from linebrush.sending import Answer, PacedSender, RecipeSender, Sender
from linebrush.v1.stream_pb2 import BrushRequest

if TYPE_CHECKING:
    from linebrush.client import Client


class _Receiver(Sender[Answer]):
    def __init__(self, client: Client, frames: Frames | PacedFrames) -> None:
        self._endpoint = client._endpoint
        self._frames = frames
        self._outbox: queue.SimpleQueue[BrushRequest | None] = queue.SimpleQueue()
        brush = client._rpcs["BrushService/Brush"]
        self._call = brush(iter(self._outbox.get, None), metadata=self._endpoint.metadata)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Answer:
        return self._receive()()

    def latest(self) -> Answer:
        """Wait for the whole answer to the last recipe sent, passing over earlier ones."""
        self._frames.expect_answer()
        while True:
            answer = self._receive()
            if self._frames.answered == self._frames.sent:
                return answer()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _receive(self) -> Callable[[], Answer]:
        while True:
            with self._endpoint.translating():
                response = next(self._call)
            if answer := self._answer_in(response):
                return answer


class Stream(_Receiver[Selection], RecipeSender):
    """`send` never waits. The server skips what it cannot keep up with, but never the last.

    One thread may send while another iterates over the answers. A bad recipe raises where its
    answer would have come, and the stream lives on.
    """


class PacedStream(_Receiver[Frame], PacedSender):
    """As `Stream`, with pictures and the other calls too, fitted to the link.

    Iterating gives a frame again whenever more of it has come: its selection first, and then its
    pictures. The server holds back while nobody reads.
    """

    def __init__(self, client: Client, frames: PacedFrames) -> None:
        super().__init__(client, frames)
        frames.start(self._outbox.put)
