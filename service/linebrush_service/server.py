"""One process that serves gRPC and HTTP."""

import asyncio
import secrets
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass

import uvicorn

from linebrush_kernels.backends import BackendUnavailableError, open_backend
from linebrush_kernels.lines import Backend
from linebrush_service.api.browser_guard import BrowserGuard
from linebrush_service.api.context import Context
from linebrush_service.api.dispatcher import Dispatcher
from linebrush_service.api.grpc_server import GrpcServer
from linebrush_service.api.rest import rest_app
from linebrush_service.errors import ServiceError
from linebrush_service.render.palettes import palette
from linebrush_service.settings import Settings
from linebrush_service.storage.catalog import Catalog

DRAIN_SECONDS = 10


@dataclass(frozen=True)
class Running:
    context: Context
    http_url: str
    grpc_address: str
    token: str


class _HttpServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # Whoever runs both servers decides when they stop.


def backend_of(settings: Settings) -> Backend:
    try:
        return open_backend(
            settings.backend, device=settings.device, device_memory=settings.device_memory
        )
    except BackendUnavailableError as error:
        raise ServiceError("FAILED_PRECONDITION", "BACKEND_UNAVAILABLE", str(error)) from error


@asynccontextmanager
async def running(
    settings: Settings, prepare: Callable[[Context], None] = lambda _: None
) -> AsyncIterator[Running]:
    """Listen at once, warm up and `prepare` while not yet ready, and drain on the way out."""
    token = (settings.token and settings.token.get_secret_value()) or secrets.token_urlsafe(24)
    dispatcher = Dispatcher(settings, token)
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    listener, grpc = _listen(settings), GrpcServer(dispatcher)
    try:
        grpc_port = grpc.server.add_insecure_port(f"{host}:{settings.grpc_port}")
    except RuntimeError:
        listener.close()
        raise _cannot_listen(settings.host, settings.grpc_port, "--grpc-port", "in use?") from None
    http = _HttpServer(
        uvicorn.Config(
            BrowserGuard(rest_app(dispatcher), settings),
            log_config=None,
            access_log=False,
            lifespan="off",
            ws_max_size=settings.max_message_bytes,
            ws_per_message_deflate=False,  # Images are compressed already.
            timeout_graceful_shutdown=DRAIN_SECONDS,
        )
    )
    http_url = f"http://{host}:{listener.getsockname()[1]}"
    await grpc.report(ready=False)
    await grpc.server.start()
    serving = asyncio.create_task(http.serve([listener]))
    try:
        context = dispatcher.context = await asyncio.to_thread(_warm_context, settings, prepare)
        await grpc.report(ready=True)
        yield Running(context, http_url, f"{host}:{grpc_port}", token)
    finally:
        dispatcher.context, http.should_exit = None, True
        await grpc.report(ready=False)
        await asyncio.gather(grpc.server.stop(DRAIN_SECONDS), serving)
        dispatcher.close()


def _warm_context(settings: Settings, prepare: Callable[[Context], None]) -> Context:
    backend = backend_of(settings)
    backend.warm_up()
    palette(0, False, False, False)  # Imports the colour maps
    context = Context(settings, backend, Catalog(settings.data_dir, backend))
    prepare(context)
    return context


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.http_port), family=family)
    except OSError as error:
        raise _cannot_listen(settings.host, settings.http_port, "--http-port", str(error)) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Connections inherit it.
    return listener


def _cannot_listen(host: str, port: int, flag: str, cause: str) -> ServiceError:
    problem = f"Cannot listen on {host} port {port} ({cause}); choose another with {flag}."
    return ServiceError("UNAVAILABLE", "CANNOT_LISTEN", problem)
