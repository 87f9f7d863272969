"""Finding the other file of an ENVI cube, which is a header and its data."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

_DATA_SUFFIXES = ("", ".raw", ".img", ".dat", ".bil", ".bip", ".bsq", ".bin", ".cube", ".sli")


def is_header(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.match(rb"(\xef\xbb\xbf)?\s*ENVI[ \t]*([\r\n]|$|description)", file.read(64)))


def data_among(header: str, names: Iterable[str]) -> str | None:
    """Which of the names is the data of a header: cube.raw for cube.hdr or cube.raw.hdr."""
    stem = header.lower().removesuffix(".hdr")
    known = {name.lower(): name for name in names if name != header}
    return next((known[stem + end] for end in _DATA_SUFFIXES if stem + end in known), None)


def cube_files(path: Path) -> tuple[Path, Path] | None:
    """The header and the data, given either; None for any other file."""
    lower = PurePosixPath(path.name.lower())
    if lower.suffix not in (".hdr", *_DATA_SUFFIXES) or not path.is_file():
        return None
    try:
        names = [entry.name for entry in path.parent.iterdir() if entry.is_file()]
    except PermissionError:
        return None
    if lower.suffix == ".hdr":
        data = data_among(path.name, names)
        return (path, path.with_name(data)) if data and is_header(path) else None
    wanted = (f"{lower}.hdr", f"{lower.stem}.hdr")
    headers = (path.with_name(name) for name in names if name.lower() in wanted)
    return next(((header, path) for header in headers if is_header(header)), None)
