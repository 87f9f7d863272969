"""As much of FlatBuffers as Arrow's metadata needs: https://flatbuffers.dev/internals/

References are relative and point forwards, so a buffer is written from its root on, and may refer
into a copy of another buffer that follows.
"""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain


@dataclass(frozen=True)
class Piece:
    """An object with all that it refers to. It starts and ends at multiples of 8 bytes."""

    size: int
    parts: Iterable[bytes]
    entry: int = 0  # Where in it a reference points


def padded(size: int) -> int:
    return size + -size % 8


def vector(count: int, item_size: int, parts: Iterable[bytes]) -> Piece:
    """Of structs or numbers, whose size is a multiple of 8."""
    return Piece(8 + count * item_size, chain([struct.pack("<4xI", count)], parts), entry=4)


def table(slots: dict[int, int | Piece]) -> Piece:
    """Each slot gets 8 bytes, from whose start a narrower number or a reference is read."""
    places = {slot: 8 + 8 * number for number, slot in enumerate(slots)}
    table_size = 8 + 8 * len(slots)
    head = vtable(table_size, [places.get(slot, 0) for slot in range(max(slots) + 1)])
    entry = len(head)
    size = entry + table_size
    head += struct.pack("<i4x", entry)
    children = []
    for value in slots.values():
        if isinstance(value, Piece):
            head += struct.pack("<q", size + value.entry - len(head))
            children.append(value.parts)
            size += value.size
        else:
            head += struct.pack("<q", value)
    return Piece(size, chain([head], *children), entry)


def vtable(table_size: int, places: list[int]) -> bytes:
    """Says where in a table each slot is; 0 stands for an absent one."""
    size = 4 + 2 * len(places)
    return struct.pack(f"<{2 + len(places)}H", size, table_size, *places).ljust(padded(size), b"\0")


def finished(root: Piece) -> Piece:
    """The whole buffer."""
    return Piece(8 + root.size, chain([struct.pack("<I4x", 8 + root.entry)], root.parts))


@dataclass(frozen=True)
class Cursor:
    """A place in a buffer that is being read."""

    data: bytes
    place: int = 0

    def number(self, code: str, ahead: int = 0) -> int:
        return int(struct.unpack_from(f"<{code}", self.data, self.place + ahead)[0])

    def followed(self, ahead: int = 0) -> "Cursor":
        """What the reference here points to."""
        return Cursor(self.data, self.place + ahead + self.number("I", ahead))

    def has(self, slot: int) -> bool:
        return self.slot(slot).place != self.place

    def slot(self, slot: int) -> "Cursor":
        """That of the table here."""
        places = Cursor(self.data, self.place - self.number("i"))
        listed = 4 + 2 * slot < places.number("H")
        return Cursor(self.data, self.place + (places.number("H", 4 + 2 * slot) if listed else 0))

    def items(self, slot: int, item_size: int) -> bytes:
        """Those of a vector of structs or numbers, in a slot of the table here."""
        if not self.has(slot):
            return b""
        found = self.slot(slot).followed()
        return self.data[found.place + 4 :][: found.number("I") * item_size]
