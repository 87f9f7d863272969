"""The memory budget."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_kernels.errors import NeverFitsError
from linebrush_service.core.errors import ServiceError
from linebrush_service.storage.memory import default_budget
from tests.support.catalogs import add, folders, opened_catalog
from tests.support.datasets import box, brushed, walks

VALUES = walks(4096, 50)
SIZE = CpuBackend().resident_bytes(*VALUES.shape)


def loads_for(catalog, names):
    """Those of the names whose use, in this order, takes a load."""
    loaded = ""
    for name in names:
        before = catalog.residency.usage().loads
        catalog.resident(name)
        loaded += name * (catalog.residency.usage().loads - before)
    return loaded


def test_the_least_recently_used_goes_first(tmp_path):
    with opened_catalog(tmp_path, budget=int(2.5 * SIZE)) as catalog:
        for name in "abc":
            add(catalog, name, VALUES)
        assert catalog.residency.usage().resident_bytes == 0
        assert loads_for(catalog, "abacab") == "abcb"
        usage = catalog.residency.usage()
        assert (usage.resident_bytes, usage.evictions) == (2 * SIZE, 2)


def test_caches_count_against_the_budget(tmp_path):
    budget = int(2.2 * SIZE)
    with opened_catalog(tmp_path, budget=budget) as catalog:
        for name in "ab":
            add(catalog, name, VALUES)
            for level in range(300):
                brushed(catalog.resident(name), lines={"indices": [level]})
        usage = catalog.residency.usage()
        assert usage.datasets == 2
        assert 0.98 * budget < usage.resident_bytes + usage.cache_bytes <= budget


def test_eviction_frees_a_dataset_without_the_garbage_collector(tmp_path):
    with opened_catalog(tmp_path, budget=SIZE) as catalog:
        add(catalog, "a", VALUES), add(catalog, "b", VALUES)
        expected = brushed(catalog.resident("a"), rectangle=box(0, 9, 1, 2))
        gc.disable()
        try:
            first = weakref.ref(catalog.resident("a"))
            catalog.resident("b")
            assert first() is None
        finally:
            gc.enable()
        assert brushed(catalog.resident("a"), rectangle=box(0, 9, 1, 2)) == expected


def test_what_could_never_be_resident_does_not_replace_what_can(tmp_path):
    with opened_catalog(tmp_path, budget=SIZE) as catalog:
        kept = add(catalog, "a", VALUES)
        with pytest.raises(ServiceError, match=f"limit of {SIZE:,}; --memory-budget"):
            add(catalog, "a", walks(4096, 51))
        assert (catalog.describe("a"), folders(tmp_path)) == (kept, {kept.version})


def test_many_first_users_share_one_load(tmp_path):
    with opened_catalog(tmp_path) as catalog, ThreadPoolExecutor(8) as pool:
        add(catalog, "a", VALUES)
        assert len(set(pool.map(catalog.resident, "a" * 8))) == 1
        assert catalog.residency.usage().loads == 1


class TwoAtMost(CpuBackend):
    """Stands in for a GPU, which says that it is full only when asked for more."""

    uses_host_memory = False

    def __init__(self):
        super().__init__()
        self.held = weakref.WeakSet()

    def load(self, source):
        if len(self.held) == 2 or source.sample_count > 50:
            raise MemoryError
        self.held.add(lines := super().load(source))
        return lines


def test_a_full_device_evicts_and_tries_again(tmp_path):
    with opened_catalog(tmp_path, backend=TwoAtMost()) as catalog:
        for name in "abc":
            add(catalog, name, VALUES)
        assert loads_for(catalog, "abcba") == "abca"
        add(catalog, "d", walks(9, 51))
        with pytest.raises(MemoryError):
            catalog.resident("d")
        assert loads_for(catalog, "aa") == "a"


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": "1000000"}),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "1000000"}),
        ("0::/a", {"a/memory.max": "2000000", "a/memory.high": "1000000"}),
        ("3:cpu:/x\n4:memory:/docker/1", {"memory/memory.limit_in_bytes": "1000000"}),
    ],
)
def test_the_default_budget_respects_a_containers_limit(tmp_path, groups, files):
    assert default_budget(tmp_path) > 10**8
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": groups, **named}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert default_budget(tmp_path) == 700_000


def test_what_no_device_could_hold_is_refused_and_evicts_nothing(tmp_path):
    class SmallDevice(CpuBackend):
        def check_fits(self, line_count, sample_count):
            if line_count > 100:
                raise NeverFitsError("--device-memory raises it")

    with opened_catalog(tmp_path, backend=SmallDevice()) as catalog:
        add(catalog, "small", walks(100, 4))
        catalog.resident("small")
        with pytest.raises(ServiceError, match="--device-memory"):
            add(catalog, "large", walks(101, 4))
        assert [info.name for info in catalog.describe_all()] == ["small"]
        assert catalog.residency.usage().evictions == 0


def test_models_are_the_last_thing_freed_for_a_request(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        add(catalog, "only", walks(100, 4))
        dataset = catalog.resident("only")
        dataset.models.put("groups", b"fitted")
        assert [catalog.residency.make_room() for _ in range(2)] == [True, False]
        assert (dataset.models.nbytes, catalog.residency.usage().datasets) == (0, 1)
