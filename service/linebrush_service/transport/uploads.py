"""Receiving a file, over either transport."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable
from functools import partial
from pathlib import Path, PurePath

from linebrush.v1.append_pb2 import AppendHeader
from linebrush.v1.dataset_pb2 import Dataset, UploadHeader
from linebrush_service.access.listed_files import listed_file
from linebrush_service.calls.context import Context
from linebrush_service.calls.dispatcher import Dispatcher
from linebrush_service.calls.operations import APPEND, UPLOAD
from linebrush_service.calls.validation import validate
from linebrush_service.core.errors import invalid
from linebrush_service.storage.catalog import check_name

_WRITE_BYTES = 1 << 20

Header = UploadHeader | AppendHeader


async def upload(
    dispatcher: Dispatcher, context: Context, header: Header, chunks: AsyncIterator[bytes]
) -> Dataset:
    """`chunks` must raise, not end, if the client leaves. Cancelling this stores nothing."""
    validate(header, context.settings)
    if isinstance(header, UploadHeader):
        operation = UPLOAD
        check_name(header.name)
        context.catalog.check_may_change(header.name, context.caller)  # Before the long part
    else:
        operation = APPEND
        context.catalog.describe(header.dataset, header.expected_version)
        context.catalog.check_may_change(header.dataset, context.caller)
    add_file: Callable[..., Dataset] = operation.handler
    header.filename = header.filename or PurePath(header.path).name
    with dispatcher.open_stream(context.client):
        received, abandoned = context.catalog.scratch(), threading.Event()
        path = received.path / "upload"

        def read() -> Dataset:
            """It may run again, so the file is not in the scratch that the handler removes."""
            if not header.path:
                return add_file(context, header, path, context.catalog.scratch(), abandoned.is_set)
            with listed_file(header.path, path, context.settings) as check_unchanged:

                def is_abandoned() -> bool:  # Asked last of all, before the dataset is kept
                    check_unchanged()
                    return abandoned.is_set()

                return add_file(context, header, path, context.catalog.scratch(), is_abandoned)

        try:
            await _receive(dispatcher, header, chunks, path)
            dispatcher.check_queue(context.client, operation)
            run = partial(dispatcher.run, context.client, operation)
            return await dispatcher.reservations.read_upload(read, run, context.client)
        except BaseException:
            abandoned.set()
            raise
        finally:
            await asyncio.to_thread(received.remove)


async def _receive(
    dispatcher: Dispatcher, header: Header, chunks: AsyncIterator[bytes], path: Path
) -> None:
    size, pending = 0, list[bytes]()
    with path.open("wb") as file:
        while (chunk := await dispatcher.from_client(anext(chunks, None))) is not None:
            if chunk and header.path:
                raise invalid("path", "Give either a path or the file's bytes, not both.")
            size += len(chunk)
            dispatcher.settings.check("max_file_bytes", size, "bytes")
            pending.append(chunk)
            if size - file.tell() >= _WRITE_BYTES or len(pending) > 1000:
                await asyncio.to_thread(file.writelines, pending)
                pending = []
        await asyncio.to_thread(file.writelines, pending)
