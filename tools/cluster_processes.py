"""A real Dask scheduler and workers on loopback, each a process, for tests and benchmarks."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from linebrush_kernels.backends import BackendName, open_sharded

if TYPE_CHECKING:
    from linebrush_kernels.sharded.backend import ShardedBackend

DASK = str(Path(sys.executable).with_name("dask"))
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
START_SECONDS = 200  # Workers may have to compile the kernels.


class ClusterProcesses:
    """The scheduler listens once this is constructed; the workers may still be starting."""

    def __init__(
        self,
        directory: Path,
        threads: Sequence[int] = (),
        protocol: str = "tcp",
        port: int = 0,
        **environment: str,
    ) -> None:
        """`threads` has a number for each worker."""
        self.directory, self._environment = directory, environment
        self.log, self.workers = directory / "cluster.log", list["subprocess.Popen[bytes]"]()
        self._common = [*LOOPBACK, "--protocol", protocol]
        contact = directory / "scheduler.json"
        contact.unlink(missing_ok=True)
        self.scheduler = self._start("scheduler", "--port", port, "--scheduler-file", contact)
        self.address = ""

        def is_listening() -> bool:
            with suppress(OSError, ValueError):
                self.address = json.loads(contact.read_text())["address"]
            return bool(self.address)

        try:
            self._wait(is_listening)
        except BaseException:
            self.stop()
            raise
        for count in threads:
            self.add_worker(count)

    def add_worker(
        self, threads: int = 1, memory: str = "4GiB", **environment: str
    ) -> "subprocess.Popen[bytes]":
        """It has no nanny, so one that is killed stays dead."""
        size = ["--nthreads", threads, "--memory-limit", memory]
        own = ["--no-nanny", "--local-directory", self.directory, "--death-timeout", 60]
        self.workers.append(self._start("worker", self.address, *size, *own, **environment))
        return self.workers[-1]

    def wait_for_workers(self) -> None:
        """Until each has registered, so that a server that starts now uses all from the first."""
        self._wait(lambda: self.log.read_text().count("Registered to:") == len(self.workers))

    @contextmanager
    def backend(self, name: BackendName = "cpu") -> Iterator["ShardedBackend"]:
        """In this process, once it uses every worker that runs."""
        with closing(open_sharded(self.address, name, scratch=self.directory)) as backend:
            self._wait(lambda: len(backend.cluster.links) == self._running())
            yield backend

    def stop(self) -> None:
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _start(self, *arguments: object, **environment: str) -> "subprocess.Popen[bytes]":
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [DASK, *map(str, arguments), *self._common],
                env={**os.environ, **self._environment, **environment},
                stdout=log,
                stderr=log,
            )

    def _running(self) -> int:
        return sum(worker.poll() is None for worker in self.workers)

    def _wait(self, condition: Callable[[], bool]) -> None:
        end = time.monotonic() + START_SECONDS
        while not condition():
            if time.monotonic() > end or self.scheduler.poll() is not None:
                raise RuntimeError(f"The cluster did not start: {self.log.read_text()}")
            time.sleep(0.02)
