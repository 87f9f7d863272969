"""Files on the server that clients may load: those under the directories the operator lists."""

import os
import shutil
import stat
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from linebrush.cubes import cube_files
from linebrush_service.errors import ServiceError, invalid, quoted
from linebrush_service.settings import Settings

_COPY_BYTES = 1 << 22


def copy_listed_file(wanted: str, target: Path, settings: Settings) -> None:
    """Readers get a copy, which nobody can swap or shorten while they are at it."""
    root, parts = _locate(wanted, settings)
    with ExitStack() as held:
        try:
            sources = {target: held.enter_context(_open_below(root, parts))}
            if cube := cube_files(root.joinpath(*parts)):
                header, data = (
                    held.enter_context(_open_below(root, (*parts[:-1], path.name))) for path in cube
                )
                sources = {target.with_suffix(".hdr"): header, target: data}
        except OSError as error:
            problem = f"The server cannot read {quoted(wanted)}: {error.strerror}."
            raise ServiceError("NOT_FOUND", "FILE_NOT_FOUND", problem, field="path") from None
        for path, source in sources.items():
            settings.check("max_file_bytes", os.fstat(source.fileno()).st_size, "bytes", "path")
            with path.open("wb") as copy:
                shutil.copyfileobj(source, copy, _COPY_BYTES)


def _locate(wanted: str, settings: Settings) -> tuple[Path, tuple[str, ...]]:
    """A listed directory and the way down from it. A refusal does not tell what exists."""
    if "\0" in wanted:
        raise invalid("path", "A path cannot hold a NUL character.")
    roots, own = [root.resolve() for root in settings.allow_dir], settings.data_dir.resolve()
    places = [
        (root, real)
        for real in (Path(os.path.realpath(start / wanted)) for start in roots)
        for root in roots
        if real.is_relative_to(root)
        and (root.parent.is_relative_to(own) or own not in real.parents)
    ]
    if not places:
        problem = f"{quoted(wanted)} is not under a directory that --allow-dir lists; upload it."
        raise ServiceError("PERMISSION_DENIED", "PATH_NOT_ALLOWED", problem, field="path")
    root, real = next((place for place in places if os.path.lexists(place[1])), places[0])
    return root, real.relative_to(root).parts


def _open_below(root: Path, parts: tuple[str, ...]) -> BinaryIO:
    """Follows no link, since one could have been put in since the path was resolved."""
    descriptor = os.open(root, os.O_RDONLY)
    try:
        for part in parts:
            flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK  # A pipe would wait for a writer.
            parent, descriptor = descriptor, os.open(part, flags, dir_fd=descriptor)
            os.close(parent)
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            raise invalid("path", "It must be a regular file, not a directory, pipe or device.")
    except BaseException:
        os.close(descriptor)
        raise
    return os.fdopen(descriptor, "rb")
