"""What the server asks of a worker. All of it travels pickled over Dask's connections."""

from collections.abc import Callable
from typing import Any, NamedTuple

from linebrush_kernels.arrays import Integers
from linebrush_kernels.budget import RESULT_BYTES, DeviceBudget
from linebrush_kernels.local import BackendName

# The handlers that a worker gains
ATTACH = "linebrush_attach"
CALL = "linebrush_call"

SHARD_LINES = 0  # The key of a shard's own `Lines`

Operation = str | Callable[..., Any]
"""The name of a primitive, or a function at the top of a module that takes `Lines` first."""


class Choice(NamedTuple):
    """The arguments with which workers open their back end."""

    name: BackendName
    device: int = 0
    device_memory: int | None = None


class WorkerMemory(NamedTuple):
    """Where a worker keeps its shards: its GPU, or else its RAM."""

    shares: DeviceBudget = DeviceBudget(0)
    shared: int = 0  # The bytes that shards, their forms and their results have
    shard_bytes: int = 0  # Set aside for each shard
    value_bytes: int = 0

    def claim(self, line_count: int, sample_count: int) -> int:
        """The bytes of a shard that has so many samples in all its forms."""
        return self.shard_bytes + line_count * (RESULT_BYTES + self.value_bytes * sample_count)


class Greeting(NamedTuple):
    description: str
    threads: int
    memory: WorkerMemory = WorkerMemory()


class Measure(NamedTuple):
    """How many lines of this many samples could the worker hold, if it held nothing else?"""

    sample_count: int


class SourceSpan(NamedTuple):
    """A shard's lines of one of the server's sources. As an argument, it arrives as a source."""

    source: int  # The key by which the server is asked for its lines
    start: int
    stop: int
    sample_count: int
    shared: bytes | None  # The whole source, pickled, to try before the server


class ThisHost:
    """An argument that arrives as the worker's `Host`."""


class Load(NamedTuple):
    shard: int
    lines: SourceSpan


class Grow(NamedTuple):
    """As `Load`, from a shard that the worker holds and the parts of a `sources.Growth`."""

    shard: int
    lines: SourceSpan
    old_shard: int
    places: Integers
    blocks: list[tuple[Integers, Integers, SourceSpan]]  # Their lines count from the shard's first.


class Definition(NamedTuple):
    key: int
    operation: Operation
    operands: tuple[int | bytes, ...]  # The key of an earlier value, or a pickled argument
    kept: bool


class Evaluate(NamedTuple):
    """The last definition's value is the answer."""

    shard: int
    definitions: list[Definition]


class ShardLostError(Exception):
    """A worker has gone, or a shard has left it."""
