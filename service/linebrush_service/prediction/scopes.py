"""Where to look for patterns: whole lines, the brushed x range, or brushed axes and pairs."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import combinations
from typing import Any

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.core.axes import samples_named
from linebrush_service.core.forms import is_in_form
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.models.features import numeric_samples

Scope = Sequence[int]  # Samples, as a range or a tuple

RANGE_STEPS = 16  # Ranges snap outwards to so many parts of x, so that a drag needs few new ones
MOST_PAIRED_AXES = 4


def scopes_of(dataset: ResidentDataset, steps: Sequence[Step]) -> list[Scope]:
    """The brushed part first, if there is one."""
    count, brushed = dataset.lines.sample_count, brushed_samples(dataset, steps)
    scopes: list[Scope] = []
    if dataset.info.axes:
        every = tuple(numeric_samples(dataset, range(count)))
        chosen = tuple(numeric_samples(dataset, brushed)) or every
        scopes = [
            chosen,
            every,
            *combinations(chosen if len(chosen) <= MOST_PAIRED_AXES else (), 2),
        ]
    elif numeric_samples(dataset, [0]):
        stride = max(1, count // RANGE_STEPS)
        if brushed:
            stop = min(-(-brushed[-1] // stride) * stride + 1, count)
            scopes.append(range(brushed[0] // stride * stride, stop))
        scopes.append(range(count))
    return [scope for scope in dict.fromkeys(scopes) if scope]


def brushed_samples(dataset: ResidentDataset, steps: Sequence[Step]) -> list[int]:
    """The ends of every segment that a brush lies over, ascending."""
    samples: set[int] = set()
    for step in steps:
        action = str(step.WhichOneof("action"))
        if action in ("invert", "refine"):
            continue
        kind = str(getattr(step, action).WhichOneof("kind"))
        brush = getattr(getattr(step, action), kind)
        if kind == "ranges":
            if is_in_form(dataset, getattr(step, action)):  # Another's samples may not be here.
                samples.update(samples_named(dataset, (one.axis for one in brush.axes), "axis"))
        elif places := np.clip(list(_places(brush)), dataset.x[0], dataset.x[-1]).tolist():
            first = int(dataset.x.searchsorted(min(places), side="right")) - 1
            samples.update(range(first, int(dataset.x.searchsorted(max(places))) + 1))
    return sorted(samples)


def _places(brush: Any) -> Iterator[float]:
    for field, value in brush.ListFields():
        if field.name in ("x", "x0", "x1"):
            yield value
        elif field.name in ("seed", "points"):
            for part in value if field.is_repeated else [value]:
                yield from _places(part)


def sample_label(dataset: ResidentDataset, sample: int) -> str:
    if dataset.info.axes:
        return dataset.info.axes[sample].name
    return f"{dataset.info.y_axis.name or 'value'} at {_x_label(dataset, sample)}"


def _x_label(dataset: ResidentDataset, sample: int) -> str:
    """With more digits if a neighbour would otherwise read the same."""
    scale, near = dataset.info.x_axis.scale, dataset.x[max(sample - 1, 0) : sample + 2]
    exact = len({number_label(x, scale) for x in near}) < len(near)
    return number_label(dataset.x[sample], scale, exact)


def scope_label(dataset: ResidentDataset, scope: Scope) -> str:
    """A phrase such as "over the whole line"."""
    if not dataset.info.axes:
        if len(scope) == dataset.lines.sample_count:
            return "over the whole line"
        first, last = (_x_label(dataset, j) for j in (scope[0], scope[-1]))
        name = dataset.info.x_axis.name or "x"
        return f"for {name} from {first} to {last}" if len(scope) > 1 else f"at {name} {first}"
    if len(scope) > MOST_PAIRED_AXES:
        every = len(scope) == len(numeric_samples(dataset, range(len(dataset.info.axes))))
        return f"on all {len(scope)} numeric axes" if every else f"on the {len(scope)} brushed axes"
    return "on " + listed([sample_label(dataset, j) for j in scope])


def number_label(number: float, scale: int, exact: bool = False) -> str:
    if scale == SCALE_DATE and 0 < number + 62_135_596_800 < 315_537_897_600:  # Years 1 to 9999
        moment = datetime.fromtimestamp(number, UTC).isoformat(" ", "auto" if exact else "seconds")
        return moment.removesuffix("+00:00").removesuffix(" 00:00:00")
    if exact:
        return repr(float(number))
    return f"{number:.6g}" if abs(number) < 1e6 else f"{number:.12g}"


def listed(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))
