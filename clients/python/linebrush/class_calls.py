"""Storing, describing and making classes, written once for both clients, as in `calls`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from linebrush.calls import Call
from linebrush.classes import ClassesLike, LineClass, StoredClass, class_messages
from linebrush.described import Described
from linebrush.errors import from_message
from linebrush.forms import InForm, in_form
from linebrush.recipes import RecipeLike, steps_or_all
from linebrush.v1 import classes_pb2 as pb
from linebrush.v1.error_pb2 import Error

Numbers = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class ClassSummary:
    """A class at each sample, in the plot's y units; NaN where it has no value."""

    name: str
    color: str
    count: int
    x: Numbers
    value_counts: NDArray[np.int64]
    mean: Numbers
    deviation: Numbers
    median: Numbers
    lower_quartile: Numbers
    upper_quartile: Numbers


def list_classes(dataset: Described) -> Call[list[StoredClass]]:
    """The classes that are stored with the dataset, in their order."""
    return _listed((yield "ClassService/ListClasses", pb.ListClassesRequest(dataset=dataset.name)))


def add_classes(dataset: Described, classes: ClassesLike) -> Call[list[StoredClass]]:
    """Store new classes after the others. Returns all that are stored."""
    request = pb.AddClassesRequest(dataset=dataset.name, classes=class_messages(classes))
    return _listed((yield "ClassService/AddClasses", request))


def update_class(
    dataset: Described,
    stored: StoredClass | str,
    *,
    name: str | None = None,
    color: str | None = None,
    recipe: RecipeLike | None = None,
    position: int | None = None,
) -> Call[list[StoredClass]]:
    """Change or move a stored class, or that of this name. Returns all that are stored.

    A class that someone has changed since it was listed raises `CLASS_CHANGED`.
    """
    found = yield from _find(dataset, stored)
    request = pb.UpdateClassRequest(
        dataset=dataset.name,
        id=found.id,
        revision=found.revision,
        name=name,
        color=color,
        steps=steps_or_all(getattr(recipe, "recipe", recipe)),
        position=position,
    )
    return _listed((yield "ClassService/UpdateClass", request))


def delete_class(dataset: Described, stored: StoredClass | str) -> Call[list[StoredClass]]:
    """Delete a stored class, or that of this name. Returns those that are left."""
    found = yield from _find(dataset, stored)
    request = pb.DeleteClassRequest(dataset=dataset.name, id=found.id, revision=found.revision)
    return _listed((yield "ClassService/DeleteClass", request))


def summarize_classes(
    dataset: Described, classes: ClassesLike = (), **form: Unpack[InForm]
) -> Call[dict[str, ClassSummary]]:
    """The mean and spread of each class, by default of the stored ones, by its name."""
    request = pb.SummarizeClassesRequest(
        dataset=dataset.name, classes=class_messages(classes), quartiles=True
    )
    response = yield "ClassService/SummarizeClasses", in_form(request, **form)
    return {
        one.name: ClassSummary(
            name=one.name,
            color=one.color,
            count=one.count,
            x=np.array(response.x),
            value_counts=np.array(one.value_counts, np.int64),
            mean=np.array(one.mean),
            deviation=np.array(one.deviation),
            median=np.array(one.median),
            lower_quartile=np.array(one.lower_quartile),
            upper_quartile=np.array(one.upper_quartile),
        )
        for one in response.classes
    }


def split(
    dataset: Described,
    k: int,
    recipe: RecipeLike | None = None,
    *,
    name: str = "",
    **form: Unpack[InForm],
) -> Call[list[LineClass]]:
    """Up to k classes by k-means on the whole lines of a selection, by default of all lines.

    The largest comes first. They are not stored until they are given to `add_classes`.
    """
    steps = steps_or_all(getattr(recipe, "recipe", recipe))
    request = pb.SplitSelectionRequest(dataset=dataset.name, steps=steps, k=k, name=name)
    response = yield "ClassService/SplitSelection", in_form(request, **form)
    return list(map(LineClass.of, response.classes))


def _listed(response: Any) -> list[StoredClass]:
    return list(map(StoredClass.listed, response.classes))


def _find(dataset: Described, stored: StoredClass | str) -> Call[StoredClass]:
    if isinstance(stored, StoredClass):
        return stored
    for one in (yield from list_classes(dataset)):
        if one.name == stored:
            return one
    message = f"There is no stored class {stored!r}."
    raise from_message(Error(status="NOT_FOUND", reason="CLASS_NOT_FOUND", message=message))
