"""Reading a file is admitted against the memory budget."""

import asyncio
import gzip

import pytest

from linebrush.v1.append_pb2 import AppendHeader
from linebrush.v1.dataset_pb2 import UploadHeader
from linebrush_service.access.tokens import Tokens
from linebrush_service.calls.context import Context
from linebrush_service.calls.dispatcher import Dispatcher
from linebrush_service.calls.reservations import Reservation
from linebrush_service.core import working_memory
from linebrush_service.settings import Settings
from linebrush_service.transport.uploads import upload
from tests.support.catalogs import opened_catalog
from tools.server_process import TOKEN

BUDGET = 1 << 20


def table(first_line):
    header = "id," + ",".join(map(str, range(50)))
    return "\n".join([header, *(f"line{first_line + n}" + ",1" * 50 for n in range(40))]).encode()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a scenario with the reservations of a server, and a function that sends it a file."""
    monkeypatch.setattr(working_memory, "LEAST_COUNTED_BYTES", 0)

    async def serve(scenario, catalog):
        settings = Settings(token=TOKEN)
        dispatcher = Dispatcher(settings, Tokens(settings))
        dispatcher.open(context := Context(settings, None, catalog))

        def send(header, content):
            async def chunks():
                yield content

            return asyncio.ensure_future(upload(dispatcher, context, header, chunks()))

        await scenario(dispatcher.reservations, send)
        assert dispatcher.reservations.nbytes == 0
        assert not list(tmp_path.glob("**/scratch/*"))

    with opened_catalog(tmp_path, BUDGET) as catalog:
        yield lambda scenario: asyncio.run(serve(scenario, catalog))


async def until_it_waits(reservations, sent):
    while not reservations.waiting:
        assert not sent.done()
        await asyncio.sleep(0.01)


# With some room left, a packed file is started, and finds out later what it needs.
@pytest.mark.parametrize(("room", "pack"), [(0, bytes), (1000, gzip.compress)])
def test_a_file_waits_for_the_room_that_another_has_and_is_then_read_whole(run, room, pack):
    async def scenario(reservations, send):
        for header, first_line in ((UploadHeader(name="d"), 0), (AppendHeader(dataset="d"), 40)):
            other = Reservation(reservations, is_upload=True)
            other.raise_to(BUDGET - room)
            await until_it_waits(reservations, sent := send(header, pack(table(first_line))))
            reservations.release(other)
            assert (await sent).line_count == first_line + 40

    run(scenario)


def test_uploads_and_other_calls_do_not_wait_for_each_other(run):
    async def scenario(reservations, send):
        picture, other = Reservation(reservations), Reservation(reservations, is_upload=True)
        other.raise_to(2 * BUDGET)
        assert reservations.grant(picture, 2 * BUDGET)
        reservations.release(other)
        assert (await send(UploadHeader(name="d"), table(0))).line_count == 40
        reservations.release(picture)

    run(scenario)


def test_an_upload_that_is_dropped_while_it_waits_leaves_nothing(run):
    async def scenario(reservations, send):
        other = Reservation(reservations, is_upload=True)
        other.raise_to(BUDGET)
        await until_it_waits(reservations, sent := send(UploadHeader(name="d"), table(0)))
        sent.cancel()
        await asyncio.wait([sent])
        assert not reservations.waiting
        reservations.release(other)

    run(scenario)
