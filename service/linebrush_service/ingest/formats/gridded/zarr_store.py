"""Zarr 2 and 3, in a zip. Only codecs that merely unpack numbers or text are ever made."""

import base64
import json
import struct
import warnings
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from linebrush_kernels.imports import IMPORTING
from linebrush_service.core.errors import quoted
from linebrush_service.ingest.formats.gridded.lines import read_gridded
from linebrush_service.ingest.formats.gridded.named_array import NamedArray, reporting_damage
from linebrush_service.ingest.formats.gridded.tables import fields_of
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import Reading, check_memory, unreadable
from linebrush_service.ingest.sheet import Sheet

_DESCRIPTIONS = (".zarray", "zarr.json")
_SAFE_CODECS = {
    *("blosc", "bz2", "gzip", "lz4", "lzma", "zlib", "zstd"),
    *("adler32", "crc32", "crc32c", "fletcher32", "jenkins_lookup3"),
    *("bitround", "delta", "fixedscaleoffset", "packbits", "quantize", "shuffle"),
    *("bytes", "sharding_indexed", "transpose", "vlen-bytes", "vlen-utf8"),
}
_BYTES_A_PARSED_BYTE = 30


def is_zarr(names: Collection[str]) -> bool:
    return any(name.rpartition("/")[2] in _DESCRIPTIONS for name in names)


def read_zarr(
    path: Path, archive: ZipFile, names: Collection[str], reading: Reading
) -> Found | Sheet:
    with IMPORTING:
        import zarr

    described = sorted(name for name in names if name.rpartition("/")[2] in _DESCRIPTIONS)
    groups = [name for name in names if name.rpartition("/")[2] in (".zgroup", *_DESCRIPTIONS)]
    root = min(groups, key=lambda name: name.count("/")).rpartition("/")[0]
    with closing(zarr.storage.ZipStore(path, mode="r")) as store:
        with reporting_damage("Zarr store"):
            store._sync_open()  # Or closing it fails where nothing was read
            arrays = []
            for name in described:
                folder = name.rpartition("/")[0]
                metadata = _json(archive, name)
                if metadata.get("node_type") == "group":
                    continue
                if (beside := f"{folder}/.zattrs".lstrip("/")) in names:
                    metadata["attributes"] = _json(archive, beside)
                place = zarr.storage.StorePath(store, folder)
                own_name = folder.removeprefix(root).lstrip("/") or "values"
                arrays += fields_of(_described(own_name, zarr, place, metadata))
        return read_gridded(arrays, reading)


def _json(archive: ZipFile, name: str) -> Any:
    check_memory(_BYTES_A_PARSED_BYTE * archive.getinfo(name).file_size, quoted(name))
    return json.loads(archive.read(name))


def _described(path: str, zarr: Any, place: Any, metadata: dict[str, Any]) -> NamedArray:
    for codec in _codecs(metadata):
        if codec.removeprefix("numcodecs.") not in _SAFE_CODECS:
            raise unreadable(
                f"{quoted(path)} needs the codec {quoted(codec)}, which is never run. "
                "Save the array as numbers or text, with a usual compressor."
            )
    # From what was checked, and not from whichever description the library would find.
    with warnings.catch_warnings(action="ignore"):
        array = zarr.Array.from_dict(place, metadata)
    attributes = dict(metadata.get("attributes") or {})
    dimensions = attributes.get("_ARRAY_DIMENSIONS") or metadata.get("dimension_names") or ()
    if len(dimensions) != array.ndim or not all(isinstance(name, str) for name in dimensions):
        dimensions = ()
    # The two ways in which xarray writes a fill value
    if "_ARRAY_DIMENSIONS" in attributes and metadata.get("fill_value") is not None:
        attributes.setdefault("_FillValue", array.fill_value)
    elif isinstance(fill := attributes.get("_FillValue"), str) and fill.endswith("="):
        attributes["_FillValue"] = struct.unpack("<d", base64.b64decode(fill))[0]
    dtype = np.dtype(array.dtype)
    if 0 in array.chunks and 0 not in array.shape:
        raise unreadable(f"{quoted(path)} has chunks of no size.")
    return NamedArray(
        path, array.shape, dtype, array.__getitem__, tuple(dimensions), attributes, array.chunks
    )


def _codecs(metadata: dict[str, Any]) -> Iterator[str]:
    """Yields the name of each, also of those within a shard."""
    for key in ("compressor", "filters", "codecs", "index_codecs", "storage_transformers"):
        entry = metadata.get(key) or []
        for codec in entry if isinstance(entry, list) else [entry]:
            if not isinstance(codec, dict):
                yield str(codec)
                continue
            settings = codec.get("configuration") or {}
            names = [codec.get("id"), codec.get("name"), settings.get("id")]
            yield from (str(name) for name in names if name is not None)
            yield from _codecs(settings)
