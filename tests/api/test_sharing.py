"""Lanes, cores and memory are shared out among clients. Time is simulated."""

import asyncio
import threading
import tracemalloc
from contextlib import suppress

import pytest

from linebrush.shared.json_form import from_json
from linebrush.v1.render_pb2 import RenderRequest
from linebrush_service.access.tokens import Tokens
from linebrush_service.calls import turns
from linebrush_service.calls.clients import Client, is_full
from linebrush_service.calls.context import Context
from linebrush_service.calls.dispatcher import Dispatcher
from linebrush_service.calls.lanes import Lane, Size
from linebrush_service.calls.operations import HANDLED
from linebrush_service.core import working_memory
from linebrush_service.settings import Settings
from tests.api.test_abandoning import BOX, CLASSES
from tests.support.catalogs import add, opened_catalog
from tests.support.datasets import walks
from tools.server_process import TOKEN

ONE = Client("one", "1")
ANN, ANN_AGAIN = Client("ann", "3"), Client("ann", "4")


def test_a_client_is_known_by_name_or_address_or_else_by_its_connection():
    def same_user(host, name=""):
        return Client.at(host, 1, name).user == Client.at(host, 2, name).user

    assert same_user("192.0.2.7")
    assert same_user("127.0.0.1", "ann")
    assert not any(map(same_user, ["127.0.0.1", "::1", "::ffff:127.0.0.1", ""]))


def test_one_user_may_reach_a_limit_but_shuts_no_one_out():
    held = [ANN] * 4 + [ANN_AGAIN] * 4
    assert not is_full(8, held[1:], ANN)
    assert is_full(8, held, ANN)
    assert is_full(8, held, Client("ann", "5"))
    assert not is_full(8, [*held, *[ONE] * 3], ONE)
    assert is_full(8, [*held, *[ONE] * 4], ONE)


def test_users_take_turns_and_so_do_the_connections_of_one():
    async def order_of_service():
        lane, served = Lane("test", Size(1, 1, 1), None, lambda *_: None), []
        clients = [ANN] * 4 + [ANN_AGAIN] * 2 + [ONE] * 2
        await asyncio.gather(*(lane.run(c, "", lambda c=c: served.append(c)) for c in clients))
        return served

    assert asyncio.run(order_of_service()) == [ANN, ANN, ONE, ANN_AGAIN, ONE, ANN, ANN_AGAIN, ANN]


def load_of(monkeypatch, heavy, light, job_ticks=10_000):
    """The threads that the heavy clients keep busy, while light ones take turns on one thread."""
    clock = [0.0]
    monkeypatch.setattr(turns, "perf_counter", lambda: clock[0])

    async def simulate():
        shared, busy = turns.Turns(width=3), []
        running = [turns.Turn(client) for client in heavy]
        for turn in running:
            shared.begin(turn)
        for tick in range(600):
            quick = [turns.Turn(light(tick % 32))] if light else []
            for turn in quick:
                shared.begin(turn)
            for turn in running:
                turn.is_resting = turn.is_held
            assert tick < 300 or not any(turn.is_held for turn in quick)
            busy.append(sum(not turn.is_held for turn in running))
            assert tick < 300 or not light or busy[-1] <= 1, "held jobs were let go together"
            clock[0] += turns.TICK_SECONDS
            for turn in quick:
                shared.end(turn, clock[0])
            shared._tick()
            for place, turn in enumerate(running):
                if turn.ran_seconds >= job_ticks * turns.TICK_SECONDS and not turn.is_held:
                    shared.end(turn, clock[0])
                    running[place] = turns.Turn(turn.client)
                    shared.begin(running[place])
        return sum(busy[300:]) / 300

    return asyncio.run(simulate())


def test_heavy_work_gets_what_light_work_leaves_or_else_its_fair_share(monkeypatch):
    def local(port):
        return Client.at("127.0.0.1", port)

    def remote(port):
        return Client.at("192.0.2.7", port)

    ports = range(100, 111)
    assert load_of(monkeypatch, [local(100)] * 11, light=None) == pytest.approx(3, abs=0.1)
    assert 0.1 < load_of(monkeypatch, [local(100)] * 11, local) < 0.25
    assert 0.1 < load_of(monkeypatch, [remote(100)] * 11, remote) < 0.25
    assert 0.1 < load_of(monkeypatch, [*map(remote, ports)], local) < 0.25
    assert 0.1 < load_of(monkeypatch, [local(100)] * 11, local, job_ticks=1) < 0.25
    eleven_users = load_of(monkeypatch, [*map(local, ports)], local)
    assert eleven_users == pytest.approx(2 * 11 / (11 + 32), abs=0.05)


def drawn_at_once(catalog, count):
    """How many were drawn side by side at most, when each waits a little for the others."""
    drawing, most, together = [], [], threading.Barrier(count, timeout=0.1)

    def encode(response):
        drawing.append(response)
        most.append(len(drawing))
        with suppress(threading.BrokenBarrierError):
            together.wait()
        return drawing.pop()

    async def draw_all():
        settings = Settings(token=TOKEN)
        dispatcher = Dispatcher(settings, Tokens(settings))
        dispatcher.open(context := Context(settings, None, catalog))
        request = RenderRequest(dataset="d", width=200, height=200)
        calls = [
            asyncio.ensure_future(
                dispatcher.call(context, HANDLED["Render"], lambda: request, encode)
            )
            for _ in range(count + 1)
        ]
        await asyncio.sleep(0)
        calls.pop().cancel()
        images = {response.image for response in await asyncio.gather(*calls)}
        assert len(images) == 1
        assert dispatcher.reservations.nbytes == 0

    asyncio.run(draw_all())
    return max(most)


@pytest.mark.parametrize(("budget", "most"), [(500_000, 1), (3_000_000, 2), (1 << 30, 3)])
def test_pictures_wait_for_room_in_the_budget_and_none_is_refused(
    tmp_path, monkeypatch, budget, most
):
    monkeypatch.setattr(working_memory, "LEAST_COUNTED_BYTES", 0)
    with opened_catalog(tmp_path, budget) as catalog:
        add(catalog, "d", walks(10, 4))
        catalog.resident("d")
        found = drawn_at_once(catalog, 6)
    assert found <= most if most < 3 else found >= most


@pytest.mark.parametrize(
    ("call", "fields"),
    [
        ("Render", {}),
        ("Render", {"format": "npy", "weighting": "arc_length"}),
        ("Render", {"classes": CLASSES}),
        ("Render", {"colorBy": "distance"}),
        ("Render", {"color": {"mean": {}}, "priority": {"quantity": {"maximum": {}}}}),
        ("RenderMap", {"classes": CLASSES}),
    ],
)
def test_a_picture_takes_no_more_than_it_reserves(tmp_path, monkeypatch, call, fields):
    monkeypatch.setattr(working_memory, "LEAST_COUNTED_BYTES", 0)
    operation, reserved = HANDLED[call], []
    with opened_catalog(tmp_path) as catalog:
        add(catalog, "d", walks(50, 12))

        def draw(side):
            given = {"dataset": "d", "steps": [BOX], "width": side, "height": side, **fields}
            request = from_json(given, operation.request_type())
            operation.handler(Context(Settings(), None, catalog), request)

        draw(8)  # For the imports
        token = working_memory.admission.set(reserved.append)
        tracemalloc.start()
        try:
            draw(1500)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
            working_memory.admission.reset(token)
    assert peak <= max(reserved)
