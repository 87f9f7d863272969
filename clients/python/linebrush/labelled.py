"""An xarray object as a zipped Zarr store, which keeps its dimensions, coordinates and units.

Neither xarray nor zarr is imported, and the values are fetched a slab at a time.
"""

import json
from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import numpy as np

from linebrush import arrays, payloads
from linebrush.payloads import Payload

_SLAB_BYTES = 8 << 20
_KEPT_TEXTS = (
    *("units", "long_name", "standard_name", "calendar", "axis", "positive", "cf_role", "bounds"),
    *("ancillary_variables", "sample_dimension", "instance_dimension", "_Unsigned"),
)
_KEPT_NUMBERS = ("_FillValue", "missing_value", "scale_factor", "add_offset")  # If not yet applied


def is_labelled(data: Any) -> bool:
    return hasattr(data, "dims") and hasattr(data, "coords")


def payload_of(data: Any, settings: dict[str, Any]) -> Payload:
    """Returns a DataArray or Dataset as a store. Variables that were not asked for stay here."""
    if isinstance(data, Mapping):
        values = {str(name): array for name, array in data.items()}
        wanted = settings.get("variables")
        wanted = {wanted} if isinstance(wanted, str) else set(wanted or ())
        if wanted and wanted <= values.keys():
            rank = min(values[name].ndim for name in wanted)
            values = {n: a for n, a in values.items() if n in wanted or a.ndim < rank}
    else:
        is_named = data.name is not None and data.name not in data.coords
        values = {str(data.name) if is_named else "values": data}
    coordinates = {str(name): array for name, array in data.coords.items()}
    members = {".zgroup": _of_json({"zarr_format": 2})}
    for name, array in (coordinates | values).items():
        folder = name.replace("/", " ")
        beside = {"coordinates": " ".join(coordinates)} if name in values else {}
        members |= {f"{folder}/{key}": part for key, part in _members(array, beside)}
    return payloads.zipped(members)


def _members(array: Any, attributes: dict[str, Any]) -> Iterator[tuple[str, Payload]]:
    attributes |= {key: str(array.attrs[key]) for key in _KEPT_TEXTS if key in array.attrs}
    attributes |= {k: np.ravel(array.attrs[k]).tolist() for k in _KEPT_NUMBERS if k in array.attrs}
    attributes["_ARRAY_DIMENSIONS"] = [str(name) for name in array.dims]
    values = array.variable
    if getattr(array.dtype, "kind", "O") not in "biuf" or not isinstance(array.dtype, np.dtype):
        values, described = _plain(np.asarray(array))
        attributes |= described
    if not values.shape or 0 in values.shape:
        return
    row_bytes = prod(values.shape[1:]) * values.dtype.itemsize
    rows = min(values.shape[0], max(1, _SLAB_BYTES // row_bytes))
    chunk = (rows, *values.shape[1:])
    layout = {"zarr_format": 2, "shape": values.shape, "chunks": chunk, "dtype": values.dtype.str}
    plain = {"order": "C", "compressor": None, "filters": None, "fill_value": None}
    yield ".zarray", _of_json(layout | plain)
    yield ".zattrs", _of_json(attributes)

    def slab(start: int) -> Iterator[bytes]:
        yield np.asarray(values[start : start + rows]).tobytes().ljust(rows * row_bytes, b"\0")

    for number, start in enumerate(range(0, values.shape[0], rows)):
        key = ".".join([str(number), *"0" * (len(chunk) - 1)])
        yield key, Payload(slab(start), rows * row_bytes)


def _plain(values: arrays.Array) -> tuple[arrays.Array, dict[str, str]]:
    """Returns times as numbers and objects as text, with the attributes that explain them."""
    first = values.flat[0] if values.size else None
    if calendar := getattr(first, "calendar", None):  # Of cftime, for a model's calendar
        seconds = [(moment - first).total_seconds() for moment in values.flat]
        described = {"units": f"seconds since {first}", "calendar": calendar}
        return np.reshape(seconds, values.shape), described
    values = arrays.vector_of(values.ravel()).reshape(values.shape)
    if values.dtype.kind == "M":
        elapsed = values.astype("datetime64[us]") - np.datetime64(0, "us")
        return elapsed / np.timedelta64(1, "us"), {"units": "microseconds since 1970-01-01"}
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s"), {"units": "s", "axis": "T"}
    return values, {}


def _of_json(value: object) -> Payload:
    text = json.dumps(value).encode()
    return Payload([text], len(text))
