"""A server in a child process, so that a notebook needs no terminal."""

import itertools
import os
import secrets
import subprocess
import sys
import tempfile
import threading
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from linebrush.client import Client, Dataset
from linebrush.connection import Endpoint
from linebrush.shared.local_servers import LocalServer

_KEEPER = Path(__file__).with_name("keeper.py")
_FOR_SHARED_SERVERS = ("LINEBRUSH_TLS", "LINEBRUSH_ALLOW_", "LINEBRUSH_READ_TOKENS")
_LOG_TAIL = 2000


class EmbeddedServer:
    """On loopback, with a token and a temporary data directory of its own."""

    def __init__(self) -> None:
        if find_spec("linebrush_service") is None:
            raise ImportError(
                "Only linebrush's client is installed. Install the server too, or show a "
                "Dataset from linebrush.connect()."
            )
        token, directory = secrets.token_urlsafe(24), tempfile.mkdtemp(prefix="linebrush-notebook-")
        kept = {k: v for k, v in os.environ.items() if not k.startswith(_FOR_SHARED_SERVERS)}
        # With a state directory of its own, `connect()` does not take it for the user's server.
        own = {"LINEBRUSH_TOKEN": token, "XDG_STATE_HOME": directory}
        with tempfile.TemporaryFile() as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(_KEEPER), directory],
                env={**kept, **own, "LINEBRUSH_LOG_LEVEL": "warning"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                start_new_session=True,  # Interrupting a cell signals the kernel's whole group.
            )
            if not (address := self._await_address()):
                log.seek(0)
                said = log.read().decode(errors="replace")[-_LOG_TAIL:].strip()
                raise RuntimeError(f"The embedded server did not start. {said}")
        self.client = Client(Endpoint(address, token, local=LocalServer(address)))

    def _await_address(self) -> str:
        address = ""
        try:
            lines = (line for line in self.process.stdout or () if line.startswith("gRPC"))
            address = next(lines, "gRPC").removeprefix("gRPC").strip()
        finally:
            if not address:
                self.process.communicate()  # Closes its input, which ends it.
        return address


_server: EmbeddedServer | None = None
_starting = threading.Lock()
_numbers = itertools.count(1)


def embedded_dataset(data: Any, name: str | None = None, **options: Any) -> Dataset:
    """Without a name it replaces no other, which an earlier cell may still be showing."""
    global _server
    with _starting:
        if _server is None or _server.process.poll() is not None:
            _server = EmbeddedServer()
    return _server.client.upload(data, name or f"data-{next(_numbers)}", **options)
