"""`linebrush inspect`."""

import json
from typing import Annotated

import typer

from linebrush.json_form import to_json
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.cli.files import FileArgument, opened_table
from linebrush_service.cli.flags import reading_flags, settings_flags
from linebrush_service.limits import Limits


@settings_flags("limits", Limits)
@reading_flags("options")
def inspect(
    file: FileArgument,
    options: ReadOptions,
    limits: Limits,
    as_json: Annotated[bool, typer.Option("--json", help="Print the Dataset message.")] = False,
) -> None:
    """Say how a file is read, and which option overrides each choice."""
    with opened_table(file, options, limits) as table:
        info = table.info
    if as_json:
        print(json.dumps(to_json(info), indent=2))
    else:
        print(f"{info.name}: {info.line_count:,} lines of {info.sample_count:,} samples")
