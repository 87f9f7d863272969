"""What all transports share: admitting a caller, validating, and running handlers off the loop."""

import asyncio
import hmac
from collections.abc import AsyncIterable, AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import PurePath
from typing import Any, TypeVar

from google.protobuf.message import Message

from linebrush.v1.dataset_pb2 import Dataset, UploadHeader
from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse
from linebrush_service.access.listed_files import copy_listed_file
from linebrush_service.api.context import Context
from linebrush_service.api.failures import error_message
from linebrush_service.api.handlers.datasets import add_file
from linebrush_service.api.operation import Operation
from linebrush_service.api.operations import BRUSH, UPLOAD
from linebrush_service.api.validation import validate
from linebrush_service.errors import ServiceError, invalid
from linebrush_service.settings import Settings
from linebrush_service.storage.catalog import check_name

Result = TypeVar("Result")


class Dispatcher:
    def __init__(self, settings: Settings, token: str) -> None:
        self.settings, self._token = settings, token
        self.context: Context | None = None  # Set once the server is ready
        self._quick = ThreadPoolExecutor(8, "linebrush-quick")
        self._slow = ThreadPoolExecutor(2, "linebrush-slow")

    def admit(self, operation: Operation, authorization: str | None) -> Context:
        scheme, _, token = (authorization or "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(
            token.strip().encode(errors="replace"), self._token.encode()
        ):
            problem = "Send the server's token in the header `Authorization: Bearer TOKEN`."
            raise ServiceError("UNAUTHENTICATED", "BAD_TOKEN", problem)
        if self.context is None:
            raise ServiceError(
                "UNAVAILABLE", "NOT_READY", "The server is starting; try again soon."
            )
        return self.context

    async def run(self, operation: Operation, work: Callable[[], Result]) -> Result:
        pool = self._slow if operation.slow else self._quick
        return await asyncio.get_running_loop().run_in_executor(pool, work)

    async def call(
        self, context: Context, operation: Operation, parse: Callable[[], Message]
    ) -> Any:
        """The handler's result. Parsing is work too, so it happens on the worker."""

        def work() -> Any:
            request = parse()
            validate(request, self.settings)
            return operation.handler(context, request)

        return await self.run(operation, work)

    async def stream(
        self, context: Context, operation: Operation, parse: Callable[[], Message]
    ) -> AsyncIterator[Any]:
        """The responses of a server-streaming call, each made only when the last has been taken."""
        responses = await self.call(context, operation, parse)
        while (response := await self.run(operation, lambda: next(responses, None))) is not None:
            yield response

    async def frame(
        self, context: Context, parse: Callable[[BrushRequest], object]
    ) -> BrushResponse:
        """The reply to the frame that `parse` fills in, which is an error reply if need be."""
        request = BrushRequest()

        def parsed() -> BrushRequest:
            parse(request)
            return request

        try:
            response: BrushResponse = await self.call(context, BRUSH, parsed)
        except Exception as exception:
            return BrushResponse(sequence=request.sequence, error=error_message(exception))
        return response

    async def upload(
        self, context: Context, header: UploadHeader, chunks: AsyncIterable[bytes]
    ) -> Dataset:
        validate(header, self.settings)
        check_name(header.name)
        scratch, size = context.catalog.scratch(), 0
        path = scratch.path / "upload"
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    if chunk and header.path:
                        raise invalid("path", "Give either a path or the file's bytes, not both.")
                    size += len(chunk)
                    self.settings.check("max_file_bytes", size, "bytes")
                    await asyncio.to_thread(file.write, chunk)
            if header.path:
                header.filename = header.filename or PurePath(header.path).name
                await asyncio.to_thread(copy_listed_file, header.path, path, self.settings)
            return await self.run(UPLOAD, lambda: add_file(context, header, path, scratch))
        except BaseException:
            scratch.remove()
            raise

    def close(self) -> None:
        self._quick.shutdown(cancel_futures=True)
        self._slow.shutdown(cancel_futures=True)
