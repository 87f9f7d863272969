"""One reading of one file: what was asked for, what was decided, and what may be spent."""

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from linebrush.v1.dataset_pb2 import Dataset
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.core.errors import ServiceError, alternatives, invalid, out_of_memory, quoted
from linebrush_service.core.limits import Limits
from linebrush_service.core.working_memory import reserve
from linebrush_service.storage.memory import DEFAULT_SHARE, default_budget

_PARTS = {
    "kind",
    "layout",
    "id_columns",
    "x_column",
    "value_columns",
    "attribute_columns",
    "variables",
}
_LISTED = 8
_BYTES_A_FOLDED_TIME = 128
_CHOICES = 40  # An error travels in gRPC's trailers, which have 8 KB.


class Extending(NamedTuple):
    """What is different about a file that is appended to a dataset."""

    find_lines: Callable[[Any], Any]  # In place of `recognition.find_lines`
    grid: Sequence[float]  # The dataset's x if it was resampled; else absent rows are gaps.
    along: str  # The dimension that the dataset's x runs along, which may now have one place


@dataclass
class Reading:
    """Messages write an option as `jsonName=value`, which the command line turns into its flag."""

    options: ReadOptions
    limits: Limits
    scratch: Path
    is_kept: bool = False  # Whether the values will be stored, so that the disk may start on them
    draft: Dataset = field(default_factory=Dataset)
    extending: Extending | None = None

    def take_stated(self, stated: ReadOptions) -> None:
        """An export says how it is to be read, unless the user does."""
        given = [field for field, _ in self.options.ListFields()]
        if not _PARTS & {field.name for field in given}:
            for option in given:
                if not option.is_repeated:
                    stated.ClearField(option.name)  # type: ignore[arg-type]
            self.options.MergeFrom(stated)

    def chose(self, option: str, value: object, explanation: str, *, guess: bool = False) -> None:
        """Report a decision; a `guess` is a warning too."""
        text = str(value).lower() if isinstance(value, bool) else str(value)
        if not any(c.option == option and c.value == text for c in self.draft.reading):
            self.draft.reading.add(option=option, value=text, explanation=explanation)
        if guess:
            self.warn(explanation)

    def warn(self, warning: str) -> None:
        if warning not in self.draft.warnings:
            self.draft.warnings.append(warning)

    def new_file(self) -> Path:
        descriptor, name = tempfile.mkstemp(dir=self.scratch)
        os.close(descriptor)
        return Path(name)

    def check_bytes(self, size: int) -> None:
        self.limits.check("max_file_bytes", size, "bytes")

    def check_shape(self, lines: int, samples: int) -> None:
        self.limits.check("max_lines", lines, "lines")
        self.limits.check("max_samples", samples, "samples")
        check_memory(4 * lines * samples, f"{lines:,} lines of {samples:,} samples")

    def check_whole_series(self, lines: int, samples: int) -> None:
        """As `check_shape`, but series that will be folded may be longer than a line can be."""
        if not self.options.fold:
            self.check_shape(lines, samples)
            return
        self.limits.check("max_lines", lines, "lines")
        check_memory((4 * lines + _BYTES_A_FOLDED_TIME) * samples, f"Folding {samples:,} times")


@cache
def _memory() -> int:
    return int(default_budget() / DEFAULT_SHARE)


def check_memory(size: int, what: str) -> None:
    """Refuse what the machine could never hold, and reserve anything less."""
    memory = _memory()
    if size > memory:
        problem = f"{what} would take {size:,} bytes of memory, and there are {memory:,}."
        raise out_of_memory(problem)
    reserve(size)


def unreadable(problem: str) -> ServiceError:
    return invalid("", problem, "INVALID_FILE")


def no_rows() -> ServiceError:
    return invalid("", "The file has no rows of data.", "EMPTY_DATASET")


def question(option: str, problem: str, choices: Sequence[str]) -> ServiceError:
    """The file can be read in several ways, and setting `option` to a choice settles which."""
    offered = [choice for choice in choices if len(choice) <= 100][:_CHOICES]
    return ServiceError(
        "INVALID_ARGUMENT", "AMBIGUOUS_FILE", problem, field=option, choices=offered
    )


def listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _LISTED:,} more" if len(every) > _LISTED else ""
    return ", ".join(map(quoted, every[:_LISTED])) + more


def choose_part(what: str, names: Sequence[str], likely: Sequence[str], reading: Reading) -> str:
    """The sheet, array or file to read: the one that is asked for, or the only `likely` one."""
    if wanted := reading.options.sheet:
        likely = [name for name in names if name == wanted]
        likely = likely or [name for name in names if name.lower() == wanted.lower()]
        if not likely:
            problem = f"There is no {what} {quoted(wanted)}. {alternatives(wanted, names)}"
            raise invalid("sheet", problem, "SHEET_NOT_FOUND")
    if len(likely) > 1:
        problem = f"More than one {what} has data: {listed(likely)}. Choose one with `sheet`."
        if what == "array":
            problem += " Or name those that are variables of the same lines in `variables`."
        raise question("sheet", problem, likely)
    explanation = f"The {what} {quoted(likely[0])} is read"
    if others := [name for name in names if name != likely[0]]:
        explanation += f", and not {listed(others)} (`sheet`)"
    reading.chose("sheet", likely[0], explanation + ".", guess=bool(others) and not wanted)
    return likely[0]
