"""How a recipe differs from the one that it was made from."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from linebrush.v1.recipe_pb2 import Step

_LISTED_CHANGES = 3


class Change(NamedTuple):
    """The labels of the steps that are new, that were adjusted, and that were deleted."""

    added: list[str]
    adjusted: list[str]
    deleted: list[str]

    def summary(self) -> str:
        parts = [f"delete {method_of(label)}" for label in self.deleted]
        parts += [f"adjust {method_of(label)}" for label in self.adjusted] + self.added
        if len(parts) > _LISTED_CHANGES:
            return f"{', '.join(parts[-2:])} and {len(parts) - 2} more changes"
        return ", ".join(parts)


def label_of(step: Step) -> str:
    """Such as `add rectangle` or `invert`."""
    action = str(step.WhichOneof("action"))
    return action if action == "invert" else f"{action} {getattr(step, action).WhichOneof('kind')}"


def method_of(label: str) -> str:
    return label.rpartition(" ")[2]


def change_between(
    before: Sequence[bytes], after: Sequence[bytes], label: Callable[[bytes], str]
) -> Change:
    """Recipes are given as their steps' digests.

    A step that gives way to one of the same kind, or that moves, is adjusted rather than deleted.
    """
    shared = next(
        (at for at, (old, new) in enumerate(zip(before, after, strict=False)) if old != new),
        min(len(before), len(after)),
    )
    before, after = before[shared:], after[shared:]
    gone: list[str] = []
    come: list[str] = []
    for tag, start, stop, new_start, new_stop in SequenceMatcher(None, before, after).get_opcodes():
        if tag != "equal":
            gone += map(label, before[start:stop])
            come += map(label, after[new_start:new_stop])
    change, methods = Change([], [], gone), list(map(method_of, gone))
    for new in come:
        if method_of(new) in methods:
            at = methods.index(method_of(new))
            del methods[at], change.deleted[at]
            change.adjusted.append(new)
        else:
            change.added.append(new)
    return change
