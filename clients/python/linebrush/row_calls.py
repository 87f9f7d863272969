"""The table as a data frame, written once for both clients, as in `calls`."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, Unpack

from linebrush.calls import Call
from linebrush.classes import ClassesLike, class_messages
from linebrush.described import Described
from linebrush.forms import InForm, in_form
from linebrush.quantities import QuantityLike, quantity_message
from linebrush.recipes import RecipeLike, steps_or_all
from linebrush.shared.dates import EPOCH
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, Variable
from linebrush.v1.rows_pb2 import Cell, ListRowsRequest, ListRowsResponse, Row, RowColumns

Library = Literal["pandas", "polars"]

_MOST_ROWS_A_PAGE = 10_000
_VALUES_A_PAGE = 200_000


def rows(
    dataset: Described,
    recipe: RecipeLike | None = None,
    *,
    order_by: QuantityLike | None = None,
    descending: bool = False,
    columns: Iterable[QuantityLike] | None = None,
    search: str = "",
    offset: int = 0,
    limit: int | None = None,
    sparkline: int = 0,
    match: int = 0,
    classes: ClassesLike = (),
    library: Library | None = None,
    **form: Unpack[InForm],
) -> Call[Any]:
    """A data frame of a selection's lines (by default all): their `index`, `id` and `columns`.

    The columns are by default all attributes, and what the rows are sorted by. `search` keeps the
    lines with that text in their id or a category. `sparkline` adds a column of up to that many
    values of each line, and `match` one of its window that a `Shape` found, as it was compared.
    The frame is of pandas, or of Polars if only that is installed.
    """
    frames = _frame_library(library)
    if limit is not None and limit < 0:
        raise ValueError(f"limit is a number of rows, and cannot be {limit}.")
    request = ListRowsRequest(
        dataset=dataset.name,
        steps=steps_or_all(recipe),
        order_by=None if order_by is None else quantity_message(order_by),
        descending=descending,
        columns=None if columns is None else _columns(dataset, columns),
        search=search,
        offset=offset,
        sparkline_size=sparkline,
        match_size=match,
        classes=class_messages(classes),
    )
    in_form(request, **form)
    names = request.columns.attributes if request.HasField("columns") else None
    width = (
        1 + sparkline + 3 * match + len(request.columns.quantities) + len(dataset.info.attributes)
    )
    page_size = max(min(_VALUES_A_PAGE // width, _MOST_ROWS_A_PAGE), 1)

    listed: list[Row] = []
    while True:
        wanted = page_size if limit is None else min(page_size, limit - len(listed))
        request.page_size = max(wanted, 1)
        page: ListRowsResponse = yield "RowService/ListRows", request
        listed += page.rows[:wanted]
        if not page.next_page_token or len(listed) == limit:
            break
        request.page_token, request.offset = page.next_page_token, 0

    described = {attribute.name: attribute for attribute in dataset.info.attributes}
    attributes = [described[name] for name in (described if names is None else names)]
    curves: dict[str, list[list[float]]] = {}
    if sparkline:
        curves["sparkline"] = [list(row.sparkline) for row in listed]
    if match:
        curves["match"] = [list(row.match.aligned) for row in listed]
    return frames.DataFrame(_table(listed, attributes, page.quantities, curves))


def _frame_library(library: Library | None) -> Any:
    for name in [library] if library else ["pandas", "polars"]:
        if find_spec(name):
            return import_module(name)
    raise ImportError(f"Rows come as a data frame; install {library or 'pandas or polars'}.")


def _columns(dataset: Described, wanted: Iterable[QuantityLike]) -> RowColumns:
    """Attributes are asked for as such, which keeps every digit of large whole numbers."""
    attributes = {attribute.name for attribute in dataset.info.attributes}
    axes = {axis.name for axis in dataset.info.axes}
    columns = RowColumns()
    for quantity in map(quantity_message, [wanted] if isinstance(wanted, str) else wanted):
        name = quantity.attribute or (quantity.name if quantity.name not in axes else "")
        if name in attributes:
            columns.attributes.append(name)
        else:
            columns.quantities.append(quantity)
    return columns


def _table(
    listed: Sequence[Row],
    attributes: Sequence[Variable],
    quantities: Sequence[Variable],
    curves: dict[str, list[list[float]]],
) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {}

    def add(name: str, values: list[Any]) -> None:
        unused, uses = name, 1
        while unused in table:
            uses += 1
            unused = f"{name} ({uses})"
        table[unused] = values

    add("index", [row.index for row in listed])
    add("id", [row.id for row in listed])
    for attribute in attributes:
        add(
            attribute.name,
            _parsed([row.attributes.get(attribute.name) for row in listed], attribute),
        )
    for place, quantity in enumerate(quantities):
        add(quantity.name, [_value(row.cells[place], quantity) for row in listed])
    for name, values in curves.items():
        add(name, values)
    return table


def _parsed(texts: list[str | None], attribute: Variable) -> list[Any]:
    """An attribute's values, from their texts."""
    if attribute.scale == SCALE_CATEGORICAL:
        return texts
    parse: Any = _moment
    if attribute.scale != SCALE_DATE:
        parse = int if all(text.lstrip("-").isdecimal() for text in texts if text) else float
    return [None if text is None else parse(text) for text in texts]


def _moment(text: str) -> datetime:
    """In UTC, as the server takes any time that names no zone."""
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _value(cell: Cell, quantity: Variable) -> Any:
    if cell.HasField("category"):
        return cell.category
    if not cell.HasField("number"):
        return None if quantity.scale in (SCALE_CATEGORICAL, SCALE_DATE) else float("nan")
    return EPOCH + timedelta(seconds=cell.number) if quantity.scale == SCALE_DATE else cell.number
