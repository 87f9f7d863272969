"""The gRPC adapter. Messages arrive as bytes, so a malformed one gets an error of our own form."""

from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import Any, NoReturn, TypeVar

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc import error_details_pb2, status_pb2
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from grpc_status import rpc_status

from linebrush.errors import ERROR_TRAILER
from linebrush.v1.dataset_pb2 import UploadDatasetRequest, UploadDatasetResponse
from linebrush_service.api.context import Context
from linebrush_service.api.dispatcher import Dispatcher
from linebrush_service.api.failures import error_message
from linebrush_service.api.latest import answer_latest
from linebrush_service.api.operation import Operation
from linebrush_service.api.operations import BRUSH, OPERATIONS, UPLOAD
from linebrush_service.errors import invalid

Parsed = TypeVar("Parsed", bound=Message)
Call = grpc.aio.ServicerContext[Any, Any]

_DETAILS_CHARACTERS = 500  # The message stands in the trailers three times, and they have 8 KB.


class GrpcServer:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self.server = grpc.aio.server(
            options=[
                ("grpc.max_receive_message_length", int(dispatcher.settings.max_message_bytes)),
                ("grpc.so_reuseport", 0),  # Or a second server would share the port in silence
            ]
        )
        services: dict[str, dict[str, Any]] = defaultdict(dict)
        for operation in OPERATIONS:
            method = operation.method
            services[method.containing_service.full_name][method.name] = self._handler(operation)
        self.server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(*service) for service in services.items()]
        )
        self._services = list(services)
        self._health = health.aio.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self.server)
        names = [*services, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(names, self.server)

    async def report(self, ready: bool) -> None:
        states = health_pb2.HealthCheckResponse
        for service in ["", *self._services]:
            await self._health.set(service, states.SERVING if ready else states.NOT_SERVING)

    def _handler(self, operation: Operation) -> Any:
        wrap: Callable[..., Any]
        body: Callable[[Context, Any, Call], Awaitable[Message | None]]
        if operation is UPLOAD:
            wrap, body = grpc.stream_unary_rpc_method_handler, self._upload
        elif operation is BRUSH:
            wrap, body = grpc.stream_stream_rpc_method_handler, self._brush
        elif operation.method.server_streaming:
            wrap, body = grpc.unary_stream_rpc_method_handler, partial(self._stream, operation)
        else:
            wrap, body = grpc.unary_unary_rpc_method_handler, partial(self._unary, operation)

        async def admitted(request: Any, call: Call) -> Message | None:
            try:
                authorization = str(dict(call.invocation_metadata() or ()).get("authorization"))
                return await body(self._dispatcher.admit(operation, authorization), request, call)
            except Exception as exception:
                await _abort(call, exception)

        return wrap(admitted, response_serializer=lambda response: response.SerializeToString())

    async def _unary(self, operation: Operation, context: Context, data: bytes, call: Call) -> Any:
        parse = partial(_parse, data, operation.request_type())
        return await self._dispatcher.call(context, operation, parse)

    async def _stream(
        self, operation: Operation, context: Context, data: bytes, call: Call
    ) -> None:
        parse = partial(_parse, data, operation.request_type())
        async for response in self._dispatcher.stream(context, operation, parse):
            await call.write(response)

    async def _brush(self, context: Context, frames: AsyncIterator[bytes], call: Call) -> None:
        async def answer(data: bytes) -> None:
            await call.write(await self._dispatcher.frame(context, partial(_parse, data)))

        await answer_latest(frames, answer)

    async def _upload(self, context: Context, parts: AsyncIterator[bytes], call: Call) -> Message:
        first = _parse(await anext(parts, b""), UploadDatasetRequest())
        if not first.HasField("header"):
            raise invalid("header", "An upload starts with a header.", "MISSING_FIELD")

        async def chunks() -> AsyncIterator[bytes]:
            async for data in parts:
                part = _parse(data, UploadDatasetRequest())
                if part.HasField("header"):
                    raise invalid("header", "Only the first message of an upload has a header.")
                yield part.chunk

        dataset = await self._dispatcher.upload(context, first.header, chunks())
        return UploadDatasetResponse(dataset=dataset)


def _parse(data: bytes, message: Parsed) -> Parsed:
    try:
        message.ParseFromString(data)
    except DecodeError:
        problem = f"The bytes are not a {message.DESCRIPTOR.full_name}."
        raise invalid("", problem, "MALFORMED_REQUEST") from None
    return message


async def _abort(call: Call, exception: Exception) -> NoReturn:
    error = error_message(exception)
    code, summary = grpc.StatusCode[error.status], error.message[:_DETAILS_CHARACTERS]
    status = status_pb2.Status(code=code.value[0], message=summary)
    status.details.add().Pack(
        error_details_pb2.ErrorInfo(
            reason=error.reason, domain="linebrush", metadata={"field": error.field}
        )
    )
    trailers = (
        *rpc_status.to_status(status).trailing_metadata,
        (ERROR_TRAILER, error.SerializeToString()),
    )
    await call.abort(code, summary, trailers)
