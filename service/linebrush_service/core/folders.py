"""A folder as one zip, so that every reader of zips reads folders too."""

import os
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO
from zipfile import ZipFile, ZipInfo

from linebrush.shared.files import is_hidden
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.limits import Limits

_DEEPEST = 32
_COPY_BYTES = 1 << 20
_NO_LINK = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK  # A pipe would wait for a writer.


def pack_folder(descriptor: int, target: Path, limits: Limits) -> None:
    """Write the files under an open folder into a zip. No link is followed."""
    size = 0
    with ZipFile(target, "w") as archive:
        for name, file in _files(descriptor, ()):
            size += os.fstat(file.fileno()).st_size
            limits.check("max_file_bytes", size, "bytes")
            with archive.open(ZipInfo(name), "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member, _COPY_BYTES)


def _files(folder: int, above: tuple[str, ...]) -> Iterator[tuple[str, BinaryIO]]:
    for name in sorted(os.listdir(folder)):
        if is_hidden(name):
            continue
        parts = (*above, os.fsencode(name).decode(errors="replace"))
        path = "/".join(parts)
        if stat.S_ISLNK(os.lstat(name, dir_fd=folder).st_mode):
            problem = f"{quoted(path)} is a link, and links in a folder are never followed."
            raise invalid("", problem, "INVALID_FILE")
        descriptor = os.open(name, _NO_LINK, dir_fd=folder)
        try:
            mode = os.fstat(descriptor).st_mode
            if stat.S_ISREG(mode):
                with os.fdopen(descriptor, "rb", closefd=False) as file:
                    yield path, file
            elif stat.S_ISDIR(mode) and len(parts) < _DEEPEST:
                yield from _files(descriptor, parts)
            else:
                problem = f"{quoted(path)} is a pipe or device, or lies too deep in the folder."
                raise invalid("", problem, "INVALID_FILE")
        finally:
            os.close(descriptor)
