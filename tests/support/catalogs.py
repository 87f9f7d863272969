"""A catalog in the test's own process."""

from contextlib import closing, contextmanager

from linebrush_kernels.backends import open_backend
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.storage.catalog import Catalog
from linebrush_service.storage.database import Database
from linebrush_service.storage.directory import DataDirectory
from linebrush_service.storage.residency import Residency


@contextmanager
def opened_catalog(path, budget=1 << 32, backend=None):
    with closing(DataDirectory(path)) as directory, closing(Database(directory)) as database:
        directory.prepare()
        yield Catalog(directory, database, Residency(backend or open_backend("cpu"), budget))


def add(catalog, name, values, *described):
    return catalog.add(name, catalog.scratch(), lambda: make_table(ArrayValues(values), *described))


def values_of(catalog, name):
    values = catalog.resident(name).table.values
    return values.read(0, values.shape[0])


def folders(path):
    """Everything under datasets/ and scratch/."""
    return {entry.name for entry in path.glob("*/*")}
