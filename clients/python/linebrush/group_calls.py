"""Counting groups, written once for both clients, as in `calls`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from linebrush.calls import Call
from linebrush.classes import ClassesLike, class_messages
from linebrush.described import Described
from linebrush.forms import InForm, in_form
from linebrush.groupings import Grouping, GroupingLike, grouping_message
from linebrush.recipes import RecipeLike, steps_or_all
from linebrush.v1.group_count_pb2 import CountGroupsRequest, CountGroupsResponse

Counts = NDArray[np.int64]


class Tally(NamedTuple):
    selected: int
    dataset: int


@dataclass(frozen=True, eq=False)
class GroupCounts:
    """A histogram or a bar chart of the selection, and of the whole dataset."""

    grouping: Grouping
    """With its edges or categories spelled out: what to edit, save and brush with."""
    counts: Counts
    dataset_counts: Counts
    other: Tally
    """Lines with a value in no group."""
    missing: Tally
    stack: Grouping | None
    stack_counts: Counts
    """Shaped (groups, groups of the stack + 1). The last column has the lines in none of those."""
    stack_dataset_counts: Counts

    @staticmethod
    def of(response: CountGroupsResponse) -> GroupCounts:
        """The one that the API's message describes."""

        def column(name: str) -> Counts:
            return np.array([getattr(group, name) for group in response.groups], np.int64)

        shape = len(response.groups), len(response.other.stack_counts)
        return GroupCounts(
            grouping=Grouping.of(response.grouping),
            counts=column("count"),
            dataset_counts=column("dataset_count"),
            other=Tally(response.other.count, response.other.dataset_count),
            missing=Tally(response.missing.count, response.missing.dataset_count),
            stack=Grouping.of(response.stack) if response.HasField("stack") else None,
            stack_counts=column("stack_counts").reshape(shape),
            stack_dataset_counts=column("stack_dataset_counts").reshape(shape),
        )


def count_groups(
    dataset: Described,
    grouping: GroupingLike,
    recipe: RecipeLike | None = None,
    *,
    stack: GroupingLike | None = None,
    classes: ClassesLike = (),
    **form: Unpack[InForm],
) -> Call[GroupCounts]:
    """The lines in each group, of a selection (by default all lines) and of the whole dataset."""
    request = CountGroupsRequest(
        dataset=dataset.name,
        steps=steps_or_all(recipe),
        grouping=grouping_message(grouping),
        stack=None if stack is None else grouping_message(stack),
        classes=class_messages(classes),
    )
    return GroupCounts.of((yield "GroupService/CountGroups", in_form(request, **form)))
