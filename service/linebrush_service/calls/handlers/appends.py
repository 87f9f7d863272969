"""Appending to a dataset, and telling what that did to its named selections."""

from collections.abc import Callable
from pathlib import Path

from linebrush.v1 import append_pb2 as pb
from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.imports import IMPORTING
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles, no_datasets
from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.core.paging import DEFAULT_ID_LIMIT
from linebrush_service.core.table import Table
from linebrush_service.history.baselines import change_of, keep_baselines, named_selections
from linebrush_service.storage.appended_files import Appended
from linebrush_service.storage.directory import Scratch
from linebrush_service.storage.manifest import Provenance

IDS_IN_A_REPLY = 2_000_000


@handles("AppendDataset", loads=no_datasets)
def append_file(
    context: Context,
    header: pb.AppendHeader,
    path: Path,
    scratch: Scratch,
    abandoned: Callable[[], bool] = lambda: False,
) -> Dataset:
    with IMPORTING:
        from linebrush_service.ingest.appending.append import appended

    catalog = context.catalog

    def extend(stored: Table, provenance: Provenance) -> Appended:
        check_fits = catalog.residency.check_fits
        grown = appended(
            stored, provenance, path, header, context.settings, scratch.path, check_fits
        )
        if grown.table.info.origin != stored.info.origin:
            catalog.residency.with_room(
                lambda: keep_baselines(catalog, header.dataset, stored.info.version)
            )
        return grown

    try:
        return catalog.append(
            header.dataset, extend, abandoned, header.expected_version, context.caller
        )
    finally:
        scratch.remove()


@handles("ListChanges")
def list_changes(context: Context, request: pb.ListChangesRequest) -> pb.ListChangesResponse:
    dataset = context.resident(request)
    version = dataset.info.version
    selections = named_selections(context.catalog, request.dataset, version, request.name)
    if request.name and not selections:
        problem = f"No selection of {quoted(request.dataset)} is named {quoted(request.name)}."
        raise ServiceError("NOT_FOUND", "NODE_NOT_FOUND", problem, field="name")
    limit = request.id_limit if request.HasField("id_limit") else DEFAULT_ID_LIMIT
    limit = min(limit, IDS_IN_A_REPLY // (2 * max(1, len(selections))))
    listed = slice(request.id_offset, request.id_offset + limit)
    changes = [change_of(dataset, named, listed) for named in selections]
    return pb.ListChangesResponse(changes=changes, dataset_version=version)
