"""A real `linebrush` server in a process of its own, for tests and benchmarks."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Self

import linebrush

TOKEN = "a-token-for-tests"
COMMAND = str(Path(sys.executable).with_name("linebrush"))


class ServerProcess:
    """Listens on free loopback ports, and is ready once constructed."""

    def __init__(
        self, directory: Path, *arguments: object, command: str = "serve", **environment: str
    ) -> None:
        self.data_dir, self.log = directory / "data", directory / "server.log"
        ports = ["--http-port", "0", "--grpc-port", "0", "--data-dir", str(self.data_dir)]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [COMMAND, command, *ports, *map(str, arguments)],
                env={**os.environ, "LINEBRUSH_TOKEN": TOKEN, **environment},
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.banner = ""
        for line in self.process.stdout or ():
            self.banner += line
            if line.startswith("Viewer"):
                break
        else:
            self.stop()
            raise RuntimeError(f"The server did not start: {self.banner}{self.log.read_text()}")
        addresses = dict(re.findall(r"^(gRPC|REST) +(\S+)", self.banner, re.MULTILINE))
        self.address, self.url = addresses["gRPC"], addresses["REST"]

    def connect(self) -> linebrush.Client:
        return linebrush.connect(self.address, TOKEN)

    def stop(self) -> int:
        self.process.terminate()
        try:
            self.process.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.communicate()
        return self.process.returncode

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
