import asyncio

from linebrush_service.api import settling


def test_memory_is_released_once_after_each_burst_of_work(monkeypatch):
    async def bursts():
        loop, released = asyncio.get_running_loop(), asyncio.Queue()
        monkeypatch.setattr(
            settling,
            "release_freed_memory",
            lambda: loop.call_soon_threadsafe(released.put_nowait, loop.time()),
        )
        quiet = settling.Settling(0.05)
        for _ in range(2):
            for _ in range(100):
                last = loop.time()
                quiet.note_work()
            assert await released.get() >= last + 0.05
            await asyncio.sleep(0.1)
            assert released.empty()

    asyncio.run(bursts())
