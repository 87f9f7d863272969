"""An array as every gridded format describes it, without its values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.ingest.reading import check_memory, unreadable

Block = tuple[slice, ...]  # A start and a stop along each dimension

_BYTES_A_TEXT = 64
_VALUES_WORTH_A_SEEK = 1024


@dataclass(frozen=True, eq=False)
class NamedArray:
    path: str  # Its name, after those of the groups that it is in
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Block], NDArray[Any]]
    dimensions: tuple[str, ...] = ()  # Empty unless the file names them all
    attributes: Mapping[str, Any] = field(default_factory=dict)
    chunks: tuple[int, ...] | None = None  # The shape of the pieces that are unpacked whole

    @staticmethod
    def of(path: str, values: NDArray[Any], dimensions: tuple[str, ...] = ()) -> "NamedArray":
        return NamedArray(path, values.shape, values.dtype, values.__getitem__, dimensions)

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "biuf"

    @property
    def is_text(self) -> bool:
        return self.dtype.kind in "OSTU"

    def text(self, attribute: str) -> str:
        """Returns an attribute that is text, or else an empty string."""
        return text_of(self.attributes.get(attribute))

    def block(self, block: Block) -> NDArray[Any]:
        if self.chunks:
            check_memory(prod(self.chunks) * self.dtype.itemsize, f"A chunk of {quoted(self.path)}")
        with reporting_damage(f"array {quoted(self.path)}"):
            values = np.asarray(self.read(block))
            return values.reshape([part.stop - part.start for part in block])

    def whole(self) -> NDArray[Any]:
        itemsize = max(self.dtype.itemsize, _BYTES_A_TEXT if self.is_text else 8)
        check_memory(prod(self.shape) * itemsize, f"The array {quoted(self.path)}")
        return self.block(tuple(slice(0, size) for size in self.shape))

    def squeezed(self) -> "NamedArray":
        """Returns it without its dimensions of length 1."""
        kept = [axis for axis, size in enumerate(self.shape) if size != 1]

        def read(block: Block) -> NDArray[Any]:
            parts = dict(zip(kept, block, strict=True))
            return self.read(tuple(parts.get(axis, slice(0, 1)) for axis in range(len(self.shape))))

        return replace(
            self,
            shape=_picked(self.shape, kept),
            read=read,
            dimensions=_picked(self.dimensions, kept),
            chunks=_picked(self.chunks, kept) or None,
        )

    def transposed(self, order: Sequence[int]) -> "NamedArray":
        def read(block: Block) -> NDArray[Any]:
            return self.block(tuple(block[axis] for axis in np.argsort(order))).transpose(order)

        # Without chunks, neighbours in the file are no longer along the last axis.
        chunks = self.chunks or run_shape(self.shape)
        return replace(
            self,
            shape=_picked(self.shape, order),
            read=read,
            dimensions=_picked(self.dimensions, order),
            chunks=_picked(chunks, order),
        )


def run_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """Returns the shape of the least block of an unchunked array that is worth a seek."""
    sizes: list[int] = []
    for length in reversed(shape):
        sizes.insert(0, max(1, min(length, _VALUES_WORTH_A_SEEK // prod(sizes))))
    return tuple(sizes)


def _picked(entries: tuple[Any, ...] | None, axes: Sequence[int]) -> tuple[Any, ...]:
    return tuple(entries[axis] for axis in axes) if entries else ()


def text_of(value: Any) -> str:
    """Returns the text in a string, in bytes or in an array of one of those; else an empty one."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, str):
        value = value.encode(errors="replace")
    return value.decode(errors="replace").strip("\0 ") if isinstance(value, bytes) else ""


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """The libraries of these formats raise errors of any class when a file is damaged."""
    try:
        yield
    except ServiceError:
        raise
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__)
        raise unreadable(f"The {what} is damaged, cut short or unsupported: {cause}.") from None
