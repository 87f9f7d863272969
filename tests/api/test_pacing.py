"""The timing of paced streams, on a simulated clock and link."""

import asyncio

import numpy as np
import pytest

from linebrush_service.calls.drafts import DRAWING_SECONDS, PLOT_GRADES, Drafting
from linebrush_service.calls.outbox import PIECE_SECONDS
from tests.support.simulated_link import Network, Session, now, simulate


def pictures_a_second(session, start, stop):
    return sum(start <= at < stop for at, _ in session.answers("render")) / (stop - start)


def dragged(network, seconds=2, streams=1, **costs):
    async def scenario():
        sessions = [Session(network, **costs) for _ in range(streams)]
        await asyncio.gather(*(session.drag(seconds) for session in sessions))
        await asyncio.sleep(10)
        return sessions

    return simulate(scenario())


@pytest.mark.parametrize(("megabits", "round_trip"), [(10, 0.05), (2, 0.2), (100, 0.3)])
def test_the_link_is_measured_and_kept_full_without_a_queue(megabits, round_trip):
    network = Network(megabits, round_trip)
    (session,) = dragged(network, seconds=3)
    assert pictures_a_second(session, 2, 3) >= 20
    assert max(session.lags("select", 2, 3)) <= round_trip + 0.04
    assert max(session.lags("render", 2, 3)) <= round_trip + 0.1
    assert max(wait for at, wait in network.waits if at > 2) <= 2 * PIECE_SECONDS
    carried = sum(reply.ByteSize() for at, reply in session.heard if 2 <= at < 3)
    assert carried * 8 > 0.7 * megabits * 1e6
    progress = session.answers("select")[-1][1].progress
    assert progress.bytes_per_second * 8 == pytest.approx(megabits * 1e6, rel=0.1)
    assert progress.round_trip == pytest.approx(round_trip, abs=0.002)


def test_each_count_comes_before_its_picture_and_the_exact_one_follows_at_rest():
    (session,) = dragged(Network(10, 0.05))
    counted_at = {reply.sequence: at for at, reply in session.answers("select")}
    *drafts, (exact_at, exact) = session.answers("render")
    assert all(counted_at[reply.sequence] < at for at, reply in drafts)
    assert all(reply.HasField("draft") and not reply.progress.done for _, reply in drafts)
    assert (exact.sequence, exact.progress.done, exact.HasField("draft")) == (120, True, False)
    assert exact_at - session.sent_at[120] < 1


def test_a_fast_link_gets_every_picture_exactly():
    (session,) = dragged(Network(5000, 0.0005), seconds=1)
    later = [reply for at, reply in session.answers("render") if at > 0.5]
    assert len(later) >= 29
    assert all(reply.progress.done and not reply.HasField("draft") for reply in later)


def test_late_receipts_hardly_mislead_the_server():
    rng = np.random.default_rng(0)
    network = Network(10, 0.05)
    (session,) = dragged(network, seconds=3, receipt_delay=lambda: rng.exponential(0.005))
    rates = [reply.progress.bytes_per_second for at, reply in session.heard if 1 < at < 3]
    assert np.median(rates) == pytest.approx(1.25e6, rel=0.15)
    assert max(wait for at, wait in network.waits if at > 1) <= 0.04
    assert pictures_a_second(session, 1, 3) >= 20


def test_the_streams_of_one_client_share_its_link_evenly():
    network = Network(10, 0.05)
    sessions = dragged(network, streams=3)
    assert min(pictures_a_second(session, 1, 2) for session in sessions) >= 18
    assert max(max(session.lags("select", 1, 2)) for session in sessions) <= 0.09
    assert max(wait for at, wait in network.waits if at > 1) <= 2 * PIECE_SECONDS


def test_a_link_that_slows_down_is_followed():
    async def scenario():
        session = Session(network := Network(20, 0.05))
        await session.drag(1)
        network.megabits = 4
        await session.drag(2.5)
        await asyncio.sleep(2)
        return session

    assert max(simulate(scenario()).lags("render", 2.5, 3.5)) <= 0.15


def test_a_large_picture_on_another_stream_comes_through_a_drag_and_holds_up_no_count():
    async def scenario():
        network = Network(10, 0.05)
        selection, context = Session(network), Session(network)
        await selection.drag(0.5)
        context.send(moving=False, counted=False)
        await selection.drag(1.5)
        await asyncio.sleep(1)
        return selection, context

    selection, context = simulate(scenario())
    ((arrived_at, _),) = context.answers("render")
    assert arrived_at < 1.5
    assert max(selection.lags("select", 0.5, 2)) <= 0.09


@pytest.mark.parametrize("exact_seconds", [0.02, 0.6])
def test_an_exact_picture_gives_way_when_the_pointer_moves_on(exact_seconds):
    async def scenario():
        session = Session(Network(10, 0.05), exact_seconds=exact_seconds)
        await session.drag(0.5)
        for _ in range(5):
            await asyncio.sleep(0.25)
            await session.drag(0.1)
        await asyncio.sleep(2)
        return session

    session = simulate(scenario())
    assert max(session.lags("render", 0.4, 9)) <= 0.15
    assert session.most_exact_drawings == 1
    assert session.heard[-1][1].progress.done


def test_a_client_that_stops_reading_is_sent_little_and_holds_up_no_other():
    async def scenario():
        network, is_stalled = Network(10, 0.05), False
        stalled = Session(network, receipt_delay=lambda: 5 * is_stalled)
        other = Session(network)
        await asyncio.gather(stalled.drag(1), other.drag(1))
        is_stalled = True
        await asyncio.gather(stalled.drag(2), other.drag(2))
        is_stalled = False
        heard_before = len(stalled.heard)
        await asyncio.sleep(6)
        return [reply for _, reply in stalled.heard[heard_before:]], other

    late, other = simulate(scenario())
    assert sum(reply.ByteSize() for reply in late if reply.sequence < 180) < 100_000
    assert (late[-1].sequence, late[-1].progress.done) == (180, True)
    assert pictures_a_second(other, 2, 3) >= 20


def test_after_the_last_request_the_exact_picture_needs_no_receipts():
    async def scenario():
        session = Session(Network(10, 0.05))
        await session.drag(0.2)
        session.finish()
        await session.serving
        ended_at = now()
        await asyncio.sleep(1)
        return session.heard[-1][1], ended_at

    last, ended_at = simulate(scenario())
    assert (last.sequence, last.progress.done, ended_at < 0.35) == (12, True, True)


def test_the_share_of_lines_follows_the_time_and_does_not_flicker():
    drafting = Drafting(PLOT_GRADES)
    assert drafting.line_share(10_000) == 1
    assert len({drafting.line_share(values) for values in [2**28 + 9, 2**28 - 9] * 3}) == 1

    def settled_share(seconds_for_all):
        for _ in range(100):
            share = drafting.line_share(2**28)
            drafting.note_time(seconds_for_all * share)
        return share

    assert settled_share(DRAWING_SECONDS * 24) == 1 / 32
    assert settled_share(DRAWING_SECONDS / 4) == 1


def test_drafts_shrink_while_their_pixels_take_too_long_and_grow_back():
    drafting = Drafting(PLOT_GRADES)

    def last_scales(seconds_at_full_size):
        scales = []
        for _ in range(100):
            assert drafting.line_share(10_000) == 1
            scales.append(drafting.grade(1_000_000, most_bytes=1e9).scale)
            drafting.note_time(seconds_at_full_size * scales[-1] ** 2)
        return set(scales[50:])

    assert last_scales(DRAWING_SECONDS * 3) == {0.5}
    assert last_scales(DRAWING_SECONDS * 100) == {0.35}
    assert last_scales(DRAWING_SECONDS / 3) == {1}
