"""Applying the fitted model of a predicted pattern to every line."""

from collections.abc import Callable
from hashlib import blake2b

import numpy as np

from linebrush.v1.pattern_pb2 import FitModel, PatternBrush, PrototypeModel, SkylineModel
from linebrush_kernels.arrays import Floats
from linebrush_kernels.lines import Mask
from linebrush_kernels.models import (
    MOST_DIMENSIONS,
    MOST_PROTOTYPES,
    Frontier,
    Parabola,
)
from linebrush_service.core.errors import invalid, within
from linebrush_service.core.hits import Hits
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.models.plausible import with_gaps_outside
from linebrush_service.models.scaling import Scaling, prototypes_in, scaling_of

Verdict = tuple[Mask, Callable[[], Mask]]  # The accepted lines, and how to get all that were judged


def pattern(dataset: ResidentDataset, brush: PatternBrush) -> Hits:
    return Hits(dataset.cache.remember(pattern_key(brush), lambda: _select(dataset, brush)))


def pattern_key(brush: PatternBrush) -> tuple[str, bytes]:
    return "pattern", blake2b(brush.SerializeToString(), digest_size=16).digest()


def _select(dataset: ResidentDataset, brush: PatternBrush) -> Mask:
    dataset = with_gaps_outside(dataset, brush.plausible)
    scaling, kind = scaling_of(dataset, brush), str(brush.WhichOneof("model"))
    with within(kind):
        if kind == "prototypes":
            accepted, judged = _near_prototypes(dataset, scaling, brush.prototypes)
        elif kind == "fit":
            accepted, judged = _near_fit(dataset, scaling, brush.fit)
        else:
            accepted, judged = _on_skyline(dataset, scaling, brush.skyline)
    return dataset.lines.combine(judged(), "difference", accepted) if brush.outside else accepted


def _table(data: bytes, field: str, columns: int, most_rows: int) -> Floats:
    rows, spare = divmod(len(data), 4 * columns)
    if spare or rows > most_rows:
        raise invalid(field, f"It must hold up to {most_rows:,} times {columns:,} float32 numbers.")
    return np.frombuffer(data, "<f4").reshape(rows, columns)


def _near_prototypes(dataset: ResidentDataset, scaling: Scaling, model: PrototypeModel) -> Verdict:
    lines, axes = dataset.lines, len(scaling.samples)
    centre = _table(model.centre, "centre", axes, 1)[0]
    weights = _table(model.weights, "weights", axes, MOST_DIMENSIONS).reshape(axes, -1)
    points = _table(model.points, "points", weights.shape[1], MOST_PROTOTYPES)
    radii = _table(model.radii, "radii", len(points), 1)[0].astype(np.float64)
    if not all(np.isfinite(numbers).all() for numbers in (centre, weights, points)):
        raise invalid("", "The centre, weights and points must be finite.")
    # Patterns that differ only in their radii share the pass over the data.
    fitted = (*(part.tobytes() for part in scaling), model.centre, model.weights, model.points)
    labels, distances = dataset.cache.remember(
        ("prototypes", blake2b(b"".join(fitted)).digest()),
        lambda: lines.nearest_prototypes(prototypes_in(dataset, scaling, centre, weights, points)),
    )
    accepted = lines.within_limits(labels, distances, radii * np.abs(radii))
    return accepted, lambda: lines.between(labels, -np.inf, np.inf)


def _near_fit(dataset: ResidentDataset, scaling: Scaling, model: FitModel) -> Verdict:
    if len(scaling.samples) != 2 or len(model.coefficients) > 3:
        raise invalid("", "A fit has two axes and up to three coefficients.")
    with np.errstate(over="ignore"):
        coefficients = (
            np.pad(model.coefficients, (0, 3 - len(model.coefficients))) * scaling.spans[1]
        )
    coefficients[0] += scaling.lows[1]
    x_sample, y_sample = scaling.samples.tolist()
    lines, tolerance = dataset.lines, model.tolerance * float(scaling.spans[1])
    residuals = lines.residuals(
        Parabola(x_sample, y_sample, scaling.lows[0], 1 / scaling.spans[0], coefficients)
    )
    return lines.between(residuals, -tolerance, tolerance), lambda: lines.between(
        residuals, -np.inf, np.inf
    )


def _on_skyline(dataset: ResidentDataset, scaling: Scaling, model: SkylineModel) -> Verdict:
    axes = len(scaling.samples)
    if len(model.maximize) != axes or len(model.points) % axes:
        raise invalid("", "A skyline has a direction for each axis, and so many values a point.")
    signs = np.where(model.maximize, 1, -1).astype(np.float32)
    samples = np.resize(scaling.samples, len(model.points)).tolist()
    resident = np.array(list(map(dataset.units.axis_bound, samples, model.points)), np.float32)
    points = resident.reshape(-1, axes) * signs
    undominated = dataset.lines.undominated
    return undominated(Frontier(scaling.samples, signs, points)), lambda: undominated(
        Frontier(scaling.samples, signs, points[:0])
    )
