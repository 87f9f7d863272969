"""A program that unpacks the .mat file on its standard input into .npy files.

SciPy's reader can crash on a damaged file, and so it runs here, outside the server's process.
The arguments are a directory and the most values that it may unpack. It prints JSON: the `arrays`
that it wrote as 0.npy, 1.npy and so on and the `objects` that it left out; or else a `problem`, or
the number of `values` that was too many.
"""

import json
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.imports import IMPORTING

CountCheck = Callable[[int], None]  # Raises if so many values are too many


class _TooManyValuesError(Exception):
    pass


def joined(cells: Sequence[Any], check: CountCheck) -> NDArray[Any] | None:
    """Returns texts as a vector, and vectors as the rows of a matrix; None for other cells."""
    if not all(isinstance(cell, np.ndarray) for cell in cells):
        return None
    filled = [cell for cell in cells if cell.size]
    if filled and all(cell.dtype.kind == "U" and cell.size == 1 for cell in filled):
        return np.array([cell.item() if cell.size else "" for cell in cells])
    are_vectors = all(cell.dtype.kind in "biuf" and cell.size in cell.shape for cell in filled)
    if len(filled) < 2 or not are_vectors:
        return None
    longest = max(cell.size for cell in filled)
    check(len(cells) * longest)
    matrix = np.full((len(cells), longest), np.nan)
    for row, cell in zip(matrix, cells, strict=True):
        if cell.size:
            row[: cell.size] = cell.ravel()
    return matrix


def _arrays_in(path: str, value: Any, check: CountCheck) -> Iterator[tuple[str, Any]]:
    """Yields each array after its path, with None for an object that only MATLAB can read."""
    if hasattr(value, "toarray"):
        check(prod(value.shape))
        value = value.toarray()
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction"):
        yield path, None
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for name in value.dtype.names:
            yield from _arrays_in(f"{path}/{name}", np.asarray(value[name]), check)
    elif value.dtype.kind != "O":
        yield path, value
    elif value.size > 1 and (array := joined(value.ravel("F").tolist(), check)) is not None:
        yield path, array
    else:
        filled = [cell for cell in value.ravel("F") if getattr(cell, "size", 0)]
        for number, cell in enumerate(filled, 1):
            yield from _arrays_in(path if len(filled) == 1 else f"{path} {number}", cell, check)


def _unpack(directory: Path, most_values: int) -> dict[str, Any]:
    with IMPORTING:
        from scipy.io import loadmat, whosmat

    def check(count: int) -> None:
        if count > most_values:
            raise _TooManyValuesError(count)

    with suppress(TypeError):  # It cannot list objects, such as a table.
        check(sum(prod(shape) for _, shape, _ in whosmat(sys.stdin.buffer)))
    arrays: list[str] = []
    objects = []
    written = 0
    for name, value in loadmat(sys.stdin.buffer).items():
        for path, array in () if name.startswith("__") else _arrays_in(name, value, check):
            if array is None:
                objects.append(path)
            elif array.size and array.itemsize:
                check(written := written + array.size)
                np.save(directory / f"{len(arrays)}.npy", array, allow_pickle=False)
                arrays.append(path)
    return {"arrays": arrays, "objects": objects}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    try:
        report = _unpack(Path(sys.argv[1]), int(sys.argv[2]))
    except _TooManyValuesError as error:
        report = {"values": error.args[0]}
    except Exception as error:
        report = {"problem": str(error) or type(error).__name__}
    print(json.dumps(report))
