"""The bookkeeping of a brush stream, shared by the blocking and the asyncio client."""

import threading

from linebrush.calls import Include, select_request
from linebrush.described import Described
from linebrush.errors import from_message
from linebrush.recipes import RecipeLike
from linebrush.results import Selection
from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse


class Frames:
    def __init__(self, dataset: Described, include: Include) -> None:
        self._dataset, self._include = dataset, include
        self._unanswered: dict[int, BrushRequest] = {}
        self._lock = threading.Lock()
        self.sent = self.answered = 0

    def request(self, recipe: RecipeLike, include: Include) -> BrushRequest:
        select = select_request(self._dataset.name, recipe, self._include | include)
        with self._lock:
            self.sent += 1
            request = self._unanswered[self.sent] = BrushRequest(sequence=self.sent, select=select)
        return request

    def expect_answer(self) -> None:
        if self.answered == self.sent:
            raise RuntimeError("Every recipe that was sent has been answered.")

    def note(self, response: BrushResponse) -> BrushRequest:
        """The request that a reply answers. Earlier ones were dropped, and are forgotten."""
        with self._lock:
            for sequence in range(self.answered + 1, response.sequence):
                del self._unanswered[sequence]
            self.answered = response.sequence
            return self._unanswered.pop(response.sequence)

    def result(self, request: BrushRequest, response: BrushResponse) -> Selection:
        if response.HasField("error"):
            raise from_message(response.error, response.sequence)
        if response.select.next_page_token:
            raise ValueError("That is too many ids or distances for one frame; use Dataset.select.")
        return self._dataset._result(request.select, response.select, response.sequence)
