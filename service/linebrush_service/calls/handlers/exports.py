"""Giving selections back as files."""

from collections.abc import Iterator

from linebrush.v1.export_pb2 import ExportRequest, ExportResponse
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.core.errors import invalid
from linebrush_service.export.formats import MEDIA_TYPES, encoded, exported, short_names
from linebrush_service.export.ranges import ranges_table
from linebrush_service.recipes.interpreter import evaluate

CHUNK_BYTES = 1 << 20


@handles("Export")
def export(context: Context, request: ExportRequest) -> Iterator[ExportResponse]:
    dataset = context.form(request)
    selection = evaluate(dataset, request.steps)
    content, suffix = short_names(request)
    if content != "ranges":
        parts = exported(dataset.table, dataset.indices(selection.mask), request)
    elif suffix == "npy":
        raise invalid("format", "Ranges are a table with text; choose CSV, Parquet or Arrow.")
    else:
        parts = encoded(iter([ranges_table(dataset, request.steps)]), suffix)
    filename = f"{request.dataset}-{content}.{suffix}"
    response = ExportResponse(content_type=MEDIA_TYPES[suffix], filename=filename)
    for part in parts:
        for start in range(0, len(part), CHUNK_BYTES):
            response.chunk = part[start : start + CHUNK_BYTES]
            yield response
            response = ExportResponse()
