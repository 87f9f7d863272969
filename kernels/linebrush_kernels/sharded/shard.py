"""On a worker: some lines of a dataset, and the masks and vectors that are kept for them."""

import pickle
from collections import Counter
from collections.abc import Callable
from typing import Any

from linebrush_kernels.lines import Lines
from linebrush_kernels.sharded.messages import SHARD_LINES, Definition


class Shard:
    """Any number of threads may call it."""

    def __init__(self, lines: Lines) -> None:
        self.held: dict[int, Any] = {SHARD_LINES: lines}

    def evaluate(self, definitions: list[Definition], resolve: Callable[[Any], Any]) -> Any:
        """The last one's value. What is held is not made again, and the rest is freed early.

        `resolve` gives what an argument stands for on this worker.
        """
        values, uses, pending = self._plan(definitions)
        for key, operation, operands, kept in pending:
            lines, *arguments = (
                values[operand] if isinstance(operand, int) else resolve(pickle.loads(operand))
                for operand in operands
            )
            if isinstance(operation, str):
                values[key] = getattr(lines, operation)(*arguments)
            else:
                values[key] = operation(lines, *arguments)
            if kept:
                self.held[key] = values[key]
            for used in _references(operands):
                uses[used] -= 1
                if not uses[used]:
                    del values[used]
        return values[definitions[-1].key]

    def _plan(
        self, definitions: list[Definition]
    ) -> tuple[dict[int, Any], Counter[int], list[Definition]]:
        """The values at hand, how often each value will be used, and what has to be made."""
        held = self.held.copy()
        uses = Counter([definitions[-1].key])
        pending = []
        for definition in reversed(definitions):
            if definition.key not in held and (definition.kept or uses[definition.key]):
                pending.append(definition)
                uses.update(_references(definition.operands))
        return {key: held[key] for key in uses if key in held}, uses, pending[::-1]


def _references(operands: tuple[int | bytes, ...]) -> list[int]:
    return [operand for operand in operands if isinstance(operand, int)]
