"""Which patterns are not worth suggesting, however well they score."""

from collections.abc import Iterable, Iterator, Sequence

from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Integers
from linebrush_service.core.selection import Selection
from linebrush_service.prediction.patterns import Pattern

NEARLY_ALL = 2 / 3  # Of the lines that are not selected
MOST_OF_IT = 0.75  # Of a pattern's lines
ALIKE = 0.95  # The Jaccard index from which two patterns of a kind are variants of each other


def are_examples(steps: Sequence[Step]) -> bool:
    """Lines named one by one may stand for a pattern of any size. A brush says where it ends."""
    return bool(steps) and all(step.add.HasField("lines") for step in steps)


def is_sweeping(pattern: Pattern, selection: Selection) -> bool:
    """Nearly all lines contain any small selection, so that is no sign that they were meant."""
    unselected = selection.dataset.lines.line_count - selection.count
    nearly_all = pattern.count - selection.count > NEARLY_ALL * unselected
    return nearly_all and selection.count < MOST_OF_IT * pattern.count


class Variants:
    """Many algorithms and parameters find one cluster, give or take a few lines."""

    def __init__(self, selection: Selection, patterns: Sequence[Pattern]) -> None:
        self._selection, self._patterns = selection, patterns
        self._shared: dict[tuple[int, int], int] = {}

    def left_out_of(self, ranking: Iterable[int], matched: Integers) -> Iterator[int]:
        """The ranking, of places in the patterns, without the variants of a better one."""
        better: list[int] = []
        for at in ranking:
            if not any(self._are_alike(other, at, matched) for other in better):
                yield at
                # The selection itself is no suggestion, so it stands for no other.
                if not matched[at] == self._patterns[at].count == self._selection.count:
                    better.append(at)

    def _are_alike(self, first: int, second: int, matched: Integers) -> bool:
        one, other = self._patterns[first], self._patterns[second]
        if _kind(one) != _kind(other):
            return False

        def enough(shared: int) -> bool:
            return shared >= ALIKE * (one.count + other.count - shared)

        # Their counts inside and outside the selection rule out most pairs without their masks.
        inside = min(matched[first], matched[second])
        outside = min(one.count - matched[first], other.count - matched[second])
        if not enough(int(inside + outside)):
            return False
        if (first, second) not in self._shared:
            lines = self._selection.dataset.lines
            both = lines.combine(one.mask, "intersection", other.mask)
            self._shared[first, second] = lines.count(both)
        return enough(self._shared[first, second])


def _kind(pattern: Pattern) -> str:
    """Each category is a kind of its own, since its name is worth knowing."""
    kind = pattern.proposal.pattern
    return {"shape": "cluster", "category": pattern.proposal.description}.get(kind, kind)
