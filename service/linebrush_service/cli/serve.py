"""`linebrush serve`."""

import asyncio
import logging
import signal
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from linebrush.v1.dataset_pb2 import UploadHeader
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.cli.files import dataset_name
from linebrush_service.cli.flags import reading_flags, settings_flags
from linebrush_service.errors import invalid, within
from linebrush_service.settings import Settings

if TYPE_CHECKING:
    from linebrush_service.api.context import Context


@settings_flags("settings", Settings)
@reading_flags("options")
def serve(
    settings: Settings,
    options: ReadOptions,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            exists=True, dir_okay=False, help="Datasets to load, named after the files."
        ),
    ] = None,
) -> None:
    """Serve gRPC, REST and the viewer. The token is LINEBRUSH_TOKEN, or else generated."""
    named: dict[str, Path] = {}
    for path in files or ():
        if (other := named.setdefault(dataset_name(path), path)) != path:
            raise invalid("", f"{other} and {path} would be one dataset; rename one of them.")

    def load(context: "Context") -> None:
        from linebrush_service.api.handlers.datasets import add_file

        for name, path in named.items():
            header = UploadHeader(name=name, filename=path.name, options=options)
            with within(str(path)):
                add_file(context, header, path, context.catalog.scratch())

    run_server(settings, load)


def run_server(settings: Settings, prepare: Callable[["Context"], None]) -> None:
    """Serve until SIGINT or SIGTERM."""
    import uvloop

    logging.basicConfig(format="%(levelname)s %(message)s")
    print(
        "Starting. The first start compiles the kernels, which takes about half a minute.",
        flush=True,
    )
    uvloop.run(_serve_until_signalled(settings, prepare))


async def _serve_until_signalled(settings: Settings, prepare: Callable[["Context"], None]) -> None:
    from linebrush_service.server import running

    async with running(settings, prepare) as server:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        backend = server.context.backend
        fragment = "" if settings.token else f"#token={quote(server.token)}"
        print(f"Back end  {backend.name}: {backend.description}")
        print(f"gRPC      {server.grpc_address}")
        print(f"REST      {server.http_url}")
        print(f"Viewer    {server.http_url}/{fragment}", flush=True)
        await stop.wait()
