"""Turning what a writer of files writes into chunks that can be sent."""

import io
from typing import Any


class Pipe(io.RawIOBase):
    """A file for writers that know nothing of generators: what is written waits for `drain`."""

    def __init__(self) -> None:
        self._pending: list[bytes] = []
        self.size = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pending.append(bytes(data))
        self.size += len(self._pending[-1])
        return len(self._pending[-1])

    def drain(self) -> bytes:
        pending, self._pending, self.size = self._pending, [], 0
        return b"".join(pending)
