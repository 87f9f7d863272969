"""The rows of a text file as data frames, a few megabytes at a time."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from linebrush.shared.progress import Progress
from linebrush_kernels.jobs import checkpoint
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.ingest.reading import Reading, unreadable
from linebrush_service.ingest.text.dialect import lines_of, split_rows
from linebrush_service.ingest.text.outline import extent

BLOCK_BYTES = 8 << 20
_BYTES_A_CELL = 64


class WiderRowError(Exception):
    """A table without a header has a row of `width` cells."""

    def __init__(self, width: int) -> None:
        self.width = width


def longest_row(reading: Reading) -> int:
    return max(reading.limits.max_samples, 1 << 14) * _BYTES_A_CELL


def row_too_long(reading: Reading) -> Exception:
    problem = f"A row is longer than {longest_row(reading):,} bytes; --max-samples raises that."
    return invalid("", problem, "LIMIT_EXCEEDED")


@dataclass(frozen=True)
class Body:
    """The bytes of a file that hold rows of data."""

    path: Path
    start: int
    stop: int
    first_row: int  # Its number in the file, from 1
    separator: str
    width: int
    has_header: bool
    comma: bool
    usual_missing: str

    def blocks(self, reading: Reading) -> Iterator[bytes]:
        """Each is whole rows, after a line of column numbers that tells Polars the width."""
        numbers = self.separator.join(map(str, range(self.width))).encode() + b"\n"
        # One for all blocks, since fresh memory is slow
        buffer = bytearray(max(0, min(BLOCK_BYTES, self.stop - self.start)))
        with self.path.open("rb") as file, Progress("Reading", self.stop - self.start) as progress:
            file.seek(self.start)
            while (begun := file.tell()) < self.stop:
                checkpoint()
                size, rest = file.readinto(memoryview(buffer)[: self.stop - begun]), list[bytes]()
                quotes = buffer.count(b'"', 0, size) if buffer.find(b'"', 0, size) >= 0 else 0
                while file.tell() < self.stop and len(rest) < 1000:
                    rest.append(file.readline(longest_row(reading)))
                    if len(rest[-1]) == longest_row(reading):
                        raise row_too_long(reading)
                    quotes += rest[-1].count(b'"')
                    if quotes % 2 == 0:
                        break
                progress.advance(file.tell() - begun)
                yield b"".join([numbers, memoryview(buffer)[:size], *rest])

    def quick_frame(self, block: bytes, floats: Collection[int]) -> pl.DataFrame | None:
        """With these columns as floats, if Polars can read them just as they are."""
        if self.comma and b"." in block:  # Polars would take a thousands mark for a decimal one.
            return None
        frame = self._parsed(block, floats)
        if frame is not None and self.usual_missing and is_blank(frame).any():
            return None  # A row of missing values is a line, unlike an empty row.
        return frame

    def text_frame(self, block: bytes, rows_before: int) -> pl.DataFrame:
        frame = self._parsed(block, ())
        if frame is not None:
            return frame
        schema = {str(column): pl.String for column in range(self.width)}
        return pl.DataFrame(self.rows(block, rows_before), schema, orient="row")

    def rows(self, block: bytes, rows_before: int) -> list[list[str]]:
        """Each has `width` trimmed cells."""
        # A line feed more makes an empty last row, unless an open quote swallows it.
        lines = [*lines_of(block.decode().removesuffix("\n") + "\n"), "\n"]
        _, *rows, last = (row for row, _ in split_rows(lines, self.separator))
        if last:
            number = self.first_row + rows_before + len(rows)
            raise unreadable(f"Row {number}, column {len(last)}: a quote is never closed.")
        widest = max(map(extent, rows), default=0)
        if widest > self.width and not self.has_header:
            raise WiderRowError(widest)
        for number, row in enumerate(rows, self.first_row + rows_before):
            if extent(row) > self.width:
                raise self.beyond_header(number, extent(row) - 1, row[extent(row) - 1])
            row[:] = [*row, *[""] * (self.width - len(row))][: self.width]
        return rows

    def beyond_header(self, row_number: int, column: int, cell: str) -> Exception:
        problem = (
            f"Row {row_number}, column {column + 1}: {quoted(cell)} is beyond the header's last "
            f"column. Put quotes around cells that hold a {quoted(self.separator)}, or give "
            "`separator`, `skipRows` or `headerRows`."
        )
        return invalid("", problem, "BAD_CELL")

    def _parsed(self, block: bytes, floats: Collection[int]) -> pl.DataFrame | None:
        if self.separator == " ":
            return None
        # Polars keeps quotes that follow a space, and may panic at one that is never closed.
        has_quotes = b'"' in block
        if has_quotes and (f'{self.separator} "'.encode() in block or block.count(b'"') % 2):
            return None
        try:
            return pl.read_csv(
                block,
                separator=self.separator,
                quote_char='"' if has_quotes else None,
                schema={
                    str(c): pl.Float64 if c in floats else pl.String for c in range(self.width)
                },
                null_values={str(c): self.usual_missing for c in floats if self.usual_missing}
                or None,
                decimal_comma=self.comma and self.separator != ",",
            )
        except pl.exceptions.PolarsError:
            return None


def is_blank(frame: pl.DataFrame) -> pl.Series:
    """For each row, whether all its cells are empty."""
    blank = pl.repeat(True, frame.height, eager=True)
    for column in frame.iter_columns():
        is_text = column.dtype == pl.String
        blank &= (column == "").fill_null(True) if is_text else column.is_null()
        if not blank.any():
            break
    return blank
