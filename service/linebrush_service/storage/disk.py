"""Writing so that a power cut loses nothing, and telling when the disk is full."""

import errno
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """Only its owner can read it, and it is on the disk when the block ends."""
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def write_through(file: BinaryIO, data: memoryview) -> None:
    """Write, and have the disk start on it now, so that little is left to wait for at the end."""
    start = file.tell()
    file.write(data)
    if hasattr(os, "posix_fadvise"):  # It starts the writing; pages still being written are kept.
        os.posix_fadvise(file.fileno(), start, len(data), os.POSIX_FADV_DONTNEED)


def sync_directory(path: Path) -> None:
    """Put the names of its entries on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def is_disk_full(error: BaseException) -> bool:
    if isinstance(error, sqlite3.OperationalError):
        # SQLite reports an exhausted quota as a failed write.
        return error.sqlite_errorcode in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
    # Libraries written in Rust give the number only in the text.
    return isinstance(error, OSError) and (
        error.errno in _FULL or any(f"(os error {number})" in str(error) for number in _FULL)
    )
