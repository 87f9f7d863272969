"""Giving selections back as files."""

from collections.abc import Iterator

from linebrush.v1.export_pb2 import ExportRequest, ExportResponse
from linebrush_service.calls.context import Context
from linebrush_service.calls.handlers.classes import stored_classes
from linebrush_service.calls.operation import handles
from linebrush_service.core.classes import Classes
from linebrush_service.core.errors import quoted
from linebrush_service.export.files import exported_file, omissions
from linebrush_service.export.formats import MEDIA_TYPES, short_names

CHUNK_BYTES = 1 << 20


@handles("Export")
def export(context: Context, request: ExportRequest) -> Iterator[ExportResponse]:
    dataset = context.resident(request)
    response = ExportResponse(warnings=omissions(dataset, request))

    def stored_with_warnings() -> Classes:
        classes, reports = stored_classes(context, dataset)
        response.warnings.extend(
            f"The class {quoted(report.definition.name)} has no lines. {report.problem}"
            for report in reports
            if report.problem
        )
        return classes

    parts = exported_file(dataset, request, stored_with_warnings)
    content, kind = short_names(request)
    response.filename = f"{request.dataset}-{content}.{'zip' if kind == 'envi' else kind}"
    response.content_type = MEDIA_TYPES[kind]
    for part in parts:
        for start in range(0, len(part), CHUNK_BYTES):
            response.chunk = part[start : start + CHUNK_BYTES]
            yield response
            response = ExportResponse()
