"""The latest-wins rule, without a clock."""

import asyncio

import pytest

from linebrush_service.calls.latest import answer_latest
from linebrush_service.core.errors import ServiceError


def test_one_runs_the_newest_waits_and_the_last_is_answered():
    async def scenario():
        started, arrived, answered, dropped = asyncio.Event(), asyncio.Event(), [], []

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

        await answer_latest(requests(), answer, lambda: dropped.append(1), asyncio.Future())
        return answered, len(dropped)

    assert asyncio.run(scenario()) == ([0, 99], 98)


def test_a_broken_connection_cancels_the_answer_under_way():
    async def scenario():
        started = asyncio.Event()

        async def requests():
            yield 0
            await started.wait()
            raise ConnectionError

        async def never(_):
            started.set()
            await asyncio.Future()

        await answer_latest(requests(), never, list, asyncio.Future())

    with pytest.raises(ConnectionError):
        asyncio.run(scenario())


def test_what_has_arrived_is_answered_before_the_stream_is_stopped():
    async def scenario():
        stopping, started, answered = asyncio.Future(), asyncio.Event(), []

        async def requests():
            yield 0
            await started.wait()
            yield 1
            stopping.set_result(None)
            await asyncio.Future()

        async def answer(number):
            started.set()
            await stopping
            answered.append(number)

        with pytest.raises(ServiceError, match="stopping"):
            await answer_latest(requests(), answer, list, stopping)
        return answered

    assert asyncio.run(scenario()) == [0, 1]
