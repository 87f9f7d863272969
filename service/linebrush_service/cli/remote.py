"""`linebrush list`, `upload` and `delete`: the commands that talk to a running server."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import linebrush
from linebrush.shared.json_form import to_json
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.cli.files import FORMATS, READING_FLAGS, with_flags
from linebrush_service.cli.flags import reading_flags

Address = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT",
        help="The server's gRPC address. Default: LINEBRUSH_ADDRESS, or your own server on this "
        "machine. Another's takes LINEBRUSH_TOKEN and perhaps LINEBRUSH_TLS.",
    ),
]


def list_datasets(address: Address = None) -> None:
    """Print a server's datasets: name, lines and samples, with tabs between them."""
    with _connected(address) as client:
        for name in client.datasets():
            print(name, *client[name].shape, sep="\t")


@reading_flags("options")
def upload(
    file: Annotated[Path, typer.Argument(exists=True, help=f"{FORMATS}.")],
    options: ReadOptions,
    name: Annotated[str | None, typer.Option(help="Default: after the file.")] = None,
    address: Address = None,
) -> None:
    """Make a dataset of a file on a server, replacing any of that name."""
    as_json = to_json(options)
    given = {field.name: as_json[field.json_name] for field, _ in options.ListFields()}
    with _connected(address) as client:
        info = client.upload(file, name, **given).info
    for warning in info.warnings:
        print(f"linebrush: {with_flags(warning)}", file=sys.stderr)
    print(info.name, info.line_count, info.sample_count, sep="\t")


def delete(
    name: Annotated[str, typer.Argument(help="The dataset.")], address: Address = None
) -> None:
    """Delete a dataset from a server."""
    with _connected(address) as client:
        client[name].delete()


def add_remote_commands(app: typer.Typer) -> None:
    for name, command in (("list", list_datasets), ("upload", upload), ("delete", delete)):
        app.command(name)(command)


@contextmanager
def _connected(address: str | None) -> Iterator["linebrush.Client"]:
    try:
        with linebrush.connect(address) as client:
            yield client
    except BrokenPipeError:
        raise
    except linebrush.LinebrushError as error:
        message = str(error)
        if flag := READING_FLAGS.get(error.field):
            message = flag + message.removeprefix(error.field)
        sys.exit(f"linebrush: {with_flags(message)}")
    except (ValueError, OSError) as error:
        sys.exit(f"linebrush: {error}")
