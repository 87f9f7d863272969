"""One version of a dataset as a directory that never changes. See docs/internals/storage.md."""

import errno
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from google.protobuf import json_format
from isal import isal_zlib

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_service.core.table import Table
from linebrush_service.core.values import Values
from linebrush_service.storage.disk import new_file, sync_directory
from linebrush_service.storage.manifest import (
    Checksum,
    Manifest,
    PatchFile,
    Provenance,
    TableFile,
    VariableFiles,
    numbers_in,
    values_name,
)
from linebrush_service.storage.patches import LineSet, Patch, Patched, Region
from linebrush_service.storage.values_file import BLOCK_BYTES, StoredValues, damaged, write_values

MANIFEST = "dataset.json"
IDS = "ids"  # The names of the tables' files start with these.
ATTRIBUTES = "attributes"


class Opened(NamedTuple):
    stored: "StoredDataset"
    table: Table


@dataclass(frozen=True, eq=False)
class StoredDataset:
    directory: Path
    info: Dataset
    manifest: Manifest  # Without its `dataset`, which `info` holds in less memory
    manifest_crc32: int

    @staticmethod
    def write(table: Table, directory: Path, provenance: Provenance) -> "StoredDataset":
        directory.mkdir(0o700)
        index, *others = (
            write_values(values, directory / values_name(number))
            for number, values in enumerate(table.variables or [table.values])
        )
        tables = {
            f"{kind}.arrow": write_arrow(columns, directory / f"{kind}.arrow")
            for kind, columns in tables_of(table).items()
        }
        manifest = Manifest(
            dataset={}, values=index, tables=tables, other_variables=others, provenance=provenance
        )
        return StoredDataset.seal(directory, table.info, manifest)

    @staticmethod
    def seal(directory: Path, info: Dataset, manifest: Manifest) -> "StoredDataset":
        """Write the manifest, last of all files, and put their names on the disk."""
        described = manifest.model_copy(update={"dataset": json_format.MessageToDict(info)})
        text = described.model_dump_json(exclude_defaults=True).encode()
        with new_file(directory / MANIFEST) as file:
            file.write(text)
        sync_directory(directory)
        sync_directory(directory.parent)
        return StoredDataset(directory, info, manifest, isal_zlib.crc32(text))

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
        manifest.dataset = {}
        return StoredDataset(directory, info, manifest, isal_zlib.crc32(text))

    @property
    def shape(self) -> tuple[int, int]:
        return self.info.line_count, self.info.sample_count

    @property
    def table_bytes(self) -> int:
        """What the ids and attributes take in memory."""
        return sum(file.size for file in self.manifest.tables.values())

    @cached_property
    def variables(self) -> list[VariableFiles]:
        return self.manifest.variable_files()

    def row_counts(self, kind: str) -> dict[str, int]:
        """The files of the ids or of the attributes in their order, with the rows of each."""
        files = self.manifest.tables.items()
        return {name: file.rows or self.shape[0] for name, file in files if name.startswith(kind)}

    def open(self, earlier: Opened | None = None) -> Table:
        """What it shares with a version that it has grown from is not read again."""
        try:
            variables = [self._values(files) for files in self.variables]
            ids = self._read_table(IDS, earlier)
            attributes = self._read_table(ATTRIBUTES, earlier)
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOMEM):
                raise  # No fault of the files
            raise damaged(self.info.name, f"a file cannot be read: {error.strerror}") from None
        return Table(
            self.info,
            variables[0],
            ids["id"] if ids.num_columns else None,
            attributes,
            variables if len(variables) > 1 else (),
        )

    def _values(self, files: VariableFiles) -> Values:
        patches = [self._patch(file) for file in files.patches]
        dtype = np.dtype(files.dtype)
        if len(patches) == 1 and (only := patches[0].values).shape == self.shape:
            return only if only.dtype == dtype else Patched(self.shape, dtype, patches)
        return Patched(self.shape, dtype, patches)

    def _patch(self, file: PatchFile) -> Patch:
        name = self.info.name
        lines: LineSet
        if isinstance(file.lines, tuple):
            lines = range(*file.lines)
        else:
            listed = StoredValues(name, self.directory / file.lines_name, file.lines)
            lines = listed.read(0, listed.shape[0]).ravel().astype(np.int64)
        values = StoredValues(name, self.directory / file.name, file.values)
        return Patch(Region(lines, numbers_in(file.samples)), values)

    def _read_table(self, kind: str, earlier: Opened | None) -> pa.Table:
        names = list(self.row_counts(kind))
        pieces = []
        if earlier:  # Files are only ever replaced from some row on, so the shared ones come first.
            known = earlier.stored.row_counts(kind)
            if rows := sum(known.get(name, 0) for name in names):
                pieces.append(tables_of(earlier.table)[kind].slice(0, rows))
            names = [name for name in names if name not in known]
        pieces += map(self._read_arrow, names)
        return pa.concat_tables(pieces) if pieces else pa.table({})

    def _read_arrow(self, filename: str) -> pa.Table:
        data = (self.directory / filename).read_bytes()
        expected = self.manifest.tables[filename]
        if Checksum.of([data]) != Checksum(size=expected.size, crc32=expected.crc32):
            raise damaged(self.info.name, f"{filename} does not match its checksum")
        return pa.ipc.open_file(pa.py_buffer(data)).read_all()


def tables_of(table: Table) -> dict[str, pa.Table]:
    """Its ids and its attributes, as far as it has any."""
    ids = pa.table({} if table.ids is None else {"id": table.ids})
    both = {IDS: ids, ATTRIBUTES: table.attributes}
    return {kind: columns for kind, columns in both.items() if columns.num_columns}


def write_arrow(table: pa.Table, path: Path) -> TableFile:
    # Arrow's file format takes one dictionary for each column.
    options = pa.ipc.IpcWriteOptions(unify_dictionaries=True)
    with new_file(path) as file, pa.ipc.new_file(file, table.schema, options=options) as writer:
        writer.write_table(table)
    return TableFile(**Checksum.of(file_blocks(path)).model_dump(), rows=table.num_rows)


def file_blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(BLOCK_BYTES):
            yield block
