"""NetCDF 3. SciPy reads the header, and the values are read from where it says that they are."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from linebrush_kernels.imports import IMPORTING
from linebrush_service.ingest.formats.gridded.blocks import uncompressed_reader
from linebrush_service.ingest.formats.gridded.lines import read_gridded
from linebrush_service.ingest.formats.gridded.named_array import NamedArray, reporting_damage
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import Reading
from linebrush_service.ingest.sheet import Sheet

_SCIPYS_OWN = {"mode", "fp", "filename", "variables", "dimensions", "use_mmap", "close", "flush"}


def read_netcdf3(path: Path, reading: Reading) -> Found | Sheet:
    with IMPORTING:
        from scipy.io import netcdf_file

    class Header(netcdf_file):  # type: ignore[misc]
        def __setattr__(self, name: str, value: Any) -> None:
            """A file's own attributes, which may be called `mode`, must not replace SciPy's."""
            if not isinstance(value, bytes | np.generic | np.ndarray) or name not in _SCIPYS_OWN:
                super().__setattr__(name, value)

        def close(self) -> None:
            with warnings.catch_warnings(action="ignore"):  # Of views that outlive the file
                super().close()

        __del__ = close

    with (
        reporting_damage("NetCDF file"),
        Header(path, mmap=True) as file,
    ):
        arrays = [_described(name, variable, path) for name, variable in file.variables.items()]
    return read_gridded(arrays, reading)


def _described(name: str, variable: Any, path: Path) -> NamedArray:
    """The variable is a view of the mapped file. It is not read: mapped pages count as resident."""
    view = mapped = variable.data
    while isinstance(mapped.base, np.ndarray):
        mapped = mapped.base
    read = uncompressed_reader(
        path, view.ctypes.data - mapped.ctypes.data, view.strides, view.dtype
    )
    dimensions = tuple(map(_as_utf8, variable.dimensions))
    return NamedArray(
        _as_utf8(name), view.shape, view.dtype, read, dimensions, dict(variable._attributes)
    )


def _as_utf8(name: str) -> str:
    return name.encode("latin-1").decode(errors="replace")
