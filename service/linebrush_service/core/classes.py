"""Lines sorted into classes, and what a list of classes may be."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from linebrush.v1.recipe_pb2 import LineClass, Step
from linebrush_kernels.lines import Mask
from linebrush_service.core.colours import category_colour
from linebrush_service.core.errors import invalid, quoted, within
from linebrush_service.core.limits import Limits

MAX_NAME_CHARACTERS = 100
MAX_DEPTH = 8  # Of classes in the steps of classes

_COLOUR = re.compile("#[0-9a-fA-F]{6}")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


@dataclass(frozen=True)
class Classes:
    """No line is in two of the masks, which serve every form of the dataset."""

    key: bytes  # A digest of the recipes, without names and colours
    names: Sequence[str]
    colours: Sequence[str]  # As #rrggbb
    masks: Sequence[Mask]
    counts: Sequence[int]
    rest: Mask  # The lines of no class

    def __len__(self) -> int:
        return len(self.names)


def colours_of(classes: Sequence[LineClass]) -> list[str]:
    """Each class's own colour, or else the first that no other has."""
    free = free_colours(one.color for one in classes)
    return [one.color.lower() or next(free) for one in classes]


def free_colours(taken: Iterable[str]) -> Iterator[str]:
    """The colours of categories, in their order, without those that are taken."""
    used = {colour.lower() for colour in taken}
    colours = (category_colour(place, dark=False) for place in count())
    return (colour for colour in colours if colour not in used)


def check_name(name: str) -> None:
    if not name.strip():
        raise invalid("name", "A class needs a name.")
    if len(name) > MAX_NAME_CHARACTERS:
        problem = f"It may have up to {MAX_NAME_CHARACTERS} characters, not {len(name):,}."
        raise invalid("name", problem)
    if _CONTROL.search(name):
        raise invalid("name", f"Leave the control characters out of {quoted(name)}.")


def check_colour(colour: str) -> None:
    if not _COLOUR.fullmatch(colour):
        raise invalid("color", f"Write it as #rrggbb, not {quoted(colour)}.")


def check_classes(classes: Sequence[LineClass], limits: Limits, field: str = "classes") -> None:
    """Refuse bad names and colours, and too many steps."""
    names = set()
    for number, one in enumerate(classes):
        with within(f"{field}[{number}]"):
            check_name(one.name)
            if one.color:
                check_colour(one.color)
            if one.name in names:
                raise invalid("name", f"Two classes are named {quoted(one.name)}.")
        names.add(one.name)
    _check_nesting(classes, limits, field)


def check_classes_in(steps: Sequence[Step], limits: Limits, field: str) -> None:
    """Refuse a recipe whose classes have too many steps between them."""
    if held := [one for step in steps for one in step.classes]:
        _check_nesting(held, limits, field)


def _check_nesting(classes: Sequence[LineClass], limits: Limits, field: str) -> None:
    total = 0
    for _ in range(MAX_DEPTH):
        total += sum(len(one.steps) for one in classes)
        limits.check("max_class_steps", total, "steps in classes", field)
        classes = [inner for one in classes for step in one.steps for inner in step.classes]
        if not classes:
            return
    problem = f"Classes may stand in the steps of other classes up to {MAX_DEPTH} deep."
    raise invalid(field, problem, "LIMIT_EXCEEDED")
