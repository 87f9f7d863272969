"""Numbers and missing values as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import polars as pl

from linebrush.v1.reading_pb2 import DECIMAL_MARK_COMMA, ReadOptions
from linebrush_service.core.errors import quoted
from linebrush_service.ingest.reading import Reading, question

MISSING_TEXT = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "\\n"})
"""In lower case. Among numbers and dates, more spellings mean the same."""
MISSING = MISSING_TEXT | {
    *("none", "nil", "missing", "n.a.", "n.a", "n.d.", "nd", "#na", "-nan", "undefined", "no data"),
    *("-", "--", "---", "–", "—", ".", "..", "...", "…", "?", ":", "*", "**", "***", "****"),
    *("#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "1.#ind", "-1.#ind", "1.#qnan"),
}

# These patterns serve both Python's and Polars' regular expressions.
_SIGNS = r"^([+-]?)[$€£¥₹] ?| ?[%$€£¥₹]$"
_SPACERS = " '\u2019"
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}([{marks}]\d{{2,3}})*[{marks}]\d{{3}}({decimal}\d*)?$"
_GROUPED_POINT = _GROUPED.format(marks="," + _SPACERS, decimal=r"\.")
_GROUPED_COMMA = _GROUPED.format(marks="." + _SPACERS, decimal=",")
_PLAIN = r"^[+-]?(\d+{0}?\d*|{0}\d+)([eEdD][+-]?\d+)?$"
_POINT = re.compile(_PLAIN.format(r"\.") + f"|{_GROUPED_POINT}|^[+-]?(?i:inf|infinity)$", re.ASCII)
_COMMA = re.compile(_PLAIN.format(",") + f"|{_GROUPED_COMMA}", re.ASCII)
# The footnotes of statistical offices, as in 125 b, 91 (p), 45 ep and 12*; ": c" has no value.
FLAG = r"(?: [bcdefinprsuz]{1,3}| [EFP]| ?\([a-zA-Z]{1,2}\)| ?\[\w{1,2}\]| ?[*†‡]{1,3})$"
_FLAG = re.compile(FLAG)
_LONGEST = 400


def _bare(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1]
    return re.sub(_SIGNS, r"\1", cell)


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    if len(cell) > _LONGEST:
        return False
    return bool(_POINT.match(cell) or _POINT.match(bare := _bare(cell)) or _COMMA.match(bare))


def without_flag(cell: str) -> str:
    """The number, or the mark of a missing one, that a flag follows; any other cell as it is."""
    if len(cell) > _LONGEST or not (flag := _FLAG.search(cell)):
        return cell
    bare = cell[: flag.start()]
    return bare if bare == ":" or is_number(bare) else cell


def missing_numbers(options: ReadOptions) -> list[float]:
    numbers = []
    for word in options.missing:
        with suppress(ValueError):
            numbers.append(float(word))
    return numbers


def is_missing(
    cells: pl.Series, options: ReadOptions, words: frozenset[str] = MISSING
) -> pl.Series:
    every = [*words, *(word.strip().lower() for word in options.missing)]
    return cells.str.to_lowercase().is_in(every).fill_null(True)


def parse_numbers(cells: pl.Series, comma: bool) -> pl.Series:
    """Trimmed cells as floats; null where they are none."""
    if not comma:
        numbers = cells.cast(pl.Float64, strict=False)
        rest = numbers.is_null() & cells.str.contains(r"\d").fill_null(False)
        if not rest.any():
            return numbers
        return numbers.scatter(rest.arg_true(), _parse_spelled(cells.filter(rest), comma))
    return _parse_spelled(cells, comma)


def _parse_spelled(cells: pl.Series, comma: bool) -> pl.Series:
    text = cells.str.normalize("NFKC").str.replace("−", "-", literal=True)
    text = text.str.replace(r"^\((.*)\)$", "-$1").str.replace_all(_SIGNS, "$1")
    grouped = text.str.contains(_GROUPED_COMMA if comma else _GROUPED_POINT).fill_null(False)
    text = text.str.replace_all(f"[{'.' if comma else ','}{_SPACERS}]", "").zip_with(grouped, text)
    if comma:
        text = text.str.replace(",", ".", literal=True)
    return text.str.replace(r"[dD]([+-]\d+)$", "e$1").cast(pl.Float64, strict=False)


def uses_decimal_comma(cells: Iterable[str], separator: str, reading: Reading) -> bool:
    """Decided by the cells that are a number with only one of the marks."""
    if reading.options.decimal:
        comma = reading.options.decimal == DECIMAL_MARK_COMMA
    else:
        points, commas, doubtful = 0, 0, ""
        for cell in cells:
            if ("." in cell or "," in cell) and len(cell) <= _LONGEST:
                bare = _bare(without_flag(cell))
                as_point, as_comma = _POINT.match(bare), _COMMA.match(bare)
                points += bool(as_point and not as_comma)
                commas += bool(as_comma and not as_point)
                if as_point and as_comma and "," not in doubtful:
                    doubtful = cell
                if points + commas > 500:
                    break
        comma = commas > points
        if doubtful and not points and not commas:
            comma = _settle(doubtful, separator, reading)
    mark = "comma" if comma else "point"
    reading.chose("decimal", mark, f"Numbers have a decimal {mark}.")
    return comma


def _settle(cell: str, separator: str, reading: Reading) -> bool:
    doubt = f"The mark in numbers such as {quoted(cell)} could be for decimals or for thousands"
    if "," not in cell:
        if separator == ";":
            reading.warn(f"{doubt}. It is read as decimal; `decimal=comma` says otherwise.")
        return False
    if separator == ",":
        reading.warn(f"{doubt}. It is read as thousands; `decimal=comma` says otherwise.")
        return False
    if separator == ";":
        reading.warn(f"{doubt}. It is read as decimal; `decimal=point` says otherwise.")
        return True
    problem = f"{doubt}. Give `decimal=comma` or `decimal=point`."
    raise question("decimal", problem, ["comma", "point"])
