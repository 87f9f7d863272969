"""The sheet of a text file that has too many columns for a data frame."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush_service.ingest.cells import tidied
from linebrush_service.ingest.text.text_sheet import TextSheet

MOST_FRAME_COLUMNS = 20_000  # Polars takes 4 KB and 20 µs for each column of each block.


class WideSheet(TextSheet):
    """Splits each block in Python, and parses its cells as one series."""

    def _frames(self, text_columns: list[int]) -> Iterator[tuple[pl.DataFrame, NDArray[Any]]]:
        """The frames have no columns of numbers, but one that keeps their height."""
        has_words = any(name[:1].isalpha() for name in self._header or ())
        rows_before = 0
        for block in self._body.blocks(self.reading):
            rows = self._body.rows(block, sum(self._heights))
            cells = tidied(pl.Series(list(chain.from_iterable(rows)), dtype=pl.String))
            dropped = (cells == "").to_numpy().reshape(-1, self._body.width).all(axis=1)
            dropped |= np.array([has_words and row == self._header for row in rows], bool)
            self._heights.append(len(rows))
            self._dropped.append(np.flatnonzero(dropped))
            starts = np.flatnonzero(~dropped) * self._body.width
            numbers = np.empty((0, len(starts)))
            if self._places:
                by_column = np.add.outer(list(self._places), starts).ravel()
                numbers = self._parse_block(cells.gather(by_column), rows_before)
            self._good += np.count_nonzero(~np.isnan(numbers), axis=1)
            rows_before += len(starts)
            texts = {str(column): cells.gather(starts + column) for column in text_columns}
            yield pl.DataFrame({"start": starts, **texts}), numbers

    def _read_again(self, columns: list[int]) -> None:
        texts: dict[int, list[str]] = {column: [] for column in columns}
        for block, dropped in zip(self._body.blocks(self.reading), self._dropped, strict=True):
            rows = self._body.rows(block, 0)
            for row in np.delete(np.arange(len(rows)), dropped):
                for column, cells in texts.items():
                    cells.append(rows[row][column])
        for column, cells in texts.items():
            self._texts[column] = tidied(pl.Series(str(column), cells, pl.String))
