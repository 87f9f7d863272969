"""Files on the server that clients may load: those under the directories the operator lists."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from linebrush.shared.cubes import cube_files
from linebrush_service.core.errors import ServiceError, invalid, quoted
from linebrush_service.core.folders import pack_folder
from linebrush_service.settings import Settings

_COPY_BYTES = 1 << 22
_DESCRIPTORS = Path("/proc/self/fd")


@contextmanager
def listed_file(wanted: str, target: Path, settings: Settings) -> Iterator[Callable[[], None]]:
    """Have `target` stand for the file, whatever becomes of its name meanwhile.

    It gives a check that raises if the file has been written to, to be made once it has been read.
    """
    with ExitStack() as held:
        sources = _opened(wanted, target, settings, held)

        def states() -> list[tuple[int, int]]:
            found = (os.fstat(source.fileno()) for source in sources.values())
            return [(one.st_size, one.st_mtime_ns) for one in found]

        def check_unchanged() -> None:
            if states() != before:
                problem = f"{quoted(wanted)} changed while it was read; load it once it is whole."
                raise ServiceError("ABORTED", "FILE_CHANGED", problem, field="path")

        before = states()
        for (path, source), (size, _) in zip(sources.items(), before, strict=True):
            settings.check("max_file_bytes", size, "bytes", "path")
            # The reader of cubes refuses links that lead out of their directory.
            if len(sources) == 1 and _DESCRIPTORS.is_dir():
                path.unlink(missing_ok=True)
                path.symlink_to(_DESCRIPTORS / str(source.fileno()))
            else:
                with path.open("wb") as copy:
                    shutil.copyfileobj(source, copy, _COPY_BYTES)
        try:
            yield check_unchanged
        except Exception:
            check_unchanged()  # Which would be the true cause
            raise


def _opened(wanted: str, target: Path, settings: Settings, held: ExitStack) -> dict[Path, BinaryIO]:
    """The file, or the two of a cube, by the paths at which readers look for them.

    A folder is copied to `target` as a zip, and so leaves nothing open.
    """
    root, parts = _locate(wanted, settings)
    try:
        if root.joinpath(*parts).is_dir():
            _pack(root, parts, target, settings)
            return {}
        sources = {target: held.enter_context(_open_below(root, parts))}
        if cube := cube_files(root.joinpath(*parts)):
            header, data = (
                held.enter_context(_open_below(root, (*parts[:-1], path.name))) for path in cube
            )
            sources = {target.with_suffix(".hdr"): header, target: data}
    except OSError as error:
        problem = f"The server cannot read {quoted(wanted)}: {error.strerror}."
        raise ServiceError("NOT_FOUND", "FILE_NOT_FOUND", problem, field="path") from None
    return sources


def _pack(root: Path, parts: tuple[str, ...], target: Path, settings: Settings) -> None:
    if settings.data_dir.resolve().is_relative_to(root.joinpath(*parts)):
        raise invalid("path", "This folder holds the server's own data, so it is never loaded.")
    descriptor = _descriptor_below(root, parts)
    try:
        pack_folder(descriptor, target, settings)
    finally:
        os.close(descriptor)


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
    descriptor = _descriptor_below(root, parts)
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        os.close(descriptor)
        raise invalid("path", "It must be a regular file or a folder, not a pipe or device.")
    return os.fdopen(descriptor, "rb")


def _descriptor_below(root: Path, parts: tuple[str, ...]) -> int:
    """Follows no link, since one could have been put in since the path was resolved."""
    descriptor = os.open(root, os.O_RDONLY)
    try:
        for part in parts:
            flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK  # A pipe would wait for a writer.
            parent, descriptor = descriptor, os.open(part, flags, dir_fd=descriptor)
            os.close(parent)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor
