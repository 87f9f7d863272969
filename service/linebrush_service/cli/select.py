"""`linebrush select`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from linebrush.json_form import from_json, load_json
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush.v1.selection_pb2 import SelectRequest
from linebrush_service.cli.files import FileArgument, opened_table
from linebrush_service.cli.flags import reading_flags, settings_flags
from linebrush_service.errors import invalid
from linebrush_service.limits import Limits

_IDS_A_WRITE = 65_536


@settings_flags("limits", Limits)
@reading_flags("options")
def select(
    file: FileArgument,
    steps: Annotated[str, typer.Option(metavar="JSON|@FILE", help="The recipe: a list of steps.")],
    options: ReadOptions,
    limits: Limits,
) -> None:
    """Run a recipe on a file, without a server, and print the selected ids, one a line."""
    from linebrush_kernels.backends import open_backend
    from linebrush_service.api.validation import validate
    from linebrush_service.data.ids import ids_at
    from linebrush_service.data.resident import ResidentDataset
    from linebrush_service.selection.recipes import evaluate

    request = _request(steps)
    validate(request, limits)
    with opened_table(file, options, limits) as table:
        for warning in table.info.warnings:
            print(f"linebrush: {warning}", file=sys.stderr)
        dataset = ResidentDataset(table, open_backend("cpu"))
        indices = dataset.indices(evaluate(dataset, request.steps).mask)
        for start in range(0, len(indices), _IDS_A_WRITE):
            print("\n".join(ids_at(table, indices[start : start + _IDS_A_WRITE])))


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
