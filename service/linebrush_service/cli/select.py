"""`linebrush select`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from linebrush.shared.files import format_of, writing
from linebrush.shared.json_form import from_json, load_json
from linebrush.v1.export_pb2 import EXPORT_FORMAT_CSV, ExportRequest
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush.v1.selection_pb2 import SelectRequest
from linebrush_service.cli.files import FileArgument, opened_table, with_flags
from linebrush_service.cli.flags import reading_flags, settings_flags
from linebrush_service.core.errors import invalid
from linebrush_service.core.limits import Limits

_IDS_A_WRITE = 65_536
_ONE_LINE = str.maketrans({"\n": "\\n", "\r": "\\r"})


@settings_flags("limits", Limits)
@reading_flags("options")
def select(
    file: FileArgument,
    steps: Annotated[str, typer.Option(metavar="JSON|@FILE", help="The recipe: a list of steps.")],
    options: ReadOptions,
    limits: Limits,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Export to this file.", dir_okay=False)
    ] = None,
    content: Annotated[
        str | None,
        typer.Option(metavar="rows|ids|indices|mask", help="What to export. Default: rows."),
    ] = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="csv|parquet|arrow|npy",
            help="The export's format. Default: by the suffix of --output, else csv.",
        ),
    ] = None,
) -> None:
    """Run a recipe on a file, without a server, and print the selected ids, one a line.

    With --output, --content or --format it exports the selection instead. --steps may also be
    an object with `steps`, and the `variable` and `transforms` whose values are exported.
    """
    from linebrush_kernels.backends import open_backend
    from linebrush_service.calls.validation import validate
    from linebrush_service.core.forms import form_of
    from linebrush_service.core.ids import ids_at
    from linebrush_service.core.resident import ResidentDataset
    from linebrush_service.export.formats import exported
    from linebrush_service.recipes.interpreter import evaluate

    request = _request(steps)
    validate(request, limits)
    export = _export(output, content, form) if output or content or form else None
    with opened_table(file, options, limits) as table:
        for warning in table.info.warnings:
            print(f"linebrush: {with_flags(warning)}", file=sys.stderr)
        dataset = ResidentDataset(table, open_backend("cpu"))
        indices = dataset.indices(evaluate(dataset, request.steps).mask)
        if export:
            _write(exported(form_of(dataset, request).table, indices, export), output)
            return
        for start in range(0, len(indices), _IDS_A_WRITE):
            ids = ids_at(table, indices[start : start + _IDS_A_WRITE])
            print("\n".join(text.translate(_ONE_LINE) for text in ids))


def _export(output: Path | None, content: str | None, form: str | None) -> ExportRequest:
    try:
        form = form or format_of(output)
    except ValueError as error:
        raise invalid("--output", f"{error} Or give --format.") from None
    request = from_json({"content": content, "format": form}, ExportRequest())
    if request.format != EXPORT_FORMAT_CSV and not output and sys.stdout.isatty():
        raise invalid("--output", f"{form} is not for a terminal; give a file, or redirect it.")
    return request


def _write(chunks: Iterable[bytes], output: Path | None) -> None:
    if output is None:
        sys.stdout.buffer.writelines(chunks)
        return
    try:
        with writing(output) as write:
            for chunk in chunks:
                write(chunk)
    except OSError as error:
        raise invalid("--output", f"Cannot write {output}: {error.strerror}.") from None


def _request(steps: str) -> SelectRequest:
    """From a list of steps, or the body of a select call."""
    try:
        document = load_json(Path(steps[1:]).read_bytes() if steps.startswith("@") else steps)
    except OSError as error:
        raise invalid("--steps", f"Cannot read {steps[1:]}: {error.strerror}.") from None
    request = from_json(
        document if isinstance(document, dict) else {"steps": document}, SelectRequest()
    )
    request.dataset = "file"
    return request
