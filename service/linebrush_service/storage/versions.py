"""Holding a call to the versions of datasets that its caller expects."""

from collections.abc import Iterator
from contextvars import ContextVar, Token
from typing import Any

from linebrush_service.core.errors import ServiceError, quoted

_expected = ContextVar[tuple[tuple[str, str], ...]]("expected_versions", default=())


class expecting:
    """Inside it, the catalog refuses any version of a dataset but the request's `expected_version`.

    The catalog checks at each look-up, so a replacement in the middle of a call is noticed too.
    """

    def __init__(self, request: Any) -> None:
        self._versions = tuple(_expectations(request))
        self._token: Token[Any]

    def __enter__(self) -> None:
        self._token = _expected.set(self._versions)

    def __exit__(self, *exception: object) -> None:
        _expected.reset(self._token)


def check_expected(name: str, version: str) -> None:
    """Raise if the running call expects another version of this dataset."""
    for dataset, expected in _expected.get():
        if dataset == name and expected != version:
            raise replaced(name)


def replaced(name: str) -> ServiceError:
    problem = f"The dataset {quoted(name)} was replaced meanwhile, so nothing was done."
    return ServiceError("ABORTED", "DATASET_REPLACED", problem, field="expectedVersion")


def _expectations(request: Any) -> Iterator[tuple[str, str]]:
    """Each dataset's name with its expected version. A frame has those of the requests in it."""
    if "expected_version" in request.DESCRIPTOR.fields_by_name:
        if request.expected_version:
            yield request.dataset, request.expected_version
        return
    for field, part in request.ListFields():
        if field.message_type and not field.is_repeated:
            yield from _expectations(part)
