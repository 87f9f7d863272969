"""The sheet of a text file: its numbers go to a scratch file, and its words stay in memory."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush_service.core.values import Values, mapped_ahead
from linebrush_service.ingest.cells import Kind, tidied
from linebrush_service.ingest.numbers import is_missing, missing_numbers, parse_numbers
from linebrush_service.ingest.reading import Reading, check_memory
from linebrush_service.ingest.sheet import FIRST_ROWS, Sheet
from linebrush_service.ingest.text.blocks import Body, is_blank
from linebrush_service.ingest.text.line_limit import check_lines_so_far
from linebrush_service.ingest.text.parsed_values import ParsedValues, ValuesWriter
from linebrush_service.ingest.views import picked, without


class TextSheet(Sheet):
    is_typed = False

    def __init__(
        self,
        body: Body,
        header: list[str] | None,
        text_columns: set[int],
        reading: Reading,
        are_lines: bool,
    ) -> None:
        """`are_lines` says that each row is known to be a line, and so counts for that limit."""
        self.reading, self._body, self.decimal_comma = reading, body, body.comma
        floats = [column for column in range(body.width) if column not in text_columns]
        self._places = {column: place for place, column in enumerate(floats)}
        self._good, self._bad = np.zeros(len(floats), int), np.zeros(len(floats), int)
        self._faults: dict[int, tuple[int, str]] = {}
        self._dropped: list[NDArray[Any]] = []  # For each block, its rows that are no data
        self._heights: list[int] = []
        named = len(header) if header else body.width
        self._header = header = header and header + [""] * (body.width - named)
        self._texts: dict[int, pl.Series] = {}
        self._values = self._read(sorted(text_columns), are_lines)
        numeric = {column: np.dtype(float) for column in floats if column not in self._faults}
        super().__init__(
            header, (self._values.shape[0], body.width), self._column, numeric, reading
        )
        for column in self.columns[named:]:
            if len(rows := (cells := self.text(column)).is_not_null().arg_true()):
                raise body.beyond_header(self.row_number(rows[0]), column, cells[rows[0]])
        # Separators at the end of each row, or before it, make columns that are not there.
        kept = [c for c in self.columns if self.header[c] or self.kind(c) != "empty"]
        self.columns = kept if header or not kept else list(range(kept[0], kept[-1] + 1))

    def kind(self, column: int) -> Kind:
        if (place := self._places.get(column)) is None or self._bad[place] > self._good[place]:
            return super().kind(column)
        return "number" if self._good[place] else "empty"

    def is_code(self, column: int) -> bool:
        return column not in self._places and super().is_code(column)

    def row_number(self, row: int) -> int:
        before = 0
        for height, dropped in zip(self._heights, self._dropped, strict=True):
            kept = np.delete(np.arange(height), dropped)
            if row < len(kept):
                return self._body.first_row + before + int(kept[row])
            row, before = row - len(kept), before + height
        return self._body.first_row + before

    def first_numbers(self, column: int) -> NDArray[np.float64]:
        if column not in self._numeric:
            return super().first_numbers(column)
        return self._values.read(0, min(FIRST_ROWS, self.row_count))[:, self._places[column]]

    def breaks(self) -> NDArray[Any]:
        starts = np.cumsum([0, *self._heights])
        in_file = [start + rows for start, rows in zip(starts, self._dropped, strict=False)]
        dropped = np.concatenate([np.empty(0, int), *in_file])
        return np.unique(dropped - np.arange(len(dropped)))

    def matrix(self, columns: Sequence[int]) -> Values:
        spelled = (column for column in columns if column in self._faults)
        faults = [(*fault, c) for c in spelled if (fault := self._parse(c).fault)]
        if faults := [fault for fault in faults if self.kind(fault[2]) == "number"]:
            row, cell, column = min(faults, key=lambda fault: fault[0])
            raise self.bad_cell(column, row, cell)
        if not all(column in self._numeric for column in columns):
            return super().matrix(columns)
        values = picked(self._values, [self._places[column] for column in columns])
        return without(values, missing_numbers(self.reading.options))

    def _column(self, column: int) -> pl.Series:
        if column in self._faults and column not in self._texts:
            self._read_again(list(self._faults))
        if column in self._texts:
            return self._texts[column]
        return pl.Series(self._values.column(self._places[column]))

    def _read(self, text_columns: list[int], are_lines: bool) -> ParsedValues:
        texts: dict[int, list[pl.Series]] = defaultdict(list)

        def blocks_of_numbers() -> Iterator[NDArray[Any]]:
            rows = held = 0
            for frame, numbers in self._frames(text_columns):
                for column in text_columns:
                    texts[column].append(frame[str(column)])
                    held += 16 * frame.height + int(frame[str(column)].estimated_size())
                rows += frame.height
                if are_lines:
                    check_lines_so_far(rows, self.reading)
                check_memory(held + 4 * rows * len(self._places), f"The first {rows:,} rows")
                yield numbers

        path = self.reading.new_file()
        with path.open("wb") as file:
            writer = ValuesWriter(path, file, len(self._places), self.reading)
            deque(mapped_ahead(writer.append, blocks_of_numbers()), 0)
            values = writer.finish()
        for column in text_columns:
            self._texts[column] = pl.concat([pl.Series(str(column), [], pl.String), *texts[column]])
        return values

    def _frames(self, text_columns: list[int]) -> Iterator[tuple[pl.DataFrame, NDArray[Any]]]:
        """Each block's rows of data, and their numbers shaped (columns, rows)."""
        names, rows = [str(column) for column in self._places], 0

        def quickly(block: bytes) -> tuple[bytes, pl.DataFrame | None, NDArray[Any] | None]:
            frame = self._body.quick_frame(block, self._places)
            if frame is None or not names:
                return block, frame, None
            return block, frame, np.ascontiguousarray(frame[names].to_numpy(order="fortran").T)

        for block, frame, numbers in mapped_ahead(quickly, self._body.blocks(self.reading), 2):
            spelled = range(self._body.width) if frame is None else text_columns
            if frame is None:
                frame = self._body.text_frame(block, sum(self._heights))
            frame = frame.with_columns(tidied(frame[str(column)]) for column in spelled)
            dropped = is_blank(frame) | self._repeats_header(frame, text_columns)
            self._heights.append(frame.height)
            self._dropped.append(dropped.arg_true().to_numpy())
            frame = frame.filter(~dropped) if dropped.any() else frame
            if not names:
                numbers = np.empty((0, frame.height))
            elif numbers is None:
                numbers = self._parse_block(pl.concat(frame[names].get_columns()), rows)
            elif dropped.any():
                numbers = np.ascontiguousarray(np.delete(numbers, self._dropped[-1], axis=1))
            for place in np.flatnonzero((self._good == 0) | (self._bad > 0)):
                self._good[place] += np.count_nonzero(~np.isnan(numbers[place]))
            rows += frame.height
            yield frame, numbers

    def _repeats_header(self, frame: pl.DataFrame, text_columns: list[int]) -> pl.Series:
        """As in files that were joined end to end."""
        same = pl.repeat(self._header is not None, frame.height, eager=True)
        for column in [*text_columns, *self._places]:
            if not self._header or not same.any():
                break
            cells, name = frame[str(column)], self._header[column]
            if cells.dtype == pl.String:
                same &= cells.fill_null("") == name
            else:
                same &= cells.eq_missing(parse_numbers(pl.Series([name]), self.decimal_comma)[0])
        # Under a header of numbers alone, such a row may well be a line.
        return same & any(name[:1].isalpha() for name in self._header or ())

    def _parse_block(self, cells: pl.Series, rows_before: int) -> NDArray[Any]:
        """`cells` has the columns of numbers end to end."""
        numbers, shape = parse_numbers(cells, self.decimal_comma), (len(self._places), -1)
        failed = numbers.is_null().arg_true()
        bad = failed.filter(~is_missing(cells.gather(failed), self.reading.options)).to_numpy()
        places, rows = np.divmod(bad, max(1, len(cells) // shape[0]))
        self._bad += np.bincount(places, minlength=shape[0])
        columns = list(self._places)
        for place, first in zip(*np.unique(places, return_index=True), strict=True):
            fault = rows_before + int(rows[first]), cells[int(bad[first])]
            self._faults.setdefault(columns[place], fault)
        return numbers.to_numpy().reshape(shape[0], len(cells) // shape[0])

    def _read_again(self, columns: list[int]) -> None:
        """As text, for columns that began with numbers and went on with words."""
        frames = [
            self._body.text_frame(block, 0)[[str(column) for column in columns]].filter(
                ~np.isin(np.arange(height), dropped)
            )
            for block, height, dropped in zip(
                self._body.blocks(self.reading), self._heights, self._dropped, strict=True
            )
        ]
        self._texts |= zip(columns, map(tidied, pl.concat(frames).get_columns()), strict=True)
