"""The one form of error that every transport and the command line report."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from linebrush.v1.error_pb2 import PossibleReading

Status = Literal[
    "CANCELLED",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
]

_QUOTED_CHARACTERS = 80
_LISTED_NAMES = 20


class ServiceError(Exception):
    """A failure that the user can act on. `problem` says what is wrong and what to do."""

    def __init__(
        self,
        status: Status,
        reason: str,
        problem: str,
        *,
        field: str = "",
        choices: Sequence[str] = (),
        cell: str | None = None,
    ) -> None:
        super().__init__(problem)
        self.status: Status = status
        self.reason, self.problem, self.field, self.choices = reason, problem, field, choices
        self.cell = cell
        self.readings: Sequence[PossibleReading] = ()

    @property
    def is_fault_of_request(self) -> bool:
        """Whether what was asked is wrong for this dataset, and not the server in trouble."""
        return self.status in ("INVALID_ARGUMENT", "FAILED_PRECONDITION", "NOT_FOUND")

    def place_within(self, field: str) -> None:
        self.field = f"{field}.{self.field}" if self.field else field

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}" if self.field else self.problem


def invalid(field: str, problem: str, reason: str = "INVALID_FIELD") -> ServiceError:
    return ServiceError("INVALID_ARGUMENT", reason, problem, field=field)


def over_limit(field: str, size: float, unit: str, limit: float, setting: str) -> ServiceError:
    """`setting` is the name of the limit in `Limits`."""
    flag = "--" + setting.replace("_", "-")
    problem = f"{size:,} {unit} is more than the limit of {limit:,}; {flag} raises it."
    return ServiceError("INVALID_ARGUMENT", "LIMIT_EXCEEDED", problem, field=field)


def too_busy(reason: str, unit: str, limit: int, setting: str) -> ServiceError:
    problem = over_limit("", limit + 1, unit, limit, setting).problem
    return ServiceError("RESOURCE_EXHAUSTED", reason, f"The server is busy; try again. {problem}")


def out_of_memory(problem: str) -> ServiceError:
    return ServiceError("RESOURCE_EXHAUSTED", "OUT_OF_MEMORY", problem)


def client_left() -> ServiceError:
    return ServiceError("CANCELLED", "DISCONNECTED", "The client left.")


class within:
    """Puts `field` in front of the field that any error raised inside names.

    Not a generator, which would cost several times as much at each step of each frame.
    """

    def __init__(self, field: str) -> None:
        self._field = field

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ServiceError):
            error.place_within(self._field)


def quoted(text: str) -> str:
    """A user's text, short and without control characters, for use in a message."""
    return repr(text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "…")


def alternatives(wrong: str, known: Iterable[str]) -> str:
    """A sentence that points from a name that does not exist to those that do."""
    names = list(known)
    if close := get_close_matches(wrong[:_QUOTED_CHARACTERS], names[:10_000], n=1, cutoff=0.75):
        return f"Did you mean {quoted(close[0])}?"
    if not names:
        return "There are none."
    more = f" and {len(names) - _LISTED_NAMES:,} more" if len(names) > _LISTED_NAMES else ""
    return f"Choose from {', '.join(map(quoted, names[:_LISTED_NAMES]))}{more}."
