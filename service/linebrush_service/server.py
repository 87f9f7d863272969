"""One process that serves gRPC and HTTP."""

import asyncio
import logging
import socket
import sqlite3
import sys
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future
from contextlib import ExitStack, asynccontextmanager, closing
from dataclasses import dataclass

from linebrush.shared.local_servers import LocalServer, announced
from linebrush_kernels.backends import BackendUnavailableError, open_backend, open_sharded
from linebrush_kernels.errors import ClusterUnavailableError
from linebrush_kernels.jit.warm_up import WarmUp
from linebrush_kernels.lines import Backend
from linebrush_service.access.tls import Certificate
from linebrush_service.access.tokens import Tokens
from linebrush_service.calls.clients import SERVER
from linebrush_service.calls.context import Context
from linebrush_service.calls.dispatcher import Dispatcher
from linebrush_service.calls.failures import explained
from linebrush_service.calls.garbage import freezer
from linebrush_service.core.errors import ServiceError
from linebrush_service.logs import keep_out_of_logs
from linebrush_service.refinements.auto.ahead import FittingAhead
from linebrush_service.settings import Settings
from linebrush_service.storage.catalog import Catalog
from linebrush_service.storage.database import Database
from linebrush_service.storage.directory import DataDirectory, unusable
from linebrush_service.storage.disk import is_disk_full
from linebrush_service.storage.memory import default_budget
from linebrush_service.storage.residency import Residency
from linebrush_service.transport.grpc.server import GrpcServer
from linebrush_service.transport.http.browser_guard import is_loopback
from linebrush_service.transport.http.server import HttpServer

log = logging.getLogger(__name__)

# A frame changes threads several times, and each time waits this long for one that runs Python.
_SWITCH_SECONDS = 0.0005
_LAST_FRAMES_SECONDS = 2
_HEALTH_SECONDS = 0.2
_FAREWELL_SECONDS = 2  # After a fault of the device, so that probes and callers learn why it ends


@dataclass(frozen=True)
class Running:
    context: Context
    http_url: str
    grpc_address: str
    tokens: Tokens
    is_warm: bool  # Whether every kernel was compiled when it began to answer calls
    failed: asyncio.Event  # Set once only a new process can use the device


def _open_backend(settings: Settings, directory: DataDirectory, dispatcher: Dispatcher) -> Backend:
    name, device, memory = settings.backend, settings.device, settings.device_memory
    try:
        if not settings.scheduler:
            return open_backend(name, device=device, device_memory=memory)
        backend = open_sharded(
            settings.scheduler, name, device=device, device_memory=memory, scratch=directory.scratch
        )
    except BackendUnavailableError as error:
        raise ServiceError("FAILED_PRECONDITION", "BACKEND_UNAVAILABLE", str(error)) from error
    for library in ("dask", "distributed"):  # Importing them has lowered their levels.
        logging.getLogger(library).setLevel(logging.ERROR)
    dispatcher.use_cluster(backend.cluster)
    return backend


@asynccontextmanager
async def running(
    settings: Settings, prepare: Callable[[Context], None] = lambda _: None
) -> AsyncIterator[Running]:
    """Listen at once, answer calls after `prepare`, be ready once warm, and drain at the end."""
    certificate = Certificate(settings.tls_cert, settings.tls_key) if settings.tls_cert else None
    with ExitStack() as held:
        directory, database, tokens = _open_data_dir(settings, held)

        def start() -> tuple[Context, Future[None]]:
            backend = _open_backend(settings, directory, dispatcher)
            warm = _warm_up(backend)
            residency = Residency(
                backend,
                settings.memory_budget or default_budget(),
                FittingAhead(settings.fit_ahead_lines).add,
            )
            context = Context(settings, backend, Catalog(directory, database, residency))
            try:
                prepare(context)
            except Exception as error:
                if is_disk_full(error) or isinstance(error, ClusterUnavailableError):
                    raise explained(error) from None
                raise
            return context, warm

        dispatcher = Dispatcher(settings, tokens)
        held.callback(asyncio.create_task(dispatcher.admissions.keep_reviewing()).cancel)
        grpc, http = GrpcServer(dispatcher), HttpServer(dispatcher)
        listener, host = held.enter_context(_listen(settings)), _reachable(settings.host)
        address = f"{host}:{_listen_for_grpc(grpc, settings, certificate)}"
        url = f"{'https' if certificate else 'http'}://{host}:{listener.getsockname()[1]}"
        _announce(address, tokens, certificate, held)
        if not certificate and not is_loopback(settings.host):
            log.warning("listening to the network without TLS", extra={"host": settings.host})
        await grpc.report(ready=False)
        await grpc.server.start()
        serving = asyncio.create_task(http.serve_on(listener))
        log.info("listening", extra={"grpc": address, "http": url})
        try:
            context, warm = await dispatcher.loading.run(SERVER, "Start", start)
            dispatcher.open(context)
            where = {"grpc": address, "http": url, "data_dir": directory.path}
            becoming_ready = _become_ready(warm, dispatcher, grpc, http, where)
            if is_warm := warm.done():
                await becoming_ready
            else:
                log.info("answering calls while the kernels compile", extra=where)
                held.callback(asyncio.create_task(becoming_ready).cancel)
            if settings.scheduler:
                held.callback(asyncio.create_task(_follow_cluster(dispatcher, grpc)).cancel)
            failed = asyncio.Event()
            if context.backend.device_budget:
                watching = _watch_device(context.backend, dispatcher, grpc, failed)
                held.callback(asyncio.create_task(watching).cancel)
            yield Running(context, url, address, tokens, is_warm, failed)
        finally:
            await asyncio.gather(_drain(dispatcher, grpc, http), serving)


async def _become_ready(
    warm: Future[None],
    dispatcher: Dispatcher,
    grpc: GrpcServer,
    http: HttpServer,
    where: dict[str, object],
) -> None:
    try:
        await asyncio.wrap_future(warm)
    except Exception:
        log.exception("the kernels cannot be compiled, so the server will not be ready")
        return
    if not dispatcher.stopping.done():
        http.report_warm()
        await grpc.report(ready=True)
        log.info("ready", extra=where)


async def _follow_cluster(dispatcher: Dispatcher, grpc: GrpcServer) -> None:
    """Keep gRPC's health in step with /readyz."""
    reported = True
    while not dispatcher.stopping.done():
        if (ready := not dispatcher.obstacle()) != reported:
            reported = ready
            await grpc.report(ready=ready)
        await asyncio.sleep(_HEALTH_SECONDS)


async def _watch_device(
    backend: Backend, dispatcher: Dispatcher, grpc: GrpcServer, failed: asyncio.Event
) -> None:
    """Docker restarts a container that ends, but not one that is only unhealthy."""
    while True:
        if fault := await asyncio.to_thread(backend.fault):
            break
        await asyncio.sleep(_HEALTH_SECONDS)
    log.critical("the GPU has failed", extra={"problem": fault})
    dispatcher.has_device_failed = True
    await grpc.report(ready=False)
    await asyncio.sleep(_FAREWELL_SECONDS)
    failed.set()


async def _drain(dispatcher: Dispatcher, grpc: GrpcServer, http: HttpServer) -> None:
    seconds = dispatcher.settings.drain_seconds
    dispatcher.stopping.set_result(None)
    await grpc.report(ready=False)
    stopped = asyncio.create_task(grpc.server.stop(seconds))
    # uvicorn closes WebSockets at once, so they first get time to answer the frames they have.
    start = asyncio.get_running_loop().time()
    for _ in range(int(min(seconds, _LAST_FRAMES_SECONDS) / 0.02)):
        if dispatcher.metrics.streams:
            await asyncio.sleep(0.02)
    http.stop(seconds - (asyncio.get_running_loop().time() - start))
    await stopped


def _open_data_dir(settings: Settings, held: ExitStack) -> tuple[DataDirectory, Database, Tokens]:
    try:
        directory = held.enter_context(closing(DataDirectory(settings.data_dir)))
        database = held.enter_context(closing(Database(directory)))
        directory.prepare()
        tokens = Tokens(settings)
    except (OSError, sqlite3.OperationalError) as error:
        problem = f"cannot be used ({error}); mend that, or choose another --data-dir."
        raise unusable(settings.data_dir, "DATA_DIR_UNUSABLE", problem) from None
    keep_out_of_logs(tokens.all)
    return directory, database, tokens


def _warm_up(backend: Backend) -> Future[None]:
    """What is done once every kernel is loaded. Only lines in this process can be served sooner."""
    warm = WarmUp(backend.warm_up).done
    if not backend.uses_host_memory:
        warm.result()
    freezer.freeze()
    warm.add_done_callback(lambda _: freezer.freeze())
    sys.setswitchinterval(_SWITCH_SECONDS)
    return warm


def _announce(
    address: str, tokens: Tokens, certificate: Certificate | None, held: ExitStack
) -> None:
    tls = (str(certificate.chain), certificate.host_name()) if certificate else ("", "")
    try:
        held.enter_context(announced(LocalServer(address, str(tokens.file or ""), *tls)))
    except (OSError, RuntimeError) as error:
        log.info("local clients will need the address and token", extra={"problem": error})


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _reachable(host: str) -> str:
    return _bracketed({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host))


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server(
            (settings.host, settings.http_port), family=family, dualstack_ipv6=settings.host == "::"
        )
    except (OSError, ValueError) as error:
        raise _cannot_listen(settings.host, settings.http_port, "--http-port", str(error)) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Connections inherit it.
    return listener


def _listen_for_grpc(grpc: GrpcServer, settings: Settings, certificate: Certificate | None) -> int:
    address = f"{_bracketed(settings.host)}:{settings.grpc_port}"
    try:
        if certificate:
            return grpc.server.add_secure_port(address, certificate.grpc_credentials())
        return grpc.server.add_insecure_port(address)
    except RuntimeError:
        raise _cannot_listen(settings.host, settings.grpc_port, "--grpc-port", "in use?") from None


def _cannot_listen(host: str, port: int, flag: str, cause: str) -> ServiceError:
    problem = f"Cannot listen on {host} port {port} ({cause}); choose another with {flag}."
    return ServiceError("UNAVAILABLE", "CANNOT_LISTEN", problem)
