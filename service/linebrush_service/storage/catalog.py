"""The datasets of a server, by name."""

import shutil
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable
from pathlib import Path

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.lines import Backend
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.data.table import Table
from linebrush_service.errors import ServiceError, alternatives, invalid, quoted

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


class Scratch:
    """A directory that lasts for as long as this object does."""

    def __init__(self, parent: Path) -> None:
        self.path = Path(tempfile.mkdtemp(dir=parent))
        self.remove = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class Catalog:
    def __init__(self, directory: Path, backend: Backend) -> None:
        self._scratch = directory / "scratch"
        self._scratch.mkdir(parents=True, exist_ok=True)
        self._backend = backend
        self._datasets: dict[str, tuple[ResidentDataset, Scratch]] = {}
        self._lock = threading.Lock()

    def scratch(self) -> Scratch:
        return Scratch(self._scratch)

    def add(self, name: str, scratch: Scratch, read: Callable[[], Table]) -> Dataset:
        """Keep the table that `read` makes, in place of any of that name."""
        check_name(name)
        table = read()
        table.info.name, table.info.version = name, uuid.uuid4().hex
        dataset = ResidentDataset(table, self._backend)
        with self._lock:
            self._datasets[name] = dataset, scratch
        return table.info

    def resident(self, name: str) -> ResidentDataset:
        with self._lock:
            return self._find(name)

    def describe(self, name: str) -> Dataset:
        return self.resident(name).info

    def describe_all(self) -> list[Dataset]:
        with self._lock:
            return [self._datasets[name][0].info for name in sorted(self._datasets)]

    def delete(self, name: str) -> None:
        with self._lock:
            self._find(name)
            del self._datasets[name]

    def _find(self, name: str) -> ResidentDataset:
        if name not in self._datasets:
            problem = f"There is no dataset {quoted(name)}. {alternatives(name, self._datasets)}"
            raise ServiceError("NOT_FOUND", "DATASET_NOT_FOUND", problem, field="dataset")
        return self._datasets[name][0]
