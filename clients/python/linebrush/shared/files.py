"""What a file's name stands for, and writing a file that is never seen half done."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Literal

from linebrush.shared.progress import Progress

Format = Literal["csv", "parquet", "arrow", "npy", "png", "tiff", "envi"]
Target = str | PathLike[str] | IO[bytes]

_FORMATS: dict[str, Format] = {".csv": "csv", ".txt": "csv", ".npy": "npy"}
_FORMATS |= {".parquet": "parquet", ".pq": "parquet"}
_FORMATS |= {".arrow": "arrow", ".feather": "arrow", ".ipc": "arrow"}
_FORMATS |= {".png": "png", ".tif": "tiff", ".tiff": "tiff", ".zip": "envi"}


def default_name(path: str | PathLike[str]) -> str:
    """The name of a dataset that is read from this file."""
    file = Path(path)
    return Path(file.stem).stem if file.suffix.lower() in (".gz", ".bz2", ".xz") else file.stem


def is_hidden(name: str) -> bool:
    """Whether an entry of a folder is no part of its data. Zarr's descriptions are."""
    return name.startswith(".") and name not in (".zarray", ".zattrs", ".zgroup")


def format_of(target: Target | None) -> Format:
    """By the suffix of a path."""
    suffix = Path(target).suffix.lower() if isinstance(target, str | PathLike) else ""
    if suffix and suffix not in _FORMATS:
        images = "for a cube's labels also .png, .tif or, for ENVI, .zip"
        raise ValueError(
            f"No format goes by {suffix}; use .csv, .parquet, .arrow or .npy; {images}."
        )
    return _FORMATS.get(suffix, "csv")


@contextmanager
def writing(target: Target) -> Iterator[Callable[[bytes], None]]:
    """A file at a path is replaced only once all of the new one is there."""
    with _opened(target) as file, Progress("Exporting") as progress:

        def write(chunk: bytes) -> None:
            file.write(chunk)
            progress.advance(len(chunk))

        yield write


@contextmanager
def _opened(target: Target) -> Iterator[IO[bytes]]:
    if not isinstance(target, str | PathLike):
        yield target
        return
    path = Path(target).expanduser()
    if path.exists() and not path.is_file():  # Such as a pipe
        with path.open("wb") as file:
            yield file
        return
    partial = path.resolve().with_name(f".{uuid.uuid4().hex}.part")
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(path.resolve())
    finally:
        partial.unlink(missing_ok=True)
