"""The datasets of a server, by name.

A version's files are on the disk before the one SQLite statement that makes it current, and the
files it replaces go only after that. Wherever a crash falls, the next start removes the rest.
"""

import logging
import shutil
import sqlite3
import threading
import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.jobs import in_turn
from linebrush_service.core.errors import ServiceError, alternatives, client_left, invalid, quoted
from linebrush_service.core.identity import OPERATOR, Identity
from linebrush_service.core.lineage import next_version, share_lineage
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import Table
from linebrush_service.storage.appended_files import Appended, write_appended
from linebrush_service.storage.database import Database
from linebrush_service.storage.dataset_files import StoredDataset
from linebrush_service.storage.directory import DataDirectory, Scratch
from linebrush_service.storage.manifest import Provenance
from linebrush_service.storage.memory import release_freed_memory
from linebrush_service.storage.residency import Residency

log = logging.getLogger(__name__)

MAX_NAME_CHARACTERS = 200


def check_name(name: str) -> None:
    """Any name passes that can stand as one segment of a URL's path."""
    if not 0 < len(name) <= MAX_NAME_CHARACTERS:
        raise invalid(
            "name", f"A name has 1 to {MAX_NAME_CHARACTERS} characters, not {len(name):,}."
        )
    if name in (".", "..") or "/" in name or "\\" in name or not name.isprintable():
        problem = f"{quoted(name)} cannot be a name; leave out slashes and control characters."
        raise invalid("name", problem)


class Catalog:
    """Safe from any thread. Readers take no lock, so none waits for the disk.

    A method that is given an `expected_version` refuses any other version of the dataset, and
    one that is given a `caller` refuses a dataset that is not theirs to change.
    """

    def __init__(self, directory: DataDirectory, database: Database, residency: Residency) -> None:
        self.residency, self._directory, self._database = residency, directory, database
        self._writing = threading.Lock()
        self._appending = weakref.WeakValueDictionary[str, threading.Semaphore]()
        self._unloadable = weakref.WeakSet[StoredDataset]()
        # One whose manifest is damaged has only a name, a version and a warning.
        self._datasets: dict[str, StoredDataset | Dataset] = {}
        rows = database.rows()
        for name, version, crc32, owner in rows:
            try:
                self._datasets[name] = StoredDataset.find(directory.datasets / version, name, crc32)
            except ServiceError as error:
                log.error("dataset damaged", extra={"dataset": name, "problem": str(error)})
                self._datasets[name] = Dataset(name=name, version=version, warnings=[str(error)])
            _set_owner(self._datasets[name], owner)
        directory.sweep({row.version for row in rows})
        database.sweep_history()
        database.keep_reserve()

    def scratch(self) -> Scratch:
        return Scratch(self._directory.scratch)

    def add(
        self,
        name: str,
        scratch: Scratch,
        read: Callable[[], Table],
        abandoned: Callable[[], bool] = lambda: False,
        *,
        if_absent: bool = False,
        expected_version: str = "",
        provenance: Provenance | None = None,
        caller: Identity = OPERATOR,
    ) -> Dataset:
        """Keep the table that `read` makes, in place of any of that name, and remove `scratch`.

        With `if_absent` it replaces none, and with `expected_version` only that one. A dataset
        that is replaced keeps its owner.
        """

        def check_conditions() -> None:
            if if_absent and name in self._datasets:
                problem = f"There is a dataset {quoted(name)} already; choose another name."
                raise ServiceError("ALREADY_EXISTS", "DATASET_EXISTS", problem, field="name")
            if expected_version:
                self._find(name, expected_version)
            self.check_may_change(name, caller)

        def owner() -> str:
            previous = self._datasets.get(name)
            return caller.name if previous is None else _info(previous).owner

        def read_and_sign() -> Table:
            table = read()
            caller.sign(table.info)
            _set_owner(table.info, owner())  # In the manifest, for when the catalog is rebuilt
            return table

        version = uuid.uuid4().hex
        try:
            check_name(name)
            check_conditions()  # Before the long part, and again under the lock
            stored = self._write(read_and_sign(), name, version, provenance or Provenance())
            with self._writing:
                if abandoned():
                    raise client_left()
                check_conditions()
                _set_owner(stored, owner())
                self._database.put(stored)
                previous = self._datasets.get(name)
                self._datasets[name] = stored
        except BaseException:
            self._roll_back(version)
            raise
        finally:
            scratch.remove()
        self._discard(previous)
        _log_change("dataset stored", caller, dataset=name, shape=stored.shape)
        return stored.info

    def append(
        self,
        name: str,
        extend: Callable[[Table, Provenance], Appended],
        abandoned: Callable[[], bool] = lambda: False,
        expected_version: str = "",
        caller: Identity = OPERATOR,
    ) -> Dataset:
        """Keep what `extend` makes of a dataset as its next version, unless that adds nothing.

        Appends to one dataset take turns. One that a replacement or deletion overtakes is refused.
        """
        with self._writing:
            turn = self._appending.setdefault(name, threading.Semaphore())
        with in_turn(turn):
            old = self._find_whole(name, expected_version)
            self.check_may_change(name, caller)
            version = next_version(old.info.version)
            try:
                appended = extend(self.residency.table_of(old), old.manifest.provenance)
                info = appended.table.info
                if info.origin.append_count == old.info.origin.append_count:
                    return info
                info.version = version
                caller.sign(info.last_append)
                self.residency.check_fits(appended.table.values.shape, 0)
                stored = write_appended(old, appended, self._directory.datasets / version)
                self.residency.check_fits(stored.shape, stored.table_bytes)
                with self._writing:
                    if abandoned():
                        raise client_left()
                    self._find(name, old.info.version)
                    self.check_may_change(name, caller)
                    _set_owner(stored, old.info.owner)  # It may have changed hands meanwhile.
                    self._database.put_appended(stored, old.info.line_count)
                    self._datasets[name] = stored
            except BaseException:
                self._roll_back(version)
                # If it was replaced or deleted meanwhile, that is the error to report.
                self._find(name, old.info.version)
                raise
        shutil.rmtree(old.directory, ignore_errors=True)
        _log_change("dataset appended to", caller, dataset=name, shape=stored.shape)
        return stored.info

    def delete(self, name: str, expected_version: str = "", caller: Identity = OPERATOR) -> None:
        with self._writing:
            self._find(name, expected_version)
            self.check_may_change(name, caller)
            self._database.delete(name)
            deleted = self._datasets.pop(name)
        self._discard(deleted)
        _log_change("dataset deleted", caller, dataset=name)

    def set_owner(self, name: str, owner: str, expected_version: str = "") -> None:
        with self._writing:
            stored = self._find(name, expected_version)
            self._database.set_owner(name, owner)
            _set_owner(stored, owner)
        log.info("dataset handed over", extra={"dataset": name, "owner": owner})

    def check_may_change(self, name: str, caller: Identity) -> None:
        """A name that no dataset has is free for anyone."""
        if (stored := self._datasets.get(name)) is not None:
            caller.check_may_change(f"The dataset {quoted(name)}", _info(stored).owner)

    def needs_loading(self, name: str) -> bool:
        """Whether `resident` would have to read the dataset from the disk."""
        stored = self._datasets.get(name)
        return isinstance(stored, StoredDataset) and stored not in self.residency

    def resident(self, name: str, expected_version: str = "") -> ResidentDataset:
        while True:
            stored = self._find_whole(name, expected_version)
            if dataset := self.residency.get(stored) or self._load(name, stored):
                return dataset

    def preload(self, names: Iterable[str]) -> None:
        """Spare these their first user's wait, until one has had to make room."""
        for name in names:
            if not self.residency.usage().evictions:
                self.resident(name)

    def describe(self, name: str, expected_version: str = "") -> Dataset:
        return _info(self._find(name, expected_version))

    def describe_all(self) -> list[Dataset]:
        return [_info(stored) for _, stored in sorted(self._datasets.copy().items())]

    @contextmanager
    def transaction(
        self, name: str, expected_version: str = ""
    ) -> Iterator[tuple[sqlite3.Connection, int]]:
        """For the tables that refer to a dataset, with its id. It cannot be deleted meanwhile."""
        with self._database.transaction() as connection:
            query = "SELECT id, version FROM datasets WHERE name = ?"
            row = connection.execute(query, (name,)).fetchone()
            if row is None:
                raise self._absent(name)
            dataset_id, version = row
            _check_version(name, version, expected_version)
            yield connection, dataset_id

    def _find(self, name: str, expected_version: str) -> StoredDataset | Dataset:
        if (stored := self._datasets.get(name)) is None:
            raise self._absent(name)
        _check_version(name, _info(stored).version, expected_version)
        return stored

    def _find_whole(self, name: str, expected_version: str) -> StoredDataset:
        stored = self._find(name, expected_version)
        if isinstance(stored, Dataset):
            raise ServiceError("DATA_LOSS", "DATASET_DAMAGED", stored.warnings[0])
        return stored

    def _absent(self, name: str) -> ServiceError:
        problem = f"There is no dataset {quoted(name)}. {alternatives(name, self._datasets.copy())}"
        return ServiceError("NOT_FOUND", "DATASET_NOT_FOUND", problem, field="dataset")

    def _load(self, name: str, stored: StoredDataset) -> ResidentDataset | None:
        """None if its files went meanwhile, because it was replaced, appended to or deleted."""
        try:
            return self.residency.load(stored)
        except ServiceError as error:
            if self._datasets.get(name) is not stored:
                return None
            if stored not in self._unloadable:  # Each frame of a drag tries again.
                log.error("dataset not loaded", extra={"dataset": name, "problem": str(error)})
            self._unloadable.add(stored)
            raise
        finally:
            now = self._datasets.get(name)
            if now is None or not share_lineage(_info(now).version, stored.info.version):
                self.residency.drop(stored)

    def _write(
        self, table: Table, name: str, version: str, provenance: Provenance
    ) -> StoredDataset:
        table.info.name, table.info.version = name, version
        self.residency.check_fits(table.values.shape, 0)  # Before the long part
        stored = StoredDataset.write(table, self._directory.datasets / version, provenance)
        self.residency.check_fits(table.values.shape, stored.table_bytes)
        return stored

    def _roll_back(self, version: str) -> None:
        """A commit that reports failure may have reached the disk, so the catalog has the say."""
        with self._writing, suppress(sqlite3.Error):
            if all(row.version != version for row in self._database.rows()):
                shutil.rmtree(self._directory.datasets / version, ignore_errors=True)

    def _discard(self, old: StoredDataset | Dataset | None) -> None:
        if isinstance(old, StoredDataset):
            self.residency.drop(old)
        if old is not None:
            shutil.rmtree(self._directory.datasets / _info(old).version, ignore_errors=True)
        with self._writing:
            self._database.sweep_history()
            self._database.keep_reserve()
        release_freed_memory()


def _info(stored: StoredDataset | Dataset) -> Dataset:
    return stored if isinstance(stored, Dataset) else stored.info


def _set_owner(stored: StoredDataset | Dataset, owner: str | None) -> None:
    if owner:
        _info(stored).owner = owner
    else:
        _info(stored).ClearField("owner")


def _log_change(event: str, caller: Identity, **fields: object) -> None:
    log.info(event, extra=fields | ({"user": caller.name} if caller.name else {}))


def _check_version(name: str, version: str, expected: str) -> None:
    if expected and expected != version:
        change = "appended to" if share_lineage(version, expected) else "replaced"
        problem = f"The dataset {quoted(name)} was {change} meanwhile, so nothing was done."
        raise ServiceError("ABORTED", "DATASET_REPLACED", problem, field="expectedVersion")
