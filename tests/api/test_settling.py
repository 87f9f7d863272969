import asyncio

from linebrush_service.calls.settling import Settling
from linebrush_service.core.cache import Cache


def test_memory_is_released_once_after_each_burst_of_work():
    async def bursts():
        loop, released = asyncio.get_running_loop(), asyncio.Queue()
        quiet = Settling(lambda: loop.call_soon_threadsafe(released.put_nowait, loop.time()), 0.05)
        for _ in range(2):
            for _ in range(100):
                last = loop.time()
                quiet.note_work()
            assert await released.get() >= last + 0.05
            await asyncio.sleep(0.1)
            assert released.empty()

    asyncio.run(bursts())


def test_a_cache_sheds_what_was_used_longest_ago_and_can_fill_again():
    cache, entry = Cache(10 << 20), bytes(1 << 20)
    for key in range(9):
        cache.put(key, entry)
    cache.get(0)
    cache.shed()
    assert [key for key in range(9) if cache.get(key)] == [0, 4, 5, 6, 7, 8]
    for key in range(9, 12):
        cache.put(key, entry)
    assert cache.get(0)
