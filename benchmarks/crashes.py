"""Kill a server at random moments of uploading, replacing and deleting, and see what is left."""

import random
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import linebrush
from benchmarks.timing import check
from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.arrays import Floats
from linebrush_service.storage.dataset_files import VALUES
from tools.server_process import ServerProcess

KILLS = 50
MOST_LINES = 20_000  # Larger files would only make a kill less likely to fall on the commit.
KINDS = ["upload", "replace", "delete"]
NAMES = ["a", "b", "c"]
# The command line without the warm-up, which is most of a start and has no part in storage
PROGRAM = [
    sys.executable,
    "-c",
    "from linebrush_kernels.cpu.backend import CpuBackend; CpuBackend.warm_up = lambda _: None;"
    "from linebrush_service.cli.main import main; main()",
]


def run(lines: int) -> None:
    with TemporaryDirectory() as directory:
        tally = kill_repeatedly(Path(directory), KILLS, min(lines, MOST_LINES))
    print(f"\n### {KILLS} kills: nothing acknowledged was lost, and nothing was left over\n")
    print("| What | Times |\n| --- | --- |")
    for what, times in sorted(tally.items()):
        print(f"| {what} | {times} |")


def kill_repeatedly(directory: Path, kills: int, lines: int, seed: int = 0) -> Counter[str]:
    writer = _Writer(lines, seed)
    for number in range(kills + 1):
        with (
            ServerProcess(directory, "--backend", "cpu", program=PROGRAM) as server,
            server.connect() as client,
        ):
            writer.verify(server, client)
            if number < kills:
                writer.change_until_killed(server, client, KINDS[number % len(KINDS)])
    return writer.tally


class _Writer:
    """Knows each dataset by the seed of its values; None stands for no dataset."""

    def __init__(self, lines: int, seed: int) -> None:
        self._lines, self._rng = lines, random.Random(seed)
        self._kept: dict[str, int | None] = dict.fromkeys(NAMES)
        self._unsure: dict[str, int | None] = {}
        self.tally = Counter[str]()

    def change_until_killed(
        self, server: ServerProcess, client: linebrush.Client, target: str
    ) -> None:
        """The kill is aimed at one kind of change, or the quick kinds would hardly ever be hit."""
        took: list[float] = []  # By changes of that kind
        killer = None
        while True:
            kind, change = self._next_change(client)
            if kind == target and len(took) == 2:
                killer = threading.Timer(self._rng.uniform(0, min(took)), server.kill)
                killer.start()
            start = time.perf_counter()
            try:
                change()
            except linebrush.LinebrushError as error:
                if not killer or error.status != "UNAVAILABLE":
                    raise
                killer.join()
                self.tally[f"Killed during {kind}"] += 1
                return
            took += [time.perf_counter() - start] * (kind == target)
            self._kept |= self._unsure
            self.tally[f"Acknowledged {kind}"] += 1

    def _next_change(self, client: linebrush.Client) -> tuple[str, Callable[[], object]]:
        name, seed = self._rng.choice(NAMES), self._rng.getrandbits(32)
        kind = "upload" if self._kept[name] is None else self._rng.choice(["replace", "delete"])
        if kind == "delete":
            self._unsure = {name: None}
            return kind, linebrush.Dataset(client, Dataset(name=name)).delete
        self._unsure = {name: seed}
        return kind, partial(client.upload, self._values(seed), name, description=str(seed))

    def verify(self, server: ServerProcess, client: linebrush.Client) -> None:
        found = {name: client[name] for name in client.datasets()}
        for name, kept in self._kept.items():
            seed = int(found[name].info.description) if name in found else None
            check(seed in (kept, self._unsure.get(name, kept)), f"{name} is as it was acknowledged")
            self.tally["Stored, but killed before it was acknowledged"] += seed != kept
            self._kept[name] = seed
            if seed is not None:
                values, folder = self._values(seed), found[name].info.version
                stored = np.load(server.data_dir / "datasets" / folder / VALUES)
                check(np.array_equal(stored, values), f"{name} has its values")
                mask = found[name].select(linebrush.Timebox(0, 1, 0, 0.5)).mask
                check(np.array_equal(mask, (values[:, :2] <= 0.5).all(axis=1)), f"{name} answers")
        left = {path.name for path in server.data_dir.glob("*/*")}
        check(left == {one.info.version for one in found.values()}, f"no trace is left: {left}")

    def _values(self, seed: int) -> Floats:
        rng = np.random.default_rng(seed)
        return rng.random((int(self._lines * rng.uniform(0.5, 1)) + 1, 20), np.float32)
