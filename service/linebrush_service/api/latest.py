"""The latest-wins rule of brush streams."""

import asyncio
from collections import deque
from collections.abc import AsyncIterable, Awaitable, Callable
from typing import TypeVar

Request = TypeVar("Request")


async def answer_latest(
    requests: AsyncIterable[Request], answer: Callable[[Request], Awaitable[None]]
) -> None:
    """Answer one request at a time, then the newest that came meanwhile, until the last."""
    waiting: deque[Request] = deque(maxlen=1)
    changed = asyncio.Event()

    async def read() -> None:
        try:
            async for request in requests:
                waiting.append(request)
                changed.set()
        finally:
            changed.set()

    reader = asyncio.create_task(read())
    try:
        while waiting or not reader.done():
            if waiting:
                await answer(waiting.pop())
            else:
                await changed.wait()
                changed.clear()
        reader.result()
    finally:
        reader.cancel()
