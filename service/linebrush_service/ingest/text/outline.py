"""Where in a text file the table is: below titles and header rows, above totals and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from linebrush_service.core.errors import quoted
from linebrush_service.ingest.cells import Kind, kind_of
from linebrush_service.ingest.numbers import is_number, without_flag
from linebrush_service.ingest.reading import Reading, no_rows
from linebrush_service.ingest.text.header_rows import (
    JUDGED_COLUMNS,
    ROLE_WORDS,
    Row,
    count_header_rows,
    count_typed,
    counts_columns,
)

_TOTAL = re.compile(r"(grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_BEFORE_FRACTION = re.compile(r"^[^.,]*")
_FEWEST_TO_COMPARE = 4


@dataclass(frozen=True)
class Outline:
    header: Row | None
    first: int  # The first row of data
    other_header_rows: Sequence[Row] = ()


def extent(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def find_outline(rows: Sequence[Row], skipped: int, comma: bool, reading: Reading) -> Outline:
    """`rows` are the first of a file, after `skipped` that the user asked to leave out."""
    options = reading.options
    kinds = [[kind_of(without_flag(c), reading) for c in row[:JUDGED_COLUMNS]] for row in rows]
    if not any(map(any, rows)):
        raise no_rows()
    top = next(number for number, row in enumerate(rows) if any(row))
    if not options.HasField("skip_rows"):
        top = _top(rows, kinds)
    above = f"The table starts in row {skipped + top + 1}"
    pair_names = [row for row in rows[:top][-1:] if _names_pairs(row, rows[top])]
    left_out = (
        cell
        for row in rows[: top - len(pair_names)]
        for cell in row
        if cell.lower() not in ("", "sep=")
    )
    if title := next(left_out, ""):
        above += f"; what is above it, from {quoted(title)} on, is left out (`skipRows`)"
    reading.chose("skipRows", skipped + top, above + ".", guess=bool(title))
    table = [number for number in range(top, len(rows)) if any(rows[number])]
    if options.HasField("header_rows"):
        count = min(options.header_rows, len(table))
    else:
        count = count_header_rows(
            [rows[n] for n in table], [kinds[n] for n in table], comma, reading
        )
    if not count:
        reading.chose("headerRows", 0, "There is no header.")
        return Outline(None, top)
    named, first = (
        max(table[:count], key=lambda n: _naming(rows[n], kinds[n])),
        table[count - 1] + 1,
    )
    explanation = f"Row {skipped + named + 1} names the columns"
    if count > 1:
        explanation += f"; the rest of the {count} header rows is no data (`headerRows`)"
    reading.chose("headerRows", count, explanation + ".", guess=count > 1)
    others = [rows[number] for number in table[:count] if number != named] + pair_names
    return Outline(_header(rows, named, top, first), first, others)


def count_footer(rows: Sequence[Row], width: int, is_ended: bool, reading: Reading) -> int:
    """How many of a table's last rows are totals, notes or cut off.

    `is_ended` says whether the last row has its line break.
    """
    filled = [number for number in range(len(rows) - 1, 0, -1) if any(rows[number])]
    options = reading.options
    if options.HasField("footer_rows"):
        footer = filled[: options.footer_rows]
    else:
        footer = list(takewhile(lambda number: _is_footer(rows, number, width, reading), filled))
        if not footer and not is_ended and _is_cut_off(rows):
            explanation = (
                f"The file seems cut off: its last row, from {quoted(rows[-1][0])} on, has only "
                f"{len(rows[-1])} of {len(rows[-2])} cells. It is left out, unless `footerRows=0`."
            )
            reading.chose("footerRows", 1, explanation, guess=True)
            return 1
        if not footer and not is_ended and _ends_within_a_cell(rows):
            reading.warn(
                f"The file may be cut off: it ends in {quoted(rows[-1][-1])}, which is shorter "
                "than the cells above it. `footerRows=1` leaves that row out."
            )
    if not footer:
        return 0
    start = next(cell for cell in rows[footer[-1]] if cell)
    explanation = f"What is below the table, from {quoted(start)} on, is left out (`footerRows`)."
    reading.chose("footerRows", len(footer), explanation, guess=not options.footer_rows)
    return len(rows) - footer[-1]


def _is_cut_off(rows: Sequence[Row]) -> bool:
    """Whether the last row alone is short, so that its last number may be too."""
    above = [row for row in rows[:-1] if any(row)][-20:]
    if not above or not any(rows[-1]) or not any(rows[-2]):
        return False
    return len(set(map(len, above))) == 1 and len(rows[-1]) < max(map(extent, above))


def _ends_within_a_cell(rows: Sequence[Row]) -> bool:
    """Whether the last cell lacks digits that every cell above it has after its decimal mark."""
    cells = [row[-1] for row in rows[-20:] if any(row)]
    if len(cells) < _FEWEST_TO_COMPARE or not all(map(is_number, cells[:-1])):
        return False
    *above, last = (len(_BEFORE_FRACTION.sub("", cell)) for cell in cells)
    return len(set(above)) == 1 and last < above[0]


def _is_footer(rows: Sequence[Row], number: int, width: int, reading: Reading) -> bool:
    first, *others = (cell for cell in rows[number] if cell)
    if _TOTAL.fullmatch(first):
        return True
    if others or width < 2 or kind_of(first, reading) != "text":
        return False
    # Else it is a line without values.
    above = (row for row in reversed(rows[:number]) if sum(map(bool, row)) != 1)
    return len(rows[number]) == 1 or not any(next(above, ["?"]))


def _top(rows: Sequence[Row], kinds: Sequence[Sequence[Kind]]) -> int:
    """The first row that is as wide as the table, or is data."""
    filled = [number for number, row in enumerate(rows) if any(row)]
    plain = [number for number in filled if not rows[number][0].startswith("#")] or filled
    body = [number for number in plain if count_typed(kinds[number])] or plain
    usual = Counter(extent(rows[number]) for number in reversed(body)).most_common(1)[0][0]
    for number, following in pairwise(filled):
        row, below = rows[number], rows[following]
        cells, typed = sum(map(bool, row)), count_typed(kinds[number])
        is_apart, is_above_data = following > number + 1, count_typed(kinds[following]) > 0
        is_above_names = not is_above_data and sum(map(bool, below)) >= max(2, cells)
        is_comment = row[0].startswith("#") and plain != filled
        if re.match("sep=|```", row[0], re.IGNORECASE) or (is_comment and below[0][:1] == "#"):
            continue
        if is_above_names and (is_comment or (is_apart and cells < 4) or row[0].endswith(":")):
            continue
        is_data = typed >= 2 or (typed == cells and is_above_data and not is_apart)
        lacks_corner = cells == len(row) == len(below) - 1 > 1 and not (typed or is_apart)
        is_wide = extent(row) >= usual and 2 * cells + (not row[0]) > min(extent(row), usual + 1)
        if is_wide or (is_data and 2 * cells > extent(row)):
            return number
        if is_above_data and (is_data or (lacks_corner and not _is_header_like(kinds, following))):
            return number
    return filled[0]


def _names_pairs(row: Row, below: Row) -> bool:
    """Whether it has a name over every other column, as over each spectrum's x and y."""
    width = extent(below)
    is_filled = [bool(cell) for cell in row[: extent(row)]]
    return width >= 4 and [*is_filled, False] == [True, False] * (width // 2)


def _is_header_like(kinds: Sequence[Sequence[Kind]], number: int) -> bool:
    """Whether the row has words where the next has numbers."""
    below = kinds[number + 1] if number + 1 < len(kinds) else ()
    return ("text", "number") in zip(kinds[number], below, strict=False)


def _naming(row: Row, kinds: Sequence[Kind]) -> float:
    """How well a header row tells the columns apart. The first of equals wins."""
    names = {cell for cell in row if cell and cell[0] not in "(["}
    if count_typed(kinds) > 2:  # Positions, whatever the corner says; a mere count tells less.
        names -= {row[0]} if kinds[0] == "text" else set()
        return len(names) + 1.5 - counts_columns(row) / 4
    return len(names) + (count_typed(kinds) > 1) / 2


def _header(rows: Sequence[Row], named: int, top: int, first: int) -> Row:
    header = list(rows[named])
    levels = [row for row in rows[top:first] if extent(row) == extent(header)]
    if len(set(header) - {""}) < sum(map(bool, header)):  # Each level tells only some apart.
        joined = [" / ".join(filter(None, cells)) for cells in zip(*levels, strict=False)]
        is_words = not any(map(is_number, header))
        header = joined if is_words and len(set(joined)) == len(joined) else header
    header[:1] = [re.sub(r"^#\s*(?=\S)", "", cell) for cell in header[:1]]
    body = [row for row in rows[first:] if any(row)]
    if header[:1] == ["#"] and body and len(header) > len(body[0]):  # As NumPy writes a header
        del header[0]
    # R leaves out the name of the column of row names.
    if body and all(header) and all(extent(row) == len(header) + 1 for row in body):
        header.insert(0, "")
    for row in rows[top:first]:  # Under pandas' column labels, the index is named by its own row.
        if extent(row) == 1 and header and row[0] not in ROLE_WORDS:
            header[0] = row[0]
    return header
