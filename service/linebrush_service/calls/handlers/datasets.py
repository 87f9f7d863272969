"""Adding, listing and deleting datasets."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from linebrush.v1 import dataset_pb2
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles, no_datasets
from linebrush_service.core.paging import bad_page_token
from linebrush_service.core.table import Table
from linebrush_service.ingest.reader import read_table
from linebrush_service.storage.directory import Scratch
from linebrush_service.storage.manifest import Provenance

DEFAULT_PAGE_SIZE = 1000


@handles("UploadDataset", loads=no_datasets)
def add_file(
    context: Context,
    header: dataset_pb2.UploadHeader,
    path: Path,
    scratch: Scratch,
    abandoned: Callable[[], bool] = lambda: False,
) -> dataset_pb2.Dataset:
    def read() -> Table:
        table = read_table(
            path, header.filename, header.options, context.settings, scratch.path, kept=True
        )
        table.info.description = header.description or table.info.description
        return table

    return context.catalog.add(
        header.name,
        scratch,
        read,
        abandoned,
        if_absent=header.if_absent,
        expected_version=header.expected_version,
        provenance=Provenance(options=MessageToDict(header.options)),
        caller=context.caller,
    )


@handles("ListDatasets", loads=no_datasets)
def list_datasets(
    context: Context, request: dataset_pb2.ListDatasetsRequest
) -> dataset_pb2.ListDatasetsResponse:
    try:
        after = urlsafe_b64decode(request.page_token).decode()
    except ValueError:
        raise bad_page_token() from None
    size = request.page_size or DEFAULT_PAGE_SIZE
    remaining = [info for info in context.catalog.describe_all() if info.name > after]
    response = dataset_pb2.ListDatasetsResponse(datasets=remaining[:size])
    for info in response.datasets:
        _abridge(info)
    if len(remaining) > size:
        response.next_page_token = urlsafe_b64encode(remaining[size - 1].name.encode()).decode()
    return response


@handles("GetDataset", loads=no_datasets)
def get_dataset(
    context: Context, request: dataset_pb2.GetDatasetRequest
) -> dataset_pb2.GetDatasetResponse:
    response = dataset_pb2.GetDatasetResponse(
        dataset=context.catalog.describe(request.dataset, request.expected_version)
    )
    if request.brief:
        _abridge(response.dataset)
    return response


@handles("DeleteDataset", loads=no_datasets)
def delete_dataset(
    context: Context, request: dataset_pb2.DeleteDatasetRequest
) -> dataset_pb2.DeleteDatasetResponse:
    context.catalog.delete(request.dataset, request.expected_version, context.caller)
    return dataset_pb2.DeleteDatasetResponse()


def _abridge(info: dataset_pb2.Dataset) -> None:
    info.ClearField("x")
    info.ClearField("axes")
