"""Running a recipe from the longest prefix of it that is cached."""

from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, TypeVar

from linebrush.v1.brush_pb2 import Brush
from linebrush.v1.recipe_pb2 import Invert, Refinement, Step, StepReport
from linebrush_kernels.lines import SetOperation
from linebrush_service.brushes import distances as distance_brushes
from linebrush_service.brushes import exact as exact_brushes
from linebrush_service.brushes import geometric as shape_brushes
from linebrush_service.brushes.group import goes_by_distance, group
from linebrush_service.brushes.pattern import pattern
from linebrush_service.core.errors import within
from linebrush_service.core.hits import Hits
from linebrush_service.core.layouts import as_drawn
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.refinements import distances as refinements
from linebrush_service.refinements.auto import refine_automatically

Subject = TypeVar("Subject")

BRUSHES: dict[str, Callable[[ResidentDataset, Any], Hits]] = {
    "rectangle": shape_brushes.rectangle,
    "timebox": shape_brushes.timebox,
    "angle": shape_brushes.angle,
    "lasso": shape_brushes.lasso,
    "percentile": distance_brushes.percentile,
    "draw": distance_brushes.draw,
    "length": distance_brushes.length,
    "parallel": distance_brushes.parallel,
    "similar": distance_brushes.similar,
    "ranges": exact_brushes.ranges,
    "attribute": exact_brushes.attribute,
    "lines": exact_brushes.lines,
    "pattern": pattern,
}
REFINEMENTS: dict[str, Callable[[Selection, Any], Hits]] = {
    "range": refinements.by_range,
    "kmeans": refinements.by_kmeans,
    "auto": refine_automatically,
}
QUICK_KINDS = {"rectangle", "timebox", "ranges", "range"}
OPERATIONS: dict[str, SetOperation] = {
    "add": "union",
    "remove": "difference",
    "keep": "intersection",
}


def evaluate(
    dataset: ResidentDataset, steps: Sequence[Step], field: str = "steps", fetch: bool = False
) -> Selection:
    """The result of steps that have passed `validation`; errors name them as `field`.

    `fetch` says that its bitmap is wanted, which then brings the count along from a cluster.
    """
    keys = [b""]
    for step in steps:
        keys.append(blake2b(keys[-1] + step.SerializeToString(), digest_size=16).digest())
    selection = Selection(dataset, keys[0], dataset.lines.no_lines(), ())
    for key in reversed(keys[1:]):
        if known := dataset.cache.get(key):
            selection = Selection(dataset, key, known[0], known[1], steps[: len(known[1])])
            break
    for number in range(len(selection.reports), len(steps)):
        with within(f"{field}[{number}]"):
            mask, report = _take_step(selection, steps[number])
        report = report or StepReport()
        is_last = number == len(steps) - 1
        fetched = dataset.lines.to_bitmap(mask) if fetch and is_last else None
        report.count = dataset.lines.count(mask)
        reports = (*selection.reports, report)
        selection = Selection(
            dataset, keys[number + 1], mask, reports, steps[: number + 1], fetched
        )
        # Not the Selection itself: a cycle through the cache would keep a deleted dataset resident.
        dataset.cache.put(selection.key, (mask, reports), is_last and _is_dragged(steps[number]))
    return selection


def evaluate_or_all(dataset: ResidentDataset, steps: Sequence[Step]) -> Selection:
    """For calls in which no steps stand for all lines."""
    return evaluate(dataset, steps or [Step(invert=Invert())])


def refined_selection(selection: Selection, steps: Sequence[Step]) -> Selection:
    """The selection that a reply's median and distances describe: the one that was refined."""
    if steps and (steps[-1].HasField("refine") or goes_by_distance(steps[-1])):
        return evaluate(selection.dataset, steps[:-1])
    return selection


def _is_dragged(step: Step) -> bool:
    """Such frames would else fill the cache, each into pages that the system must first provide."""
    action = str(step.WhichOneof("action"))
    return action != "invert" and getattr(step, action).WhichOneof("kind") in QUICK_KINDS


def _take_step(selection: Selection, step: Step) -> Hits:
    lines, action = selection.dataset.lines, str(step.WhichOneof("action"))
    if action == "invert":
        return Hits(lines.combine(lines.all_lines(), "difference", selection.mask))
    with within(action):
        if action == "refine":
            return _dispatch(REFINEMENTS, selection, step.refine)
        if (brush := getattr(step, action)).HasField("group"):
            mask, report = _dispatch({"group": group}, selection, brush)
        else:
            mask, report = _dispatch(BRUSHES, as_drawn(selection.dataset, brush), brush)
    return Hits(lines.combine(selection.mask, OPERATIONS[action], mask), report)


def _dispatch(
    methods: dict[str, Callable[[Subject, Any], Hits]],
    subject: Subject,
    message: Brush | Refinement,
) -> Hits:
    kind = str(message.WhichOneof("kind"))
    with within(kind):
        return methods[kind](subject, getattr(message, kind))
