"""One version of a dataset as a directory that never changes. See docs/internals/storage.md."""

import errno
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from google.protobuf import json_format
from isal import isal_zlib
from pydantic import BaseModel

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_service.core.table import Table
from linebrush_service.storage.disk import new_file, sync_directory
from linebrush_service.storage.values_file import (
    BLOCK_BYTES,
    StoredValues,
    ValuesIndex,
    damaged,
    write_values,
)

MANIFEST, VALUES, IDS, ATTRIBUTES = "dataset.json", "values.npy", "ids.arrow", "attributes.arrow"


class Checksum(BaseModel):
    size: int
    crc32: int

    @staticmethod
    def of(blocks: Iterable[bytes]) -> "Checksum":
        size = crc32 = 0
        for block in blocks:
            size, crc32 = size + len(block), isal_zlib.crc32(block, crc32)
        return Checksum(size=size, crc32=crc32)


class Manifest(BaseModel):
    dataset: dict[str, Any]
    values: ValuesIndex
    tables: dict[str, Checksum]
    other_variables: list[ValuesIndex] = []


@dataclass(frozen=True, eq=False)
class StoredDataset:
    directory: Path
    info: Dataset
    manifest_crc32: int
    index: ValuesIndex
    tables: dict[str, Checksum]
    other_variables: list[ValuesIndex]

    @staticmethod
    def write(table: Table, directory: Path) -> "StoredDataset":
        directory.mkdir(0o700)
        index, *others = (
            write_values(values, directory / _values_filename(number))
            for number, values in enumerate(table.variables or [table.values])
        )
        tables = {}
        if table.ids is not None:
            tables[IDS] = _write_arrow(pa.table({"id": table.ids}), directory / IDS)
        if table.attributes.num_columns:
            tables[ATTRIBUTES] = _write_arrow(table.attributes, directory / ATTRIBUTES)
        described = json_format.MessageToDict(table.info)
        manifest = Manifest(dataset=described, values=index, tables=tables, other_variables=others)
        text = manifest.model_dump_json(exclude_defaults=True).encode()
        with new_file(directory / MANIFEST) as file:
            file.write(text)
        sync_directory(directory)
        sync_directory(directory.parent)
        return StoredDataset(directory, table.info, isal_zlib.crc32(text), index, tables, others)

    @staticmethod
    def find(directory: Path, name: str, manifest_crc32: int | None) -> "StoredDataset":
        """Reads only the manifest; the other files are checked as they are read."""
        try:
            text = (directory / MANIFEST).read_bytes()
            if manifest_crc32 not in (None, isal_zlib.crc32(text)):
                raise damaged(name, f"{MANIFEST} does not match its checksum")
            manifest = Manifest.model_validate_json(text)
            info = json_format.ParseDict(manifest.dataset, Dataset(), ignore_unknown_fields=True)
        except OSError as error:
            raise damaged(name, f"{MANIFEST}: {error.strerror}") from None
        except (ValueError, json_format.ParseError):
            raise damaged(name, f"{MANIFEST} cannot be understood") from None
        return StoredDataset(
            directory,
            info,
            isal_zlib.crc32(text),
            manifest.values,
            manifest.tables,
            manifest.other_variables,
        )

    @property
    def table_bytes(self) -> int:
        """What the ids and attributes take in memory."""
        return sum(checksum.size for checksum in self.tables.values())

    def open(self) -> Table:
        try:
            variables = [
                StoredValues(self.info.name, self.directory / _values_filename(number), index)
                for number, index in enumerate([self.index, *self.other_variables])
            ]
            ids = self._read_arrow(IDS)["id"] if IDS in self.tables else None
            attributes = self._read_arrow(ATTRIBUTES) if ATTRIBUTES in self.tables else pa.table({})
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOMEM):
                raise  # No fault of the files
            raise damaged(self.info.name, f"a file cannot be read: {error.strerror}") from None
        return Table(
            self.info, variables[0], ids, attributes, variables if self.other_variables else ()
        )

    def _read_arrow(self, filename: str) -> pa.Table:
        data = (self.directory / filename).read_bytes()
        if Checksum.of([data]) != self.tables[filename]:
            raise damaged(self.info.name, f"{filename} does not match its checksum")
        return pa.ipc.open_file(pa.py_buffer(data)).read_all()


def _values_filename(variable: int) -> str:
    """Variables count from 0."""
    return f"values-{variable}.npy" if variable else VALUES


def _write_arrow(table: pa.Table, path: Path) -> Checksum:
    # Arrow's file format takes one dictionary for each column.
    options = pa.ipc.IpcWriteOptions(unify_dictionaries=True)
    with new_file(path) as file, pa.ipc.new_file(file, table.schema, options=options) as writer:
        writer.write_table(table)
    return Checksum.of(_blocks(path))


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            yield block
