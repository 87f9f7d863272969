"""The table."""

from linebrush.v1.rows_pb2 import ListRowsRequest, ListRowsResponse
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.rows.pages import list_rows


@handles("ListRows")
def rows(context: Context, request: ListRowsRequest) -> ListRowsResponse:
    return list_rows(context.form(request), request, context.settings)
