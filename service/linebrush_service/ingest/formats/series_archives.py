"""The formats of the time-series archives: aeon's .ts and Monash's .tsf. Each row is a line."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import polars as pl

from linebrush.v1.reading_pb2 import LAYOUT_LONG
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.sources import PART_VALUES
from linebrush_service.core.errors import quoted
from linebrush_service.ingest.formats.arrays import over
from linebrush_service.ingest.formats.declared import Declared, bad_row
from linebrush_service.ingest.formats.records import sheet_of_rows
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.numbers import missing_numbers
from linebrush_service.ingest.reading import Reading, no_rows, unreadable
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.stored import store_variables
from linebrush_service.ingest.variables import chosen_variables
from linebrush_service.ingest.views import without

_TS_WORDS = {"problemname", "timestamps", "univariate", "classlabel", "targetlabel"}
_TSF_WORDS = {"frequency", "horizon", "missing", "equallength"}

_STAMPED = re.compile(r"\(([^(),]*),([^(),]*)\)")
_DIMENSION_END = re.compile(r"(?<=\))\s*:")  # And not a colon within a time
_STEPS = {
    "yearly": "1y",
    "quarterly": "1q",
    "monthly": "1mo",
    "weekly": "1w",
    "daily": "1d",
    "hourly": "1h",
    "half_hourly": "30m",
    "10_minutes": "10m",
    "minutely": "1m",
    "4_seconds": "4s",
}


@dataclass(frozen=True)
class Case:
    """One row of a file."""

    row_number: int
    variables: Sequence[str]  # Each has numbers between commas
    attributes: dict[str, str]


def is_ts(file: Declared) -> bool:
    return any(word in _TS_WORDS for word, _ in file.declarations)


def is_tsf(file: Declared) -> bool:
    """Returns whether it is not ARFF, whose header it may share."""
    words = [word for word, _ in file.declarations]
    _, first = next(file.rows(), (0, ""))
    has_colons = first.partition(",")[0].count(":") == words.count("attribute") > 0
    is_wider = first.count(",") >= words.count("attribute") and not first.startswith(("'", '"'))
    return bool(_TSF_WORDS.intersection(words)) or (has_colons and is_wider)


def read_ts(file: Declared) -> Found | Sheet:
    label = (
        "class" if file.affirms("classlabel") else "target" if file.affirms("targetlabel") else ""
    )

    def cases() -> Iterator[Case]:
        for number, line in file.rows():
            attributes = {}
            if label:
                line, colon, attributes[label] = line.rpartition(":")
                if not colon:
                    raise bad_row(number, f"it ends without a {label} after a colon")
            is_stamped = line.startswith("(")
            yield Case(
                number, _DIMENSION_END.split(line) if is_stamped else line.split(":"), attributes
            )

    if file.affirms("timestamps"):
        return _sheet_of_stamped(cases, label, file.reading)
    return lines_of_cases(cases, file.reading)


def read_tsf(file: Declared) -> Found:
    reading = file.reading
    declared = [rest.split() for word, rest in file.declarations if word == "attribute"]
    if any(len(words) != 2 for words in declared):
        raise unreadable("Each @attribute of a .tsf file needs a name and a type.")

    def cases() -> Iterator[Case]:
        for number, line in file.rows():
            *cells, values = line.split(":")
            if len(cells) != len(declared):
                raise bad_row(number, f"it has {len(cells)} of the {len(declared)} attributes")
            yield Case(number, [values], {n: c for (n, _), c in zip(declared, cells, strict=True)})

    variables, attributes = _stored(cases, reading)
    ids = None
    starts = None
    for name, kind in dict(declared).items():
        if kind == "date":
            starts = attributes[name] = _moments(attributes[name])
        elif kind == "numeric":
            attributes[name] = _typed(attributes[name])
        elif ids is None and attributes[name].n_unique() == len(attributes[name]):
            ids = attributes.pop(name)
    x = _dates(starts, _STEPS.get(file.says("frequency")), variables.values.shape[1], reading)
    return Found(over(variables.values, x, reading), ids, attributes)


def lines_of_cases(cases: Callable[[], Iterable[Case]], reading: Reading) -> Found:
    found, attributes = _stored(cases, reading)
    counts = pl.int_range(found.values.shape[1], eager=True).alias("x")
    first, *rest = (over(values, counts, reading) for values in found.variables)
    if "target" in attributes:
        attributes["target"] = _typed(attributes["target"])
    return replace(found, values=first, attributes=attributes, other_variables=rest)


def _stored(
    cases: Callable[[], Iterable[Case]], reading: Reading
) -> tuple[Found, dict[str, pl.Series]]:
    """Returns the values, with shorter lines ending in gaps, and the attributes as text."""
    lines = samples = count = 0
    cells: dict[str, list[str | None]] = defaultdict(list)
    for case in cases():
        count = count or len(case.variables)
        if len(case.variables) != count:
            problem = f"it has {len(case.variables)} dimensions, and the first row has {count}"
            raise bad_row(case.row_number, problem)
        lines += 1
        samples = max(samples, *(text.count(",") + 1 for text in case.variables))
        reading.check_whole_series(lines, samples)
        for name, cell in case.attributes.items():
            cells[name].append(cell.strip() or None)
    if not lines:
        raise no_rows()
    names = _variable_names(count)
    chosen = (
        [names.index(n) for n in chosen_variables("dimension", names, reading)]
        if count > 1
        else [0]
    )

    def parts() -> Iterator[list[Doubles]]:
        rest = iter(cases())
        while part := list(islice(rest, max(1, PART_VALUES // (samples * count)))):
            yield [np.array([_numbers(case, one, samples) for case in part]) for one in chosen]

    reading.chose("layout", "rows", "Each row is a line.")
    stored = store_variables(reading, (lines, samples), [np.dtype(float)] * len(chosen), parts())
    first, *others = (without(values, missing_numbers(reading.options)) for values in stored)
    attributes = {name: pl.Series(name, texts, pl.String) for name, texts in cells.items()}
    return Found(first, other_variables=others), attributes


def _variable_names(count: int) -> list[str]:
    return [f"dimension {number + 1}" for number in range(count)]


def _numbers(case: Case, variable: int, samples: int) -> Doubles:
    cells = case.variables[variable].replace("?", "nan").strip().rstrip(",").split(",")
    numbers = np.full(samples, np.nan)
    try:
        numbers[: len(cells)] = [float(cell or "nan") for cell in cells]
    except ValueError as error:
        cell = str(error).partition(": ")[2].strip("'")
        raise bad_row(case.row_number, f"{quoted(cell)} is not a number") from None
    return numbers


def _typed(cells: pl.Series) -> pl.Series:
    """Returns them as numbers, if they all are."""
    for dtype in (pl.Int64, pl.Float64):
        if (numbers := cells.cast(dtype, strict=False)).null_count() == cells.null_count():
            return numbers
    return cells


def _moments(cells: pl.Series) -> pl.Series:
    moments = cells.str.to_datetime("%Y-%m-%d %H-%M-%S", time_unit="us", strict=False)
    if len(wrong := cells.filter(moments.is_null() & cells.is_not_null())):
        raise unreadable(f"{quoted(wrong[0])} is no time such as 2020-01-31 00-00-00.")
    return moments


def _dates(starts: pl.Series | None, step: str | None, samples: int, reading: Reading) -> pl.Series:
    """Returns the dates of the samples if all lines start together, and else their count."""
    counts = pl.int_range(samples, eager=True).alias("x")
    if starts is None or step is None or starts.has_nulls() or starts.n_unique() > 1:
        reading.chose("xColumn", "", "x counts the steps from each line's own start.")
        return counts
    size, unit = re.findall(r"\d+|\D+", step)
    offsets = (counts * int(size)).cast(pl.String) + unit
    return pl.select(x=pl.lit(starts[0]).dt.offset_by(offsets)).to_series()


def _sheet_of_stamped(cases: Callable[[], Iterable[Case]], label: str, reading: Reading) -> Sheet:
    """Returns long data, of a .ts file in which each value has its own time."""
    count = max((len(case.variables) for case in cases()), default=1)
    names = _variable_names(count)

    def rows() -> Iterator[list[object]]:
        for line, case in enumerate(cases()):
            by_time: dict[str, list[str]] = defaultdict(lambda: [""] * count)
            for variable, text in enumerate(case.variables):
                if _STAMPED.sub("", text).strip(", "):
                    raise bad_row(case.row_number, "it is not all pairs such as (time,value)")
                for time, value in _STAMPED.findall(text):
                    by_time[time.strip()][variable] = value
            for time, values in by_time.items():
                yield [line, time, *values, *case.attributes.values()]

    options = reading.options
    options.layout = LAYOUT_LONG
    options.id_columns[:] = ["id"]
    options.x_column = "time"
    if not options.variables and not options.value_columns:
        options.value_columns.extend(names)
    return sheet_of_rows(["id", "time", *names, *filter(None, [label])], rows(), reading)
