"""Asking for an export, and putting it where it is wanted."""

import io
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Literal

from linebrush.json_form import from_json
from linebrush.progress import Progress
from linebrush.recipes import RecipeLike, steps_of
from linebrush.results import Selection
from linebrush.v1.export_pb2 import ExportRequest

Content = Literal["rows", "ids", "indices", "mask", "ranges"]
Format = Literal["csv", "parquet", "arrow", "npy"]
Target = str | PathLike[str] | IO[bytes]

_FORMATS: dict[str, Format] = {".csv": "csv", ".txt": "csv", ".npy": "npy"}
_FORMATS |= {".parquet": "parquet", ".pq": "parquet"}
_FORMATS |= {".arrow": "arrow", ".feather": "arrow", ".ipc": "arrow"}


def format_of(target: Target | None) -> Format:
    """By the suffix of a path."""
    suffix = Path(target).suffix.lower() if isinstance(target, str | PathLike) else ""
    if suffix and suffix not in _FORMATS:
        raise ValueError(f"No format goes by {suffix}; use .csv, .parquet, .arrow or .npy.")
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


class Download:
    def __init__(
        self,
        dataset: str,
        recipe: RecipeLike | Selection,
        target: Target | None,
        content: Content,
        form: Format | None,
    ) -> None:
        steps = steps_of(recipe.recipe if isinstance(recipe, Selection) else recipe)
        wanted = {"content": content, "format": form or format_of(target)}
        self.request = from_json(wanted, ExportRequest(dataset=dataset, steps=steps))
        self._buffer = io.BytesIO()
        self.target = self._buffer if target is None else target

    def result(self) -> bytes:
        return self._buffer.getvalue()
