"""A line in each row: series whose x is in the header, or the axes of parallel coordinates."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LINEAR
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.values import Values
from linebrush_service.ingest.cells import all_differ, unify_spellings
from linebrush_service.ingest.layouts import roles
from linebrush_service.ingest.layouts.labels import label_columns, without_class_column
from linebrush_service.ingest.layouts.ordering import in_order
from linebrush_service.ingest.layouts.roles import Found, Roles
from linebrush_service.ingest.names import Positions
from linebrush_service.ingest.numbers import MISSING
from linebrush_service.ingest.reading import listed
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.stored import store_columns

MOST_CATEGORIES = 50  # Text with more is an attribute only, unless it is asked for as an axis
MOST_AXES = 200  # More columns of numbers than this are the samples of series

_SETTINGS = {"auto", "sqrt", "log2", "scale", "default", "all", "full", "max", "off", "balanced"}


def read_rows(sheet: Sheet, given: Roles, positions: Positions | None) -> Found:
    reading = sheet.reading
    reading.chose("layout", "rows", "Each row is a line.")
    if positions and given.values and len(positions.columns) < len(given.values):
        positions = None
    numbered = positions.columns if positions else []
    if positions and not given.values:
        positions = without_class_column(sheet, positions)
    samples = given.values or (positions.columns if positions else _measured(sheet, given))
    kind = reading.options.kind
    is_table = sheet.has_header and not positions and len(samples) <= MOST_AXES
    is_parallel = kind == DATASET_KIND_PARALLEL or (not kind and is_table)
    taken = set(samples)
    ids = given.ids or _id_column(sheet, [c for c in given.free if c not in taken], is_table)
    if is_parallel and not given.values and not positions and sheet.has_header:
        samples = [c for c in given.free if c in taken or (c not in ids and _is_axis(sheet, c))]
    _require_numbers(sheet, given, samples)
    reading.check_shape(sheet.row_count, len(samples))
    taken = {*samples, *(ids if len(ids) == 1 else ())}
    described = [c for c in sheet.columns if c not in taken and _is_attribute(sheet, c, given)]
    attributes = {_attribute_name(sheet, given, c): sheet.attribute(c) for c in described}
    roles.report_ids(sheet, ids)
    roles.report_attributes(sheet, described)
    reading.chose("valueColumns", "", _explain_samples(sheet, samples, is_parallel))
    if positions and not given.values:
        _warn_of_strays(
            sheet, sorted({*described} - {*given.attributes, *ids, *numbered}), positions
        )
    unused = [c for c in given.free if c not in taken and sheet.kind(c) == "empty"]
    if is_table and unused:
        reading.warn(f"Left out, since they are empty: {listed(sheet.names[c] for c in unused)}.")
    if is_parallel:
        values = _axes(sheet, samples, attributes, is_given=bool(given.values))
    else:
        values = _series(sheet, samples, positions)
        if not sheet.has_header and not kind:
            _hint_at_table(sheet, values)
    return Found(values, _ids(sheet, ids), attributes)


def _explain_samples(sheet: Sheet, samples: Sequence[int], is_parallel: bool) -> str:
    """A sentence that calls the samples what the plot and recipes call them."""
    if sheet.has_header or not is_parallel:
        return f"The samples are {listed(sheet.names[column] for column in samples)}."
    explanation = f"There is no header, so the axes are numbered 0 to {len(samples) - 1}"
    if others := sorted(set(sheet.columns) - set(samples)):
        explanation += f", passing over {listed(sheet.names[column] for column in others)}"
    return explanation + "."


def _measured(sheet: Sheet, given: Roles) -> list[int]:
    """The columns of numbers that are neither ids nor labels."""
    if sheet.has_header:
        named = [c for c in given.free if not roles.is_id_column(sheet, c)]
        return [c for c in named if sheet.kind(c) == "number" and not sheet.is_code(c)]
    numeric = [c for c in given.free if sheet.kind(c) in ("number", "empty")]
    labels = label_columns(sheet, numeric) if len(given.free) == len(sheet.columns) else []
    return [column for column in numeric if column not in labels]


def _warn_of_strays(sheet: Sheet, attributes: Sequence[int], positions: Positions) -> None:
    """Of columns of numbers that may be samples whose x was mistyped."""
    first, last = positions.columns[0], positions.columns[-1]

    def is_stray(column: int) -> bool:
        name = sheet.header[column]
        is_odd = name.lower() in MISSING or any(map(str.isdigit, name))
        return first < column < last or (is_odd and column > 0 and column in (first - 1, last + 1))

    if strays := [sheet.names[c] for c in attributes if sheet.kind(c) == "number" and is_stray(c)]:
        sheet.reading.warn(f"Read as attributes, since their names are no x: {listed(strays)}.")


def _hint_at_table(sheet: Sheet, values: Values) -> None:
    """Of columns without a header that each keep to a size of their own, as measures do."""
    lines, samples = values.shape
    if lines < 5 or not 3 <= samples <= MOST_CATEGORIES:
        return
    sizes = np.abs(np.nan_to_num(values.read(0, min(lines, 200)).astype(float), posinf=0, neginf=0))
    low, high = np.quantile(sizes, [0.25, 0.75], axis=0)
    rises = (low[1:] / 5 > high[:-1]) & (high[:-1] > 0)
    falls = (low[:-1] / 5 > high[1:]) & (high[1:] > 0)
    if 3 * (rises | falls).sum() >= samples:
        sheet.reading.warn(
            "The columns differ by orders of size; if they are separate measures, give "
            "`kind=parallel`."
        )


def _require_numbers(sheet: Sheet, given: Roles, samples: Sequence[int]) -> None:
    is_asked = given.values or sheet.reading.options.kind == DATASET_KIND_PARALLEL
    if any(is_asked or sheet.kind(column) in ("number", "empty") for column in samples):
        return
    for column in (samples or given.free)[-1:]:
        sheet.numbers(column)  # Raises, and names a cell, if it is text.
    raise invalid("", "No column holds numbers.", "EMPTY_DATASET")


def _id_column(sheet: Sheet, others: Sequence[int], is_table: bool) -> list[int]:
    """One that is named as an id, or else the first whose text differs in every row."""
    named = [column for column in others if roles.is_id_column(sheet, column)]
    named.sort(key=lambda column: not sheet.header[column])
    first = [c for c in others[:1] if c == sheet.columns[0] and sheet.kind(c) != "empty"]
    text = [c for c in others if sheet.kind(c) == "text" or sheet.is_code(c)]
    for column in (*named, *text, *(() if is_table else first)):
        ids = sheet.text(column)
        is_name = column in named or not sheet.attribute(column).dtype.is_float()
        if is_name and not ids.has_nulls() and all_differ(ids):
            return [column]
    # A few repeats or blanks do not make the first column any less the ids.
    mostly = [c for c in (*named, *first) if c in named or c in text]
    nearly = [c for c in mostly if sheet.text(c).n_unique() > 0.9 * sheet.row_count][:1]
    if nearly and not (sheet.text(nearly[0]).null_count() > 1 and not is_table):
        return nearly
    called_id = [column for column in named if sheet.header[column].lower() == "id"]
    return (not is_table and not called_id and _id_pair(sheet, text)) or nearly or called_id


def _id_pair(sheet: Sheet, text: Sequence[int]) -> list[int]:
    """Two columns that name each row only together, as a province and its country do."""
    for pair in combinations(text[:4], 2):
        first, second = (sheet.text(column) for column in pair)
        is_filled = not (first.is_null() & second.is_null()).any()
        if is_filled and all_differ(roles.joined_ids(sheet, pair)):
            return list(pair)
    return []


def _ids(sheet: Sheet, columns: Sequence[int]) -> pl.Series | None:
    if not columns:
        return None
    ids = roles.joined_ids(sheet, columns)
    if ids.has_nulls():
        sheet.reading.warn(f"Lines without an id ({ids.null_count():,}) go by their index.")
    if not all_differ(present := ids.drop_nulls()):
        repeated = present.filter(present.is_duplicated())[0]
        sheet.reading.warn(f"Several lines have the same id, such as {quoted(repeated)}.")
    return ids


def _is_axis(sheet: Sheet, column: int) -> bool:
    if sheet.kind(column) == "empty" or roles.is_id_column(sheet, column):
        return sheet.kind(column) == "text" and sheet.text(column).n_unique() <= MOST_CATEGORIES
    cells = sheet.attribute(column)
    return cells.dtype.is_temporal() or cells.n_unique() <= MOST_CATEGORIES


def _is_attribute(sheet: Sheet, column: int, given: Roles) -> bool:
    return column in given.attributes or sheet.kind(column) != "empty"


def _attribute_name(sheet: Sheet, given: Roles, column: int) -> str:
    is_label = not sheet.has_header and not given.values and column == sheet.columns[0]
    return "label" if is_label else sheet.names[column]


def _series(sheet: Sheet, samples: Sequence[int], positions: Positions | None) -> Values:
    reading = sheet.reading
    if positions and positions.form == "dates":
        reading.draft.x_axis.scale = SCALE_DATE
    if not positions and sheet.has_header and not reading.options.kind:
        reading.warn("The header gives no x, so x counts the columns; see `kind=parallel`.")
    x = positions.x if positions else np.arange(len(samples), dtype=float)
    return in_order(sheet.matrix(positions.columns if positions else samples), x, reading)


def _are_meant(words: pl.Series) -> bool:
    """Whether the words in a column of numbers are too many, or too plain, to be slips."""
    if words.is_empty() or not words.str.contains(r"^[<>≤≥]|\pL{2}|^\d+\+$|\d-\d").all():
        return False
    return len(words) > 1 or words[0].lower() in _SETTINGS


def _axes(
    sheet: Sheet, columns: Sequence[int], attributes: dict[str, pl.Series], is_given: bool
) -> Values:
    """Describes the axes in the draft, and adds the categorical ones to the attributes."""
    draft, codes = sheet.reading.draft, dict[int, NDArray[Any]]()
    draft.kind = DATASET_KIND_PARALLEL
    for number, column in enumerate(columns):
        name, kind = sheet.names[column] if sheet.has_header else str(number), sheet.kind(column)
        axis = draft.axes.add(name=name, scale=SCALE_DATE if kind == "date" else SCALE_LINEAR)
        words = sheet.words_among_numbers(column)
        is_mixed = sheet.has_header and _are_meant(words)
        if is_mixed and sheet.text(column).n_unique() > MOST_CATEGORIES:
            sheet.reading.warn(
                f"Words among the numbers of {quoted(name)}, such as {quoted(words[0])}, are gaps "
                "on its axis; the attribute of that name keeps them."
            )
            attributes[name] = sheet.attribute(column)
            codes[column] = sheet.numbers_where_readable(column)
        elif kind == "text" or sheet.is_code(column) or is_mixed:
            if is_mixed:
                sheet.reading.warn(
                    f"{quoted(name)} has words among its numbers, such as {quoted(words[0])}, so "
                    "its axis is categorical; `missing` makes them gaps instead."
                )
            cells = sheet.attribute(column).cast(pl.String)
            if not is_given and not sheet.is_typed:
                cells = unify_spellings(cells, name, "valueColumns", sheet.reading)
            categories = cells.drop_nulls().unique().sort()
            axis.scale, attributes[name] = SCALE_CATEGORICAL, cells
            axis.categories.extend(categories)
            codes[column] = cells.cast(pl.Enum(categories)).to_physical().cast(float).to_numpy()
    if not codes:
        return sheet.matrix(columns)

    def numbers(number: int) -> NDArray[Any]:
        column = columns[number]
        return codes[column] if column in codes else sheet.numbers(column)

    is_categorical = [axis.scale == SCALE_CATEGORICAL for axis in draft.axes]
    dtype = sheet.dtype([c for c, skip in zip(columns, is_categorical, strict=True) if not skip])
    shape = sheet.row_count, len(columns)
    return store_columns(sheet.reading.new_file(), shape, np.result_type(dtype, "f4"), numbers)
