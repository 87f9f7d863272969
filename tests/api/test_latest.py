"""The latest-wins rule, without a clock."""

import asyncio

import pytest

from linebrush_service.api.latest import answer_latest


def test_one_runs_the_newest_waits_and_the_last_is_answered():
    async def scenario():
        started, arrived, answered = asyncio.Event(), asyncio.Event(), []

        async def requests():
            yield 0
            await started.wait()
            for number in range(1, 100):
                yield number
            arrived.set()

        async def answer(number):
            started.set()
            await arrived.wait()
            answered.append(number)

        await answer_latest(requests(), answer)
        return answered

    assert asyncio.run(scenario()) == [0, 99]


def test_a_broken_connection_is_not_swallowed():
    async def requests():
        yield 0
        raise ConnectionError

    with pytest.raises(ConnectionError):
        asyncio.run(answer_latest(requests(), asyncio.sleep))
