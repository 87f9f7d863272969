"""`linebrush serve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from linebrush.v1.dataset_pb2 import UploadHeader
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.cli.files import FORMATS, dataset_name, speaking_of_flags
from linebrush_service.cli.flags import reading_flags, settings_flags
from linebrush_service.cli.lifetime import run_server
from linebrush_service.core.errors import invalid, within
from linebrush_service.settings import Settings

if TYPE_CHECKING:
    from linebrush_service.calls.context import Context


@settings_flags("settings", Settings)
@reading_flags("options")
def serve(
    settings: Settings,
    options: ReadOptions,
    files: Annotated[
        list[Path] | None,
        typer.Argument(exists=True, help=f"Datasets to load, named after the files. {FORMATS}."),
    ] = None,
) -> None:
    """Serve gRPC, REST and the viewer. The token is LINEBRUSH_TOKEN, or else generated."""
    named: dict[str, Path] = {}
    for path in files or ():
        if (other := named.setdefault(dataset_name(path), path)) != path:
            raise invalid("", f"{other} and {path} would be one dataset; rename one of them.")

    def load(context: "Context") -> None:
        from linebrush_service.calls.handlers.datasets import add_file

        for name, path in named.items():
            header = UploadHeader(name=name, filename=path.name, options=options)
            with within(str(path)), speaking_of_flags():
                add_file(context, header, path, context.catalog.scratch())
        context.catalog.preload(named)

    run_server(settings, load)
