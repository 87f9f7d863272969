"""What stays on the workers, what travels, and what is let go."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.errors import NeverFitsError
from linebrush_kernels.geometry import Box, Position
from linebrush_kernels.sharded.lines import MOST_STEPS
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.resident import cache_bytes
from tests.kernels.test_primitives import entries, flags, load, mask_of
from tests.support.catalogs import add, opened_catalog
from tests.support.datasets import box, brushed, resident, run, walks
from tests.support.forms import form_after, y_of
from tests.support.waiting import until

BOX = Box(Position(1, 0.0), Position(3, 0.5), 0.0, 1.0)


def held(on_workers, lines):
    """How many values each of its shards has on the workers, beside its lines."""
    keys = [shard.key for shard in lines.placement.sharding.shards]
    return lambda: [
        count
        for counts in on_workers(
            lambda sessions: [
                len(one.shards[key].held) - 1
                for one in sessions
                for key in keys
                if key in one.shards
            ]
        )
        for count in counts
    ]


def test_a_brush_takes_one_round_trip_and_a_few_bytes(sharded):
    dataset, traffic = resident(sharded, walks(100_000, 8)), sharded.cluster.traffic
    before = vars(traffic).copy()
    assert run(dataset, {"add": {"rectangle": box(1, 4, 0, 1)}}).count > 10_000
    spent = {name: value - before[name] for name, value in vars(traffic).items()}
    assert spent["round_trips"] == 1
    assert spent["sent_bytes"] + spent["received_bytes"] < 3_000


def test_workers_keep_what_the_server_keeps_and_no_more(sharded, on_workers):
    lines = load(sharded, walks(600, 5))
    counts = held(on_workers, lines)
    vector = lines.total_variations()
    mask = lines.combine(lines.touching(BOX), "intersection", lines.between(vector, 0, 3))
    assert counts() == [0, 0, 0]
    expected = flags(lines, mask)
    assert counts() == [2, 2, 2]
    del vector
    until(lambda: counts() == [1, 1, 1])
    assert_array_equal(flags(lines, mask), expected)
    del mask, lines
    until(lambda: counts() == [])


def test_an_array_may_change_after_it_was_passed(sharded):
    lines, numbers, reference = load(sharded, np.ones((9, 2))), np.arange(9.0), np.zeros(2)
    vectors = lines.from_values(numbers), lines.square_distances(reference, 1.0)
    numbers[:] = reference[:] = -1
    assert [entries(lines, vector).tolist() for vector in vectors] == [[*range(9)], [1] * 9]


def test_a_lineage_is_bounded_in_length_and_in_size(sharded):
    count = 300_000
    lines, numbers = load(sharded, np.zeros((count, 1))), np.arange(float(count))
    vector = lines.from_values(numbers)
    assert vector.expression.memory < 10_000  # The numbers wait in a file.
    assert lines.between(vector, 5, 99).expression.nbytes < numbers.nbytes / 10
    assert_array_equal(entries(lines, vector), numbers)

    lines = load(sharded, np.arange(2_000)[:, None])
    mask, vector = lines.no_lines(), lines.sample_values(0)
    for line in range(0, 2_000, 2):
        mask = lines.combine(mask, "union", lines.between(vector, line, line))
        assert mask.expression.steps <= MOST_STEPS
    assert_array_equal(flags(lines, mask), np.arange(2_000) % 2 == 0)


def test_the_servers_caches_do_not_grow_with_the_lines(sharded):
    dataset = resident(sharded, np.zeros((3_000_000, 1), np.float32))
    assert dataset.cache.capacity == cache_bytes(2_000_000)
    assert dataset.cache.capacity // dataset.lines.total_variations().nbytes >= 6
    before = sharded.cluster.traffic.received_bytes
    few = mask_of(dataset.lines, np.arange(3_000_000) % 1_000_003 == 9)
    assert dataset.indices(few).tolist() == [9, 1_000_012, 2_000_015]
    assert sharded.cluster.traffic.received_bytes - before < 3_000


def test_workers_read_shared_files_or_else_are_sent_their_lines(sharded, cpu, tmp_path):
    values, traffic = 1.7e9 + walks(5_000, 20).astype(float), sharded.cluster.traffic
    rectangle = box(2, 5, 1.7e9, 1.7e9 + 1)
    expected = brushed(resident(cpu, values), rectangle=rectangle)
    with opened_catalog(tmp_path, backend=sharded) as catalog:
        file = tmp_path / "datasets" / add(catalog, "a", values).version / "values.npy"
        before = traffic.sent_bytes
        dataset = catalog.resident("a")
        assert traffic.sent_bytes - before < 20_000
        assert brushed(dataset, rectangle=rectangle) == expected
        changes = y_of(form_after(dataset, {"difference": {}}))
        assert_array_equal(changes, np.diff(values).astype(np.float32))
        assert traffic.sent_bytes - before < values.size * 2

        # The server has it open, as if on a machine of its own.
        for other_file in (None, bytes(file.stat().st_size)):
            file.unlink(missing_ok=True)
            if other_file:
                file.write_bytes(other_file)
            before = traffic.sent_bytes
            again = type(dataset)(dataset.table, sharded, stored=True)
            assert traffic.sent_bytes - before >= values.size * 4
            assert brushed(again, rectangle=rectangle) == expected


def test_damaged_files_are_reported_and_leave_nothing_behind(sharded, on_workers, tmp_path):
    def shards():
        return sum(on_workers(lambda sessions: sum(len(one.shards) for one in sessions)))

    gc.collect()
    sharded.check_fits(1, 1)  # Any round trip carries the releases.
    before = shards()
    with opened_catalog(tmp_path, backend=sharded) as catalog:
        file = tmp_path / "datasets" / add(catalog, "a", walks(50_000, 10)).version / "values.npy"
        file.write_bytes(file.read_bytes()[:-4] + b"oops")
        with pytest.raises(ServiceError, match="do not match their checksums"):
            catalog.resident("a")
    until(lambda: shards() <= before)
    assert len(sharded.cluster.links) == 3


def test_what_no_worker_could_hold_fits_them_together(sharded):
    sharded.check_fits(12_000_000, 100)  # 6 GB; each may use 3
    with pytest.raises(NeverFitsError, match=r"room for 14,\d{3},\d{3} lines .* add workers"):
        sharded.check_fits(20_000_000, 100)
