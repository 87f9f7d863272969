"""The sending half of a brush stream. It never waits, so both clients have the same."""

import asyncio
import queue
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar, Unpack

from linebrush.calls import Include
from linebrush.frames import Frames
from linebrush.paced_frames import Frame, PacedFrames, Wanted
from linebrush.recipes import RecipeLike
from linebrush.results import Selection
from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse

Answer = TypeVar("Answer")


class Sender(ABC, Generic[Answer]):
    _frames: Frames | PacedFrames
    _outbox: "queue.SimpleQueue[BrushRequest | None] | asyncio.Queue[BrushRequest | None]"
    _call: Any

    def finish(self) -> None:
        """Send no more; iteration ends after the last answer."""
        self._outbox.put_nowait(None)

    def close(self) -> None:
        """End the stream at once, as leaving a `with` block does."""
        self.finish()
        self._call.cancel()

    @abstractmethod
    def _answer_in(self, response: BrushResponse) -> Callable[[], Answer] | None:
        """A function that gives the reply's answer or raises its error; None if it has neither."""


class RecipeSender(Sender[Selection]):
    _frames: Frames

    def send(self, recipe: RecipeLike, **include: Unpack[Include]) -> int:
        """Returns the sequence number that the answer will carry."""
        request = self._frames.request(recipe, include)
        self._outbox.put_nowait(request)
        return request.sequence

    def _answer_in(self, response: BrushResponse) -> Callable[[], Selection]:
        return partial(self._frames.result, self._frames.note(response), response)


class PacedSender(Sender[Frame]):
    _frames: PacedFrames

    def send(self, recipe: RecipeLike | None = None, **wanted: Unpack[Wanted]) -> int:
        """Returns the frame's sequence number. Without a recipe, it has no selection."""
        return self._frames.send(recipe, wanted)

    def finish(self) -> None:
        self._frames.flush()
        super().finish()

    def _answer_in(self, response: BrushResponse) -> Callable[[], Frame] | None:
        return self._frames.answer_in(response)
