"""Reading a file that is named on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.limits import Limits

if TYPE_CHECKING:
    from linebrush_service.data.table import Table

FileArgument = Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="The dataset.")]


def dataset_name(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


@contextmanager
def opened_table(path: Path, options: ReadOptions, limits: Limits) -> Iterator["Table"]:
    from linebrush_service.ingest.reader import read_table

    with TemporaryDirectory() as scratch:
        table = read_table(path, path.name, options, limits, Path(scratch))
        table.info.name = dataset_name(path)
        yield table
