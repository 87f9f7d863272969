"""How a server tells its owner's clients on the same machine where it is.

It keeps a note in the owner's state directory, locked for as long as it runs. A note without its
lock is that of a server that was killed, and anyone may be listening on that port by now.
"""

import json
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import IO

if sys.platform != "win32":  # No server runs there, so there are no notes.
    import fcntl

_ALIASES = {"127.0.0.1": "localhost", "[::1]": "localhost", "localhost": "127.0.0.1"}


@dataclass(frozen=True)
class LocalServer:
    address: str
    token_file: str = ""  # Empty if the token is the operator's own
    certificate_file: str = ""
    certificate_name: str = ""

    def is_at(self, address: str) -> bool:
        host, _, port = self.address.rpartition(":")
        hosts = [host, _ALIASES.get(host, host)]
        return address.lower() in [f"{name}:{port}".lower() for name in hosts]

    def token(self) -> str:
        try:
            return Path(self.token_file).read_text().strip() if self.token_file else ""
        except OSError:
            return ""


def running_servers() -> list[LocalServer]:
    servers, known = [], {field.name for field in fields(LocalServer)}
    with suppress(OSError, RuntimeError):  # There may be no home directory.
        for path in sorted(_folder().glob("*.json")):
            with suppress(OSError, ValueError, TypeError), path.open() as note:
                if _is_locked(note) and os.fstat(note.fileno()).st_uid == os.getuid():
                    noted = json.load(note)
                    servers.append(LocalServer(**{k: noted[k] for k in noted if k in known}))
    return servers


@contextmanager
def announced(server: LocalServer) -> Iterator[None]:
    folder = _folder()
    folder.mkdir(0o700, parents=True, exist_ok=True)
    for stale in folder.glob("*.json"):
        with suppress(OSError), stale.open() as note:
            if not _is_locked(note):
                stale.unlink()
    path = folder / f"{uuid.uuid4().hex}.new"
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as note:
            fcntl.flock(note, fcntl.LOCK_EX)
            json.dump(asdict(server), note)
            note.flush()
            path = path.rename(path.with_suffix(".json"))
            yield
    finally:
        path.unlink(missing_ok=True)


def _folder() -> Path:
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(state) / "linebrush" / "servers"


def _is_locked(note: IO[str]) -> bool:
    if sys.platform == "win32":
        return False
    try:
        fcntl.flock(note, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    return False
