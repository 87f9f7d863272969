"""A tab of Chromium, driven by as little of the DevTools protocol as will do.

Playwright has every WebSocket message copied to it, which takes a seventh of two cores in a drag.
"""

import json
import os
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
from websockets.sync.client import ClientConnection, connect

from benchmarks.timing import check
from tests.web.chromium import DOWNLOADS, installed_chromium

PATIENCE_SECONDS = 120
_FLAGS = [
    "--headless",
    "--remote-debugging-port=0",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-sync",
]


class Tab:
    def __init__(self, socket: ClientConnection) -> None:
        self._socket = socket

    def call(self, method: str, **parameters: object) -> Any:
        self._socket.send(json.dumps({"id": 1, "method": method, "params": parameters}))
        while "id" not in (reply := json.loads(self._socket.recv(PATIENCE_SECONDS))):
            pass  # An event
        check("error" not in reply, f"{method}: {reply.get('error')}")
        return reply["result"]

    def evaluate(self, script: str) -> Any:
        reply = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        check("exceptionDetails" not in reply, f"{script}: {reply.get('exceptionDetails')}")
        return reply["result"].get("value")

    def wait_until(self, condition: str) -> None:
        end = time.monotonic() + PATIENCE_SECONDS
        while not self.evaluate(f"Boolean({condition})"):
            check(time.monotonic() < end, f"{condition} comes true")
            time.sleep(0.02)

    def mouse(self, event: str, x: float, y: float) -> None:
        """`event` is `mousePressed` or `mouseReleased`."""
        self.call("Input.dispatchMouseEvent", type=event, x=x, y=y, button="left", clickCount=1)


@contextmanager
def new_tab(width: int, height: int, script: str) -> Iterator[Tab]:
    """In a browser of its own, so that nothing is cached. `script` runs before each page's own."""
    program = installed_chromium() or next(DOWNLOADS.glob("*/*/*headless?shell"), None)
    check(program, "there is a Chromium, which `make test` downloads")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [str(program), *_FLAGS, *as_root, f"--user-data-dir={profile}", "about:blank"]
        browser = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
        try:
            with connect(_address(Path(profile)), max_size=None, proxy=None) as socket:
                tab = Tab(socket)
                size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
                tab.call("Emulation.setDeviceMetricsOverride", **size)
                tab.call("Page.enable")
                tab.call("Page.addScriptToEvaluateOnNewDocument", source=script)
                yield tab
        finally:
            os.killpg(browser.pid, signal.SIGKILL)  # With its helpers, and any script around it
            browser.wait()


def _address(profile: Path) -> str:
    """That of the browser's first tab, once it has one."""
    file = profile / "DevToolsActivePort"
    end = time.monotonic() + PATIENCE_SECONDS
    while True:
        if file.exists() and (words := file.read_text().split()):
            targets = httpx.get(f"http://127.0.0.1:{words[0]}/json/list", trust_env=False).json()
            if pages := [target for target in targets if target["type"] == "page"]:
                return str(pages[0]["webSocketDebuggerUrl"])
        check(time.monotonic() < end, "Chromium starts")
        time.sleep(0.05)
