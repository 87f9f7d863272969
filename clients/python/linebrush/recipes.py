"""Recipes: lists of steps, built by chaining or with `|`, `&`, `-` and `~`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, Literal

from google.protobuf.json_format import MessageToDict

from linebrush.coordinates import bounds
from linebrush.forms import Transforms, in_form
from linebrush.shared.json_form import from_json, load_json
from linebrush.v1 import brush_pb2, recipe_pb2


class Steps:
    """What can be continued with further steps. Every method returns a new recipe."""

    def steps(self) -> tuple[recipe_pb2.Step, ...]:
        """The steps as the API has them."""
        raise NotImplementedError

    def add(self, brush: Brush) -> Recipe:
        """The recipe that also selects the brush's lines; `|` does the same."""
        return self._then(add=brush.message(), classes=brush.held_classes())

    def remove(self, brush: Brush) -> Recipe:
        """The recipe without the brush's lines; `-` does the same."""
        return self._then(remove=brush.message(), classes=brush.held_classes())

    def keep(self, brush: Brush) -> Recipe:
        """The recipe of only those lines that the brush has too; `&` does the same."""
        return self._then(keep=brush.message(), classes=brush.held_classes())

    def invert(self) -> Recipe:
        """The recipe of all other lines; `~` does the same."""
        return self._then(invert={})

    def refine(self, refinement: Refinement) -> Recipe:
        """The recipe with this refinement at its end."""
        return self._then(refine=refinement.message())

    __or__, __sub__, __and__, __invert__ = add, remove, keep, invert

    def _then(self, **action: Any) -> Recipe:
        return Recipe([*self.steps(), recipe_pb2.Step(**action)])


class Brush(Steps):
    """On its own, a brush is the recipe that adds it."""

    def message(self) -> brush_pb2.Brush:
        """The brush as the API has it."""
        raise NotImplementedError

    def steps(self) -> tuple[recipe_pb2.Step, ...]:
        return (recipe_pb2.Step(add=self.message(), classes=self.held_classes()),)

    def held_classes(self) -> list[recipe_pb2.LineClass]:
        """The classes that it refers to, which its step has to hold."""
        return []

    def on(self, transforms: Transforms = (), *, variable: str | None = None) -> Brush:
        """The brush, drawn on a variable after some transforms, and so in their units."""
        return _BrushInForm(_renamed(self.message(), variable, transforms), self.held_classes())


@dataclass(frozen=True)
class _BrushInForm(Brush):
    made: brush_pb2.Brush
    classes: list[recipe_pb2.LineClass]

    def held_classes(self) -> list[recipe_pb2.LineClass]:
        return self.classes

    def message(self) -> brush_pb2.Brush:
        return deepcopy(self.made)


def _renamed(message: Any, variable: str | None, transforms: Transforms) -> Any:
    """The brush or refinement, with this form in place of any that it named."""
    message.ClearField("variable")
    message.ClearField("transforms")
    return in_form(message, variable, transforms)


class Selected:
    """What a recipe selected. Wherever a recipe is wanted, it stands for that recipe."""

    recipe: Recipe


RecipeLike = Steps | Selected | Iterable[recipe_pb2.Step | Mapping[str, Any]]
"""A recipe, a brush, a selection, or steps as messages or as parsed JSON."""


class Recipe(Steps):
    """Starts from nothing selected. Slicing it goes back in time: `recipe[:-1]` is undo."""

    def __init__(self, steps: RecipeLike = ()) -> None:
        self._steps = steps_of(steps)

    def steps(self) -> tuple[recipe_pb2.Step, ...]:
        return self._steps

    @staticmethod
    def from_json(text: str | bytes) -> Recipe:
        """From a list of steps, or an object with `steps`."""
        document = load_json(text)
        return Recipe(document["steps"] if isinstance(document, dict) else document)

    def to_list(self) -> list[dict[str, Any]]:
        """The steps as plain dicts, ready for JSON."""
        return [MessageToDict(step) for step in self._steps]

    def to_json(self) -> str:
        """The steps as REST and `linebrush select --steps` take them."""
        return json.dumps(self.to_list())

    def __len__(self) -> int:
        return len(self._steps)

    def __iter__(self) -> Iterator[recipe_pb2.Step]:
        return iter(self._steps)

    def __getitem__(self, part: slice) -> Recipe:
        return Recipe(self._steps[part])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and self._steps == other._steps

    def __hash__(self) -> int:
        return hash(tuple(step.SerializeToString() for step in self._steps))

    def __repr__(self) -> str:
        return f"Recipe({self.to_list()!r})"


def steps_of(recipe: RecipeLike) -> tuple[recipe_pb2.Step, ...]:
    if isinstance(recipe, Steps):
        return recipe.steps()
    if isinstance(recipe, Selected):
        return recipe.recipe.steps()
    if isinstance(recipe, str | bytes | Mapping):
        raise TypeError("A recipe is a brush, a Recipe or a list of steps; see Recipe.from_json.")
    if not isinstance(recipe, Iterable):
        raise TypeError(
            f"A recipe is a brush, a Recipe or a list of steps, not a {type(recipe).__name__}. "
            "The lines of a class are `Classes(dataset.classes(), name)`."
        )
    return tuple(
        step
        if isinstance(step, recipe_pb2.Step)
        else from_json(step, recipe_pb2.Step(), f"steps[{i}]")
        for i, step in enumerate(recipe)
    )


def steps_or_all(recipe: RecipeLike | None) -> tuple[recipe_pb2.Step, ...]:
    """For fields where no steps mean all lines: an empty recipe must still mean none."""
    return () if recipe is None else steps_of(recipe) or Recipe().invert().invert().steps()


class Refinement:
    """Improves the selection so far. Distances are from its median line."""

    def message(self) -> recipe_pb2.Refinement:
        """The refinement as the API has it."""
        raise NotImplementedError

    def on(self, transforms: Transforms = (), *, variable: str | None = None) -> Refinement:
        """The refinement, comparing lines by a variable after some transforms."""
        return _RefinementInForm(_renamed(self.message(), variable, transforms))


@dataclass(frozen=True)
class _RefinementInForm(Refinement):
    made: recipe_pb2.Refinement

    def message(self) -> recipe_pb2.Refinement:
        return deepcopy(self.made)


@dataclass(frozen=True)
class Auto(Refinement):
    """Finds the group that the selection was aimed at: drops strays and adds the missed lines."""

    def message(self) -> recipe_pb2.Refinement:
        return recipe_pb2.Refinement(auto=recipe_pb2.AutoRefinement())


@dataclass(frozen=True)
class Examples(Refinement):
    """Corrects the selection by the ids of lines that were meant, and of lines that were not.

    `Selection.ask` has the lines to answer next. Without ids, a line's index is its id.
    """

    yes: Iterable[str | int] = ()
    no: Iterable[str | int] = ()

    def __post_init__(self) -> None:
        for name in ("yes", "no"):
            ids = getattr(self, name)
            object.__setattr__(self, name, (ids,) if isinstance(ids, str) else tuple(map(str, ids)))

    def answer(self, line: str | int, meant: bool) -> Examples:
        """These answers and one more, which replaces any earlier one for that line."""
        yes = [one for one in self.yes if one != str(line)]
        no = [one for one in self.no if one != str(line)]
        (yes if meant else no).append(line)
        return Examples(yes, no)

    def message(self) -> recipe_pb2.Refinement:
        answers = recipe_pb2.ExamplesRefinement(yes=map(str, self.yes), no=map(str, self.no))
        return recipe_pb2.Refinement(examples=answers)


@dataclass(frozen=True)
class Range(Refinement):
    """Keeps min <= distance <= max; with `grow`, from the whole dataset."""

    min: float | None = None
    max: float | None = None
    grow: bool = False

    def message(self) -> recipe_pb2.Refinement:
        chosen = recipe_pb2.RangeRefinement(**bounds(self.min, self.max), grow=self.grow)
        return recipe_pb2.Refinement(range=chosen)


@dataclass(frozen=True)
class KMeans(Refinement):
    """Clusters the distances and keeps the clusters in `keep`, numbered from the nearest.

    On a GPU `lloyd` may differ from run to run. Given the `cuts` of its report, it repeats exactly.
    """

    k: int = 3
    keep: Iterable[int] = (0,)
    method: Literal["exact", "lloyd"] = "exact"
    cuts: Iterable[float] = ()

    def message(self) -> recipe_pb2.Refinement:
        if not (keep := list(self.keep)):
            raise ValueError("keep names no cluster; the nearest is 0.")
        kmeans = recipe_pb2.KMeansRefinement(k=self.k, keep=keep, cuts=self.cuts)
        if self.method != "exact":
            from_json({"method": self.method}, kmeans)
        return recipe_pb2.Refinement(kmeans=kmeans)
