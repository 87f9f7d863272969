"""Forms in the memory budget."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.form_store import Form, Plan
from tests.support.catalogs import add, opened_catalog
from tests.support.datasets import walks

VALUES = walks(4096, 50)
SIZE = CpuBackend().resident_bytes(*VALUES.shape)


class Forms:
    """Makes forms as large as the dataset, and notes each that had to be made."""

    def __init__(self, catalog):
        self.catalog = catalog
        self.made = ""

    def use(self, names, dataset="a", **options):
        resident = self.catalog.resident(dataset)
        for name in names:

            def make(name=name):
                self.made += name
                return Form(Mock(), resident.table, resident.info, resident.x, resident.units)

            form = resident.derived(name, lambda: Plan(VALUES.shape[1], make, **options))
        return form


def opened(path, datasets):
    return opened_catalog(path, budget=int(datasets * SIZE))


def test_forms_count_against_the_budget_and_the_oldest_goes(tmp_path):
    with opened(tmp_path, 4.3) as catalog:
        add(catalog, "a", VALUES)
        forms = Forms(catalog)
        forms.use("xyxzxy")
        assert forms.made == "xyzy"
        usage = catalog.residency.usage()
        assert usage.cache_bytes == 2 * SIZE
        dataset = catalog.resident("a")
        assert 3 * SIZE + dataset.cache.capacity + dataset.models.capacity <= 4.3 * SIZE


def test_forms_go_before_any_dataset_does(tmp_path):
    with opened(tmp_path, 2.5) as catalog:
        for name in "ab":
            add(catalog, name, VALUES)
        Forms(catalog).use("x")
        catalog.resident("b")
        usage = catalog.residency.usage()
        assert (usage.datasets, usage.cache_bytes, usage.evictions) == (2, 0, 0)


def test_an_idle_dataset_makes_room_for_the_form_of_a_busy_one(tmp_path):
    with opened(tmp_path, 2.5) as catalog:
        for name in "ab":
            add(catalog, name, VALUES)
        catalog.resident("b")
        forms = Forms(catalog)
        forms.use("xx")
        assert forms.made == "x"
        assert catalog.needs_loading("b") and not catalog.needs_loading("a")


def test_a_form_without_room_is_refused_before_it_is_made_or_evicts(tmp_path):
    with opened(tmp_path, 1.5) as catalog:
        add(catalog, "a", VALUES)
        add(catalog, "small", walks(10, 4))
        catalog.resident("small")
        forms = Forms(catalog)
        with pytest.raises(ServiceError, match="--memory-budget"):
            forms.use("x")
        assert (forms.made, catalog.residency.usage().evictions) == ("", 0)
        forms.use("yy", may_exceed_budget=True)
        assert (forms.made, catalog.residency.usage().cache_bytes) == ("yy", 0)


def test_many_who_ask_at_once_share_one_form(tmp_path):
    with opened(tmp_path, 10) as catalog, ThreadPoolExecutor(8) as pool:
        add(catalog, "a", VALUES)
        forms = Forms(catalog)
        assert len({id(form.lines) for form in pool.map(forms.use, "x" * 32)}) == 1
        assert forms.made == "x"


def test_a_full_device_drops_forms_and_a_call_that_never_fits_ends(tmp_path):
    with opened(tmp_path, 10) as catalog:
        add(catalog, "a", VALUES)
        forms = Forms(catalog)
        forms.use("x")

        def needs_room():
            if catalog.resident("a").forms.nbytes:
                raise MemoryError
            return "done"

        def never_fits():
            forms.use("y")
            raise MemoryError

        assert catalog.residency.with_room(needs_room) == "done"
        with pytest.raises(MemoryError):
            catalog.residency.with_room(never_fits)


def test_a_form_keeps_no_deleted_dataset_in_memory(tmp_path):
    with opened(tmp_path, 10) as catalog:
        add(catalog, "a", VALUES)
        gc.disable()
        try:
            form = Forms(catalog).use("x")
            dataset = weakref.ref(form.base)
            del form
            catalog.delete("a")
            assert dataset() is None
        finally:
            gc.enable()
