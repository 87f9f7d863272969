"""Running recorded recipes on another dataset, and telling what changed."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from linebrush.v1.brush_pb2 import Brush, LinesBrush
from linebrush.v1.history_pb2 import HistoryNode, ReplayedNode, StepProblem
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Integers
from linebrush_service.brushes import exact
from linebrush_service.core.errors import ServiceError, invalid, quoted
from linebrush_service.core.ids import check_indices, ids_at
from linebrush_service.core.lineage import share_lineage
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.recipes.interpreter import evaluate
from linebrush_service.refinements.examples.answers import answers_in

_STALE = (
    "It names lines by index, and was made on another version of the dataset, in which they may "
    "have been other lines."
)


class Replay:
    """Lines are matched by id, also where a step names them by index."""

    def __init__(self, source: ResidentDataset, target: ResidentDataset) -> None:
        self._source, self._target = source, target
        self._source_codes, self._target_codes = _id_codes(source, target)
        self._code_count = len(self._source_codes) + len(self._target_codes)
        self._in_source = self._marked(self._source_codes)
        self._in_target = self._marked(self._target_codes)
        self._adapted: dict[bytes, tuple[Step, str]] = {}  # Nodes share most of their steps.

    def run(self, node: HistoryNode, steps: Sequence[Step], listed: slice) -> ReplayedNode:
        """`listed` is the part of each list of ids to give."""
        source, target, problems = self._source, self._target, list[StepProblem]()
        if not share_lineage(node.dataset_version, source.info.version):
            problems += [
                _problem(source, number, "STALE_INDICES", _STALE)
                for number, step in enumerate(steps)
                if _uses_indices(step)
            ]
        ran, before = _run_what_can(source, dict(enumerate(steps)), problems)
        after = before
        if target is not source:
            ran, after = _run_what_can(target, self._adapt_all(steps, problems), problems)
        codes_before, codes_after = self._source_codes[before], self._target_codes[after]
        added = after[~self._marked(codes_before)[codes_after]]
        removed = before[~self._marked(codes_after)[codes_before]]
        return ReplayedNode(
            node=node,
            source_count=len(before),
            target_count=len(after),
            added_count=len(added),
            removed_count=len(removed),
            new_count=int(np.count_nonzero(~self._in_source[codes_after])),
            missing_count=int(np.count_nonzero(~self._in_target[codes_before])),
            added_ids=ids_at(target.table, added[listed]),
            removed_ids=ids_at(source.table, removed[listed]),
            problems=sorted(problems, key=lambda problem: problem.step),
            steps=ran,
        )

    def _marked(self, codes: Integers) -> NDArray[np.bool_]:
        marks = np.zeros(self._code_count, np.bool_)
        marks[codes] = True
        return marks

    def _adapt_all(self, steps: Sequence[Step], problems: list[StepProblem]) -> dict[int, Step]:
        adapted = {}
        for number, step in enumerate(steps):
            try:
                if (key := step.SerializeToString()) not in self._adapted:
                    self._adapted[key] = self._adapt(step)
            except ServiceError as error:
                problems.append(_skipped(self._target, number, error))
                continue
            adapted[number], lack = self._adapted[key]
            if lack:
                problems.append(_problem(self._target, number, "LINE_NOT_FOUND", lack))
        return adapted

    def _adapt(self, step: Step) -> tuple[Step, str]:
        """The step for the target, and what it has to do without, if anything."""
        adapted = Step()
        adapted.CopyFrom(step)
        lacks = []
        for inner in (inner for held in adapted.classes for inner in held.steps):
            changed, lack = self._adapt(inner)
            inner.CopyFrom(changed)
            lacks.append(lack)
        brush = _brush_of(adapted)
        for search in (brush.similar, brush.shape):
            if search.HasField("line"):
                search.line = self._same_line(search.line)
        if brush.HasField("lines"):
            lacks.append(self._adapt_lines(brush.lines))
        if adapted.refine.HasField("examples"):
            lacks.append(_lacking(answers_in(self._target, adapted.refine.examples).missing))
        return adapted, " ".join(filter(None, lacks))

    def _adapt_lines(self, brush: LinesBrush) -> str:
        placed = LinesBrush(indices=brush.indices, bitmap=brush.bitmap)
        indices = self._source.indices(exact.lines(self._source, placed).mask)
        codes, ids = self._source_codes[indices], list(brush.ids)
        lacking = ids_at(self._source.table, indices[~self._in_target[codes]])
        chosen = self._marked(codes)[self._target_codes]
        brush.Clear()
        if len(indices) * 32 > len(chosen):
            brush.bitmap = np.packbits(chosen, bitorder="little").tobytes()
        else:
            brush.indices.extend(np.flatnonzero(chosen).tolist())
        if ids:
            wanted, known = pa.array(ids, pa.large_string()), _ids(self._target)
            found = pc.is_in(wanted, known.filter(pc.is_in(known, wanted)))
            brush.ids.extend(wanted.filter(found).to_pylist())
            lacking += wanted.filter(pc.invert(found)).to_pylist()
        return _lacking(lacking)

    def _same_line(self, index: int) -> int:
        indices = check_indices(self._source.table, [index], "")
        same = np.flatnonzero(self._target_codes == self._source_codes[index])
        if not len(same):
            problem = f"No line has the id {quoted(ids_at(self._source.table, indices)[0])}."
            raise invalid("", problem, "LINE_NOT_FOUND")
        return index if index in same else int(same[0])


def _lacking(ids: list[str]) -> str:
    if not ids:
        return ""
    return f"The dataset lacks {len(ids):,} of its lines, such as {quoted(ids[0])}."


def _brush_of(step: Step) -> Brush:
    """An empty one if the step has none."""
    action = getattr(step, str(step.WhichOneof("action")))
    return action if isinstance(action, Brush) else Brush()


def _uses_indices(step: Step) -> bool:
    if any(_uses_indices(inner) for held in step.classes for inner in held.steps):
        return True
    brush = _brush_of(step)
    names_a_line = brush.similar.HasField("line") or brush.shape.HasField("line")
    return bool(brush.lines.indices or brush.lines.bitmap or names_a_line)


def _run_what_can(
    dataset: ResidentDataset, steps: dict[int, Step], problems: list[StepProblem]
) -> tuple[list[Step], Integers]:
    """Of steps by their positions, those that ran, and the lines that they select."""
    try:
        ran = list(steps.values())
        return ran, dataset.indices(evaluate(dataset, ran).mask)
    except ServiceError:
        ran = []
    for number, step in steps.items():
        try:
            evaluate(dataset, [*ran, step])
            ran.append(step)
        except ServiceError as error:
            problems.append(_skipped(dataset, number, error))
    return ran, dataset.indices(evaluate(dataset, ran).mask)


def _problem(dataset: ResidentDataset, step: int, reason: str, message: str) -> StepProblem:
    return StepProblem(step=step, dataset=dataset.info.name, reason=reason, message=message)


def _skipped(dataset: ResidentDataset, step: int, error: ServiceError) -> StepProblem:
    if not error.is_fault_of_request:
        raise error
    problem = _problem(dataset, step, error.reason, error.problem)
    problem.skipped = True
    return problem


def _id_codes(source: ResidentDataset, target: ResidentDataset) -> tuple[Integers, Integers]:
    """For the lines of each, numbers that are equal where the ids are."""
    count = source.lines.line_count
    if source is target or (source.table.ids is None and target.table.ids is None):
        return np.arange(count), np.arange(target.lines.line_count)
    codes = pc.dictionary_encode(pa.concat_arrays([_ids(source), _ids(target)]), "encode")
    numbers = codes.indices.to_numpy()
    return numbers[:count], numbers[count:]


def _ids(dataset: ResidentDataset) -> pa.Array:
    ids = dataset.table.ids
    ids = pa.array(np.arange(dataset.lines.line_count)) if ids is None else ids
    texts = ids.cast(pa.large_string())
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
