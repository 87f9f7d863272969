"""Storing and describing classes, and splitting a selection into them."""

from collections.abc import Iterator
from contextlib import contextmanager

from linebrush.v1 import classes_pb2 as pb
from linebrush.v1.recipe_pb2 import LineClass
from linebrush_service.analysis.splitting import split
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.core.classes import (
    Classes,
    check_classes,
    check_colour,
    check_name,
    colours_of,
)
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.identity import Identity, check_user_name
from linebrush_service.core.limits import Limits
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.grouping.class_statistics import quartiles, spreads
from linebrush_service.recipes.interpreter import classify, evaluate, evaluate_or_all
from linebrush_service.recipes.stored_classes import apply_stored, line_order_for
from linebrush_service.storage.classes import ClassRow, ClassRows, open_classes


def stored_classes(
    context: Context, dataset: ResidentDataset
) -> tuple[Classes, list[pb.StoredClass]]:
    """The dataset's stored classes as they apply to it now, and a report on each."""
    return apply_stored(dataset, _stored_rows(context, dataset))


@handles("ListClasses")
def list_classes(context: Context, request: pb.ListClassesRequest) -> pb.ListClassesResponse:
    if not request.brief:
        return pb.ListClassesResponse(classes=_reports(context, context.resident(request)))
    with open_classes(context.catalog, request.dataset, request.expected_version) as rows:
        brief = [pb.StoredClass(id=str(row.id), revision=row.revision) for row in rows.all()]
    return pb.ListClassesResponse(classes=brief)


@handles("AddClasses")
def add_classes(context: Context, request: pb.AddClassesRequest) -> pb.AddClassesResponse:
    author = _author_of(request, context.caller)
    dataset = context.resident(request)
    classify(dataset, request.classes)  # What does not run is not stored.
    line_orders = [line_order_for(dataset, new) for new in request.classes]
    with _opened(context, dataset) as rows:
        stored = [row.definition for row in rows.all()]
        if not all(_is_among(new, stored) for new in request.classes):
            colours = colours_of([*stored, *request.classes])[len(stored) :]
            for new, colour, line_order in zip(request.classes, colours, line_orders, strict=True):
                definition = LineClass(name=new.name, steps=new.steps, color=colour)
                rows.add(definition, line_order, author)
            _check_room(rows.all(), context)
    return pb.AddClassesResponse(classes=_reports(context, dataset))


@handles("UpdateClass")
def update_class(context: Context, request: pb.UpdateClassRequest) -> pb.UpdateClassResponse:
    dataset = context.resident(request)
    evaluate(dataset, request.steps)
    line_order = line_order_for(dataset, LineClass(steps=request.steps))
    with _opened(context, dataset) as rows:
        if not _is_done(request, rows.all()):
            _update(rows, _own(rows, request, context.caller), request, line_order)
        if request.steps:
            _check_room(rows.all(), context)
    return pb.UpdateClassResponse(classes=_reports(context, dataset))


@handles("DeleteClass")
def delete_class(context: Context, request: pb.DeleteClassRequest) -> pb.DeleteClassResponse:
    dataset = context.resident(request)
    with _opened(context, dataset) as rows:
        rows.delete(_own(rows, request, context.caller))
    return pb.DeleteClassResponse(classes=_reports(context, dataset))


@handles("SummarizeClasses")
def summarize_classes(
    context: Context, request: pb.SummarizeClassesRequest
) -> pb.SummarizeClassesResponse:
    form = context.form(request)
    if request.classes:
        classes = classify(form, request.classes)
    else:
        classes, _ = stored_classes(context, form)
    values = len(classes) * len(form.x) * (6 if request.quartiles else 3)
    context.settings.check("max_reply_values", values, "values", "classes")
    response = pb.SummarizeClassesResponse(x=form.x.tolist())
    for number, spread in enumerate(spreads(form, classes)):
        response.classes.add(
            name=classes.names[number],
            color=classes.colours[number],
            count=classes.counts[number],
            value_counts=spread.counts.tolist(),
            mean=spread.means.tolist(),
            deviation=spread.deviations.tolist(),
        )
    if request.quartiles:
        for summary, found in zip(response.classes, quartiles(form, classes), strict=True):
            summary.median.extend(found.medians.tolist())
            summary.lower_quartile.extend(found.lower.tolist())
            summary.upper_quartile.extend(found.upper.tolist())
    return response


@handles("SplitSelection")
def split_selection(
    context: Context, request: pb.SplitSelectionRequest
) -> pb.SplitSelectionResponse:
    context.settings.check("max_classes", request.k, "classes", "k")
    context.settings.check("max_steps", len(request.steps) + 1, "steps with the split", "steps")
    form = context.form(request)
    # Each class holds every centre, and their x.
    _check_bytes(request.k * (request.k + 1) * len(form.x) * 8, context.settings, "k")
    stored = [row.definition for row in _stored_rows(context, form)]
    response = split(evaluate_or_all(form, request.steps), request, stored)
    _check_sendable(list(response.classes), context.settings)
    return response


def _is_among(new: LineClass, stored: list[LineClass]) -> bool:
    return any(
        one.name == new.name and one.steps == new.steps and new.color.lower() in ("", one.color)
        for one in stored
    )


def _is_done(request: pb.UpdateClassRequest, rows: list[ClassRow]) -> bool:
    """Whether this very change has been made, as when its first reply was lost."""
    for place, row in enumerate(rows):
        if str(row.id) == request.id and row.revision == request.revision + 1:
            moved = request.HasField("position") and min(request.position, len(rows) - 1) != place
            return not moved and _changed(row.definition, request) == row.definition
    return False


def _author_of(request: pb.AddClassesRequest, caller: Identity) -> str:
    author = request.author if request.HasField("author") else caller.name
    if author:
        check_user_name(author, "author")
    caller.check_may_change("What is restored", author, "author")
    return author


def _own(
    rows: ClassRows, request: pb.UpdateClassRequest | pb.DeleteClassRequest, caller: Identity
) -> ClassRow:
    """The request's class, if the caller may change it."""
    row = rows.unchanged(request.id, request.revision)
    caller.check_may_change(f"The class {quoted(row.definition.name)}", row.author or "", "id")
    return row


def _update(
    rows: ClassRows, row: ClassRow, request: pb.UpdateClassRequest, line_order: str
) -> None:
    definition = _changed(row.definition, request)
    check_name(definition.name)
    check_colour(definition.color)
    row = row._replace(definition=definition)
    rows.update(row._replace(line_order=line_order) if request.steps else row)
    if request.HasField("position"):
        rows.move(row, request.position)


def _changed(old: LineClass, request: pb.UpdateClassRequest) -> LineClass:
    return LineClass(
        name=request.name if request.HasField("name") else old.name,
        color=request.color.lower() if request.HasField("color") else old.color,
        steps=request.steps or old.steps,
    )


@contextmanager
def _opened(context: Context, dataset: ResidentDataset) -> Iterator[ClassRows]:
    """The classes of this very version, so that a replacement meanwhile is noticed."""
    info = dataset.base.info
    with open_classes(context.catalog, info.name, info.version) as rows:
        yield rows


def _stored_rows(context: Context, dataset: ResidentDataset) -> list[ClassRow]:
    with open_classes(context.catalog, dataset.base.info.name, "") as rows:
        return rows.all()


def _reports(context: Context, dataset: ResidentDataset) -> list[pb.StoredClass]:
    return stored_classes(context, dataset)[1]


def _check_room(rows: list[ClassRow], context: Context) -> None:
    """Call it after storing, so that a refusal undoes the transaction."""
    if not context.caller.is_admin:
        own = [row.definition for row in rows if row.author == context.caller.name]
        with context.settings.members_share("a dataset's list of classes") as share:
            _check_sendable(own, share)
    _check_sendable([row.definition for row in rows], context.settings)


def _check_sendable(classes: list[LineClass], limits: Limits) -> None:
    """Refuse a list that a client could not send back as a request's `classes`."""
    limits.check("max_classes", len(classes), "classes", "classes")
    check_classes(classes, limits)
    _check_bytes(sum(one.ByteSize() for one in classes), limits, "classes")


def _check_bytes(size: int, limits: Limits, field: str) -> None:
    room = limits.max_message_bytes // 2  # JSON is larger, and a request holds more than classes.
    if size > room:
        problem = (
            f"The classes would take {size:,} bytes, and the limit is {room:,}: half of "
            "--max-message-bytes. Make fewer classes, or raise that."
        )
        raise invalid(field, problem, "LIMIT_EXCEEDED")
