"""The brushes that classes bring: the lines of a class, and those of one k-means centre."""

from hashlib import blake2b

import numpy as np

from linebrush.v1.class_brush_pb2 import CentresBrush, ClassBrush
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Vector
from linebrush_service.core.axes import samples_named
from linebrush_service.core.errors import alternatives, invalid, quoted
from linebrush_service.core.hits import Hits
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.models.plausible import with_gaps_outside

MOST_CENTRES = 64


def of_classes(selection: Selection, brush: ClassBrush) -> Hits:
    lines = selection.dataset.lines
    classes = selection.classes_at_hand("names")
    mask = lines.no_lines()
    for name in brush.names:
        if name not in classes.names:
            problem = f"The step has no class {quoted(name)}. {alternatives(name, classes.names)}"
            raise invalid("names", problem, "CLASS_NOT_FOUND")
        mask = lines.combine(mask, "union", classes.masks[classes.names.index(name)])
    return Hits(mask)


def nearest_centre(dataset: ResidentDataset, brush: CentresBrush) -> Hits:
    dataset = with_gaps_outside(dataset, brush.plausible)
    samples = _samples(dataset, brush)
    centres = _resident_centres(dataset, brush, len(samples))
    if brush.chosen >= len(centres):
        problem = f"There is no centre {brush.chosen}; they run from 0 to {len(centres) - 1}."
        raise invalid("chosen", problem)
    nearest = _assigned(dataset, samples, centres)
    return Hits(dataset.lines.between(nearest, brush.chosen, brush.chosen))


def centres_brush(dataset: ResidentDataset, centres: Doubles, samples: Integers) -> CentresBrush:
    """The brush of centres in resident units, which are shaped (centres, samples)."""
    brush = CentresBrush(values=dataset.units.to_y(centres).astype("<f8").tobytes())
    if dataset.info.axes:
        brush.axes.extend(dataset.info.axes[sample].name for sample in samples.tolist())
    else:
        brush.x = dataset.x[samples].astype("<f8").tobytes()
    return brush


def _assigned(dataset: ResidentDataset, samples: Integers, centres: Doubles) -> Vector:
    """Each line's centre. The classes of one split share this pass over the data."""
    key = (
        "nearest centres",
        blake2b(samples.tobytes()).digest(),
        blake2b(centres.tobytes()).digest(),
    )
    return dataset.cache.remember(key, lambda: dataset.lines.nearest_centres(samples, centres))


def _resident_centres(dataset: ResidentDataset, brush: CentresBrush, sample_count: int) -> Doubles:
    """Shaped (centres, samples)."""
    values = _numbers(brush.values, "values")
    count, spare = divmod(len(values), sample_count)
    if spare or count > MOST_CENTRES:
        problem = f"It must hold up to {MOST_CENTRES} times {sample_count:,} numbers."
        raise invalid("values", problem)
    return dataset.units.bounds(values).reshape(count, sample_count)


def _samples(dataset: ResidentDataset, brush: CentresBrush) -> Integers:
    if dataset.info.axes:
        if brush.x or not brush.axes:
            raise invalid("axes", "In a parallel dataset, centres have axes and no x.")
        return np.array(samples_named(dataset, brush.axes, "axes"))
    if brush.axes or not brush.x:
        raise invalid("x", "In a series dataset, centres have x and no axes.")
    x = _numbers(brush.x, "x")
    if len(lacking := x[~np.isin(x, dataset.x)]):
        problem = f"The centres have a value at x = {lacking[0]:.15g}, but there is no such sample."
        raise invalid("x", problem, "AXIS_NOT_FOUND")
    return dataset.x.searchsorted(x)


def _numbers(data: bytes, field: str) -> Doubles:
    if len(data) % 8 or not np.isfinite(numbers := np.frombuffer(data, "<f8")).all():
        raise invalid(field, "It must hold finite float64 numbers.")
    return numbers
