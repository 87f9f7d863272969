"""A server's process, from the first line that it prints to its exit."""

import asyncio
import logging
import os
import resource
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NoReturn
from urllib.parse import quote

from linebrush_service.logs import start_logging
from linebrush_service.settings import Settings

if TYPE_CHECKING:
    from linebrush_service.calls.context import Context
    from linebrush_service.server import Running

log = logging.getLogger(__name__)

Prepare = Callable[["Context"], None]

_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup
    _SIGNALS.append(signal.SIGHUP)


def run_server(settings: Settings, prepare: Prepare, throwaway: bool = False) -> NoReturn:
    """Serve until a signal comes or the GPU fails. A `throwaway` server's data ends with it."""
    for number in _SIGNALS:  # Until there is an event loop, there is nothing to drain.
        signal.signal(number, lambda *_: os._exit(0))
    from linebrush_service.storage.memory import share_one_heap

    share_one_heap()
    start_logging(settings.log_level)
    logging.getLogger("linebrush_kernels.sharded").setLevel(settings.log_level.upper())
    with suppress(ValueError, OSError):  # Each connection and resident dataset is an open file.
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    waits = f" Waiting for the workers of {settings.scheduler}." if settings.scheduler else ""
    print(f"Starting.{waits}", flush=True)
    import uvloop

    from linebrush_kernels.jit.warm_up import writable_cache

    with writable_cache():
        status = uvloop.run(_serve_until_signalled(settings, prepare, throwaway))
    log.info("stopped")
    logging.shutdown()
    # A worker may still be compiling or reading, and storage is safe at any moment.
    os._exit(status)


async def _serve_until_signalled(settings: Settings, prepare: Prepare, throwaway: bool) -> int:
    """The exit status."""
    from linebrush_service.server import running

    async def serve(settings: Settings) -> None:
        async with running(settings, prepare) as server:
            banner = _banner(server, shows_token=throwaway or sys.stdout.isatty())
            # In one write with its line end, or a log entry could be glued to the address.
            print(banner, end="", flush=True)
            await server.failed.wait()

    def stop(number: signal.Signals) -> None:
        log.info("stopping", extra={"signal": number.name})
        if not serving.cancelling():
            serving.cancel()
        elif number == signal.SIGINT:  # Someone at the keyboard will not wait.
            os._exit(128 + number)

    with ExitStack() as held, suppress(asyncio.CancelledError):
        if throwaway:
            temporary = TemporaryDirectory(prefix="linebrush-demo-", ignore_cleanup_errors=True)
            data_dir = Path(held.enter_context(temporary))
            settings = settings.model_copy(update={"data_dir": data_dir})
        serving = asyncio.create_task(serve(settings))
        for number in _SIGNALS:
            asyncio.get_running_loop().add_signal_handler(number, stop, number)
        await serving
        return 1  # So that a supervisor starts it again
    return 0


def _banner(server: "Running", shows_token: bool) -> str:
    """Output that goes to no terminal tends to end up in a log, so the token is left out."""
    backend, tokens = server.context.backend, server.tokens
    fragment = f"#token={quote(tokens.full)}" if tokens.file and shows_token else ""
    compiling = "Kernels   are being compiled, once. For about a minute, calls are slower.\n"
    return (
        f"Back end  {backend.name}: {backend.description}\n"
        f"{'' if server.is_warm else compiling}"
        f"Token     in {tokens.file or 'LINEBRUSH_TOKEN'}\n"
        f"gRPC      {server.grpc_address}\n"
        f"REST      {server.http_url}\n"
        f"Viewer    {server.http_url}/{fragment}\n"
    )
