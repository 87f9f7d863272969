"""Masks and vectors as expressions, which workers evaluate only when a reduction needs them.

So making one costs no round trip, and a shard that is loaded anew can make its part again. Workers
keep a value for as long as the server keeps its `Handle`.
"""

import pickle
import weakref
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from linebrush_kernels.sharded.cluster import Cluster
from linebrush_kernels.sharded.messages import SHARD_LINES, Definition, Evaluate, Operation
from linebrush_kernels.sharded.placement import Sharding, Span, new_key

_OVERHEAD_BYTES = 512  # Of an expression's Python objects


@dataclass(frozen=True)
class ByShard:
    """An argument that differs from shard to shard."""

    part: Callable[[int, int], object]  # Of a shard's start and stop
    nbytes: int = 0  # What it keeps
    memory: int = 0  # What of that is in RAM


FIRST_LINE = ByShard(lambda start, _: start)


class Expression:
    """Its lineage is itself and all that it is made from. What is shared counts each time."""

    __slots__ = ("handle", "key", "memory", "nbytes", "operands", "operation", "steps")

    def __init__(self, operation: Operation, arguments: Iterable[object]) -> None:
        """The first argument is a `Handle` of `Lines`, or None for the shard's own."""
        self.key = new_key()
        self.operation = operation
        self.handle: Callable[[], Handle | None] = _no_handle
        subject, *others = arguments
        self.operands = [SHARD_LINES if subject is None else _operand(subject)]
        self.operands += map(_operand, others)
        own = _OVERHEAD_BYTES + sum(len(one) for one in self.operands if isinstance(one, bytes))
        parts = [one for one in self.operands if isinstance(one, Expression | ByShard)]
        self.nbytes: int = own + sum(part.nbytes for part in parts)
        self.memory: int = own + sum(part.memory for part in parts)
        self.steps: int = 1 + sum(part.steps for part in parts if isinstance(part, Expression))

    def definition(self, span: Span, kept: bool) -> Definition:
        def sent(operand: Expression | ByShard | bytes | int) -> int | bytes:
            if isinstance(operand, ByShard):
                return pickle.dumps(operand.part(span.start, span.stop), 5)
            return operand.key if isinstance(operand, Expression) else operand

        return Definition(self.key, self.operation, tuple(map(sent, self.operands)), kept)


class Handle:
    """A mask, a vector or another value that has a part on each shard."""

    def __init__(self, expression: Expression, cluster: Cluster, size: int) -> None:
        self._cluster = cluster
        self.is_sent = False
        self.held_in = 0  # The key of the sharding all of whose shards hold it
        self.expression = expression
        self.nbytes = size + expression.memory
        self.count: int | None = None  # A mask's, once it is known
        self.companion: Handle | None = None  # Held for as long as this is
        expression.handle = weakref.ref(self)

    def restate(self, expression: Expression) -> None:
        """Put a shorter lineage of the same value in place, before anything is built on it."""
        self.nbytes += expression.memory - self.expression.memory
        expression.key = self.expression.key
        expression.handle = self.expression.handle
        self.expression = expression

    def __del__(self) -> None:
        if self.is_sent:
            self._cluster.release(self.expression.key)


def evaluate(cluster: Cluster, sharding: Sharding, wanted: Expression) -> list[Any]:
    """Its value on each shard, in one round trip."""
    handles: dict[int, Handle] = {}  # So that none is released while the workers are at it
    unknown = {wanted.key: wanted}
    pending = [wanted]
    while pending:
        for operand in pending.pop().operands:
            if not isinstance(operand, Expression) or operand.key in unknown:
                continue
            if handle := operand.handle():
                handles[operand.key] = handle
                handle.is_sent = True
            if not handle or handle.held_in != sharding.key:
                unknown[operand.key] = operand
                pending.append(operand)
    ordered = [unknown[key] for key in sorted(unknown)]
    requests = [
        (
            shard.span.link,
            Evaluate(
                shard.key, [one.definition(shard.span, one.key in handles) for one in ordered]
            ),
        )
        for shard in sharding.shards
    ]
    answers = cluster.ask(requests)
    for handle in handles.values():
        handle.held_in = sharding.key
    return answers


def _no_handle() -> None:
    return None


def _operand(argument: object) -> Expression | ByShard | bytes | int:
    """An argument as it is sent. It is pickled now, since the caller may change an array."""
    if isinstance(argument, Handle):
        return argument.expression
    return argument if isinstance(argument, ByShard) else pickle.dumps(argument, 5)
