"""`linebrush inspect`."""

import json
import shlex
from typing import Annotated

import typer

from linebrush.shared.json_form import to_json
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG, Dataset, Variable
from linebrush.v1.reading_pb2 import ReadingChoice, ReadOptions
from linebrush_service.cli.files import READING_FLAGS, FileArgument, opened_table, with_flags
from linebrush_service.cli.flags import reading_flags, settings_flags
from linebrush_service.core.errors import quoted
from linebrush_service.core.limits import Limits

_LISTED = 20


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
        print(_summary(info))


def _summary(info: Dataset) -> str:
    rows = [] if info.axes else [("x", _range(info.x_axis))]
    if not (info.axes or info.variables):
        rows.append(("y", _range(info.y_axis)))
    lists = {"variable": info.variables, "axis": info.axes, "attribute": info.attributes}
    for title, variables in lists.items():
        rows += [(title, _range(variable)) for variable in variables[:_LISTED]]
        if len(variables) > _LISTED:
            rows.append(("", f"and {len(variables) - _LISTED:,} more"))
    gaps = [f"{one.gap_fraction:.1%} of {quoted(one.name)}" for one in info.variables[:_LISTED]]
    rows.append(("gaps", ", ".join(gaps) or f"{info.gap_fraction:.1%} of the values"))
    choices = [(_as_flag(choice), with_flags(choice.explanation)) for choice in info.reading]
    lines = [f"{info.name}: {info.line_count:,} lines of {info.sample_count:,} samples"]
    lines += [*_aligned(rows), "", "How it was read, and the option that overrides each choice:"]
    lines += _aligned(choices)
    if info.warnings:
        lines += ["", "Warnings:", *(f"  {with_flags(warning)}" for warning in info.warnings)]
    return "\n".join(lines)


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    width = min(32, max(len(left) for left, _ in rows))
    return [f"  {left:<{width}}  {right}" for left, right in rows]


def _as_flag(choice: ReadingChoice) -> str:
    flag, value = READING_FLAGS[choice.option], choice.value
    if choice.option == "labels":
        return with_flags(f"`labels={value}`")
    return (
        f"{flag} {shlex.quote(value) if value.isprintable() else quoted(value)}" if value else flag
    )


def _range(variable: Variable) -> str:
    name = f"{quoted(variable.name)}: " if variable.name else ""
    if variable.scale == SCALE_CATEGORICAL:
        return f"{name}{variable.category_count:,} categories"
    if not variable.HasField("min"):
        return f"{name}no values"
    ends = [f"{end:.10g}" for end in (variable.min, variable.max)]
    if variable.scale == SCALE_DATE:
        import numpy as np

        moments = np.array([variable.min, variable.max]).astype("datetime64[s]")
        ends = [str(moment).removesuffix("T00:00:00") for moment in moments]
    return name + " to ".join(ends) + ", logarithmic" * (variable.scale == SCALE_LOG)
