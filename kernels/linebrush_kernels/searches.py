"""What the primitives that search for lines are asked, and what they answer."""

from collections.abc import Sequence
from typing import NamedTuple

from linebrush_kernels.arrays import Floats, Integers


class Condition(NamedTuple):
    """That low <= value <= high at a sample. The bounds are resident values, as a `Box`'s are."""

    sample: int
    low: float
    high: float


Rule = Sequence[Condition]
"""One or more conditions, which must all hold."""


class LeastLine(NamedTuple):
    """The line with the least entry of a vector."""

    entry: float
    line: int
    values: Floats


class RankedEntry(NamedTuple):
    """The entry at some rank, and how many equal ones have lower and higher ranks."""

    entry: float
    ties_before: int
    ties_after: int


class Survey(NamedTuple):
    """The answers to several questions about masks and lines."""

    shared: Integers
    gathered: Floats
    spread: list[Floats]
