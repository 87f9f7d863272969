"""The server's caches keep within the memory of the workers, which hold what is cached."""

from contextlib import closing

import pytest

from linebrush_kernels.backends import open_sharded
from linebrush_kernels.budget import DeviceBudget
from tests.cuda.test_commands import on_machine
from tests.prediction.test_on_forms import in_form
from tests.support.backends import CAN_EMULATE
from tests.support.catalogs import add, opened_catalog
from tests.support.datasets import walks
from tests.support.waiting import until
from tools.cluster_processes import ClusterProcesses

DEVICE_BYTES = 48 << 20
VALUES = walks(20_000, 24)
VECTOR_BYTES = 8 * len(VALUES)


def fill_caches(dataset):
    """With more vectors than the device has room for, each of which the worker has made."""
    lines = dataset.lines
    for number in range(DEVICE_BYTES // VECTOR_BYTES + 1):
        vector = lines.sample_values(0)
        lines.extent(vector, lines.no_lines())
        (dataset.models if number % 4 else dataset.cache).put(number, vector)


def room_of(dataset):
    return dataset.cache.capacity + dataset.models.capacity


@pytest.mark.cuda
@pytest.mark.skipif(not CAN_EMULATE, reason="It needs the emulator.")
def test_caches_give_way_on_a_workers_gpu_and_come_back(tmp_path):
    with (
        ClusterProcesses(tmp_path, [1], **on_machine(memory=DEVICE_BYTES)) as cluster,
        closing(open_sharded(cluster.address, "cuda", device_memory=DEVICE_BYTES)) as backend,
        opened_catalog(tmp_path / "data", backend=backend) as catalog,
    ):
        until(lambda: backend.cluster.links, 120)
        add(catalog, "first", VALUES)
        first = catalog.resident("first")
        fill_caches(first)
        alone = room_of(first)
        assert DEVICE_BYTES / 2 < alone < DEVICE_BYTES

        in_form(first, {"transforms": [{"center": {}}]})
        with_form = room_of(first)
        assert with_form < alone - VALUES.nbytes / 2

        add(catalog, "second", VALUES[:, :2])
        fill_caches(catalog.resident("second"))
        assert room_of(first) < with_form and not catalog.residency.usage().evictions
        catalog.delete("second")
        assert room_of(first) == with_form


def test_a_cpu_workers_memory_bounds_them_too(sharded, tmp_path, monkeypatch):
    with opened_catalog(tmp_path, backend=sharded) as catalog:
        add(catalog, "first", VALUES)
        dataset = catalog.resident("first")
        assert room_of(dataset) == dataset.wanted_cache_bytes

        tight = max(sharded.cluster.links, key=lambda link: link.greeting.threads)
        memory = tight.greeting.memory._replace(shares=DeviceBudget(3 << 20), shared=3 << 20)
        monkeypatch.setattr(tight, "greeting", tight.greeting._replace(memory=memory))
        catalog.residency.settle()
        assert 0 < room_of(dataset) / 2 < 3 << 20  # That worker has half of each vector.
