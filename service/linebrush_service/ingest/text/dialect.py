"""How the cells of a text file are separated."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from linebrush_service.core.errors import invalid, quoted
from linebrush_service.ingest.cells import kind_of
from linebrush_service.ingest.reading import Reading, unreadable

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row's trimmed cells, and how many lines have been used up to its end."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in rows:
            yield [cell.strip() for cell in row], rows.line_num
    except csv.Error:
        raise unreadable(
            "The text cannot be split into cells: a quote is never closed, a cell is over 128 KB, "
            "or a carriage return stands inside a row."
        ) from None


def lines_of(text: str) -> list[str]:
    """Unlike `str.splitlines`, it breaks at line feeds only."""
    *ended, last = text.split("\n")
    return [line + "\n" for line in ended] + ([last] if last else [])


def find_separator(lines: Sequence[str], reading: Reading) -> str:
    if given := reading.options.separator:
        separator = SEPARATORS.get(given.lower(), "\t" if given == "\\t" else given)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
            problem = f"Give one ASCII character or one of {', '.join(SEPARATORS)}."
            raise invalid("separator", problem)
    elif lines and (stated := re.match(r'"?sep=([\t;,|:])', lines[0], re.IGNORECASE)):
        separator = stated[1]
    else:
        filled = [line[:4000] for line in lines[:300] if line.strip() and line[0] != "#"]
        sample = filled[:: len(filled) // 40 + 1]
        scores = {mark: _score(sample, mark, reading) for mark in SEPARATORS.values()}
        separator = max(scores, key=scores.__getitem__) if any(scores.values()) else ","
    name = next((name for name, mark in SEPARATORS.items() if mark == separator), separator)
    reading.chose("separator", name, f"Cells are separated by {quoted(separator)}.")
    return separator


def _score(lines: Sequence[str], separator: str, reading: Reading) -> float:
    """Higher if it makes rows of one width, whose cells are numbers and dates."""
    rows = [row for line in lines for row, _ in split_rows([line.replace("\r", "")], separator)]
    split = [row for row in rows if len(row) > 1]
    if not split or 2 * len(split) < len(rows):
        return 0
    cells = [cell for row in split for cell in islice(row, 30)]
    typed = sum(kind_of(cell, reading) != "text" for cell in cells) / len(cells)
    regular = Counter(map(len, split)).most_common(1)[0][1] / len(rows)
    # Spaces are common inside cells, and so is a comma that is cut out of a number.
    others = "\t;|" if separator != " " else "\t;|,"
    mixed = sum(kind_of(c, reading) == "text" and any(m in c for m in others) for c in cells)
    score = len(split) / len(rows) + typed + regular / 2 - mixed / len(cells)
    return max(0.01, score - 0.3 * (separator == " "))
