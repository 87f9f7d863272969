"""What each transform does to the lines, to their x and to their label. No values are read here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from linebrush.shared.json_form import short_names
from linebrush.v1 import transform_pb2 as messages
from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels import operations as ops
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import locate
from linebrush_service.core.errors import invalid, within
from linebrush_service.core.transforms.bins import bins_for
from linebrush_service.core.transforms.savitzky_golay import savitzky_golay
from linebrush_service.core.transforms.wording import cannot_apply, x_text

# Steps of x count as even while the widest is at most this many times the narrowest.
EVEN_STEPS = 1.02  # Files round their x.
EVEN_DATE_STEPS = 1.15  # Months have 28 to 31 days.


class SubtractMedians:
    """Stands for a `SubtractCurve` of the lines' median at each sample, until that is known."""


@dataclass
class Outline:
    """A form as far as it is known without its values. Each transform in turn adds to it."""

    stored: Dataset  # The description of what is transformed
    x: Doubles
    name: str
    unit: str  # Empty if there is none, or none is known
    scaling: str = ""  # What stands in the unit's place, such as "area = 1"
    is_log10: bool = False
    keeps_level: bool = True  # Whether the results lie about where the loaded values do
    warnings: list[str] = field(default_factory=list)
    operations: list[ops.Operation | SubtractMedians] = field(default_factory=list)
    # Those that carry the loaded gaps to their places in the result, and make no new ones
    resampling: list[ops.Slice | ops.Bins] = field(default_factory=list)

    @property
    def label(self) -> str:
        """For the y axis."""
        measure = self.unit or self.scaling
        return f"{self.name or 'value'} ({measure})" if measure else self.name

    def rename(self, template: str) -> None:
        """Put the name so far into the template."""
        self.name = template.format(self.name or "value")

    def redefine(self, template: str, unit: str = "", scaling: str = "") -> None:
        """`rename` for a result that is another quantity."""
        self.rename(template)
        self.unit = unit
        self.scaling = scaling
        self.is_log10 = False
        self.keeps_level = False


def outline_of(stored: Dataset, x: Doubles, transforms: Sequence[messages.Transform]) -> Outline:
    """The outline of the chain's result, or an error that names the transform that cannot apply."""
    if stored.kind == DATASET_KIND_PARALLEL:
        problem = (
            "Transforms need a series dataset, and each axis of this one has a scale of its own; "
            "read the file with the kind `series`, or use `logAxes`."
        )
        raise cannot_apply("transforms[0]", problem)
    unit = stored.y_axis.unit
    name = stored.y_axis.name.removesuffix(f" ({unit})").removesuffix(f" [{unit}]")
    outline = Outline(stored, x, name, unit)
    for place, transform in enumerate(transforms):
        kind = transform.WhichOneof("kind")
        if kind is None:
            raise invalid(f"transforms[{place}]", "Name a transform.", "MISSING_FIELD")
        with within(f"transforms[{place}].{transform.DESCRIPTOR.fields_by_name[kind].json_name}"):
            _TRANSFORMS[kind](outline, getattr(transform, kind))
    return outline


def _crop(outline: Outline, crop: messages.CropTransform) -> None:
    x0 = crop.x0 if crop.HasField("x0") else -np.inf
    x1 = crop.x1 if crop.HasField("x1") else np.inf
    start = int(outline.x.searchsorted(min(x0, x1), side="left"))
    stop = int(outline.x.searchsorted(max(x0, x1), side="right"))
    if start == stop:
        raise cannot_apply("", f"There is no sample in that range; {_x_range(outline)}.")
    outline.operations.append(ops.Slice(start, stop))
    outline.resampling.append(ops.Slice(start, stop))
    outline.x = outline.x[start:stop]


def _log(outline: Outline, _: object) -> None:
    outline.operations.append(ops.Log10())
    outline.name = outline.label
    outline.redefine("log10 of {}")
    outline.is_log10 = True


def _center(outline: Outline, _: object) -> None:
    outline.operations.append(ops.Normalise("center"))
    outline.redefine("centred {}", outline.unit)


def _standardize(outline: Outline, _: object) -> None:
    outline.operations.append(ops.Normalise("standardize"))
    outline.redefine("standardised {}", "standard deviations")


def _min_max(outline: Outline, _: object) -> None:
    outline.operations.append(ops.Normalise("min_max"))
    outline.redefine("scaled {}", scaling="0 to 1")


def _unit_norm(outline: Outline, _: object) -> None:
    outline.operations.append(ops.Normalise("unit_norm"))
    outline.redefine("normalised {}", scaling="length = 1")


def _unit_area(outline: Outline, _: object) -> None:
    _require_two_samples(outline, "An area")
    outline.operations.append(ops.DivideByArea(outline.x))
    outline.redefine("normalised {}", scaling="area = 1")


def _rebase(outline: Outline, rebase: messages.RebaseTransform) -> None:
    position, base = None, "first value"
    if rebase.HasField("x"):
        base = x_text(outline.stored, rebase.x)
        if not outline.x[0] <= rebase.x <= outline.x[-1]:
            raise cannot_apply("x", f"The lines have no value at {base}; {_x_range(outline)}.")
        position = locate(outline.x, rebase.x)
    outline.operations.append(ops.Rebase(position))
    outline.redefine("rebased {}", scaling=f"{base} = 100")


def _difference(outline: Outline, _: object) -> None:
    _require_two_samples(outline, "A difference")
    outline.operations.append(ops.Filter(np.array([-1.0, 1.0]), level=0.0))
    outline.resampling.append(ops.Slice(1, len(outline.x)))
    outline.x = outline.x[1:]
    outline.redefine("change in {}", outline.unit)


def _cumulative(outline: Outline, _: object) -> None:
    outline.operations.append(ops.RunningSum())
    outline.redefine("cumulative {}", outline.unit)


def _smooth(outline: Outline, smooth: messages.SmoothTransform) -> None:
    window, derivative = smooth.window, smooth.derivative
    order = smooth.order if smooth.HasField("order") else derivative
    if window > len(outline.x):
        problem = f"The window has {window:,} samples, and the lines here only {len(outline.x):,}."
        raise cannot_apply("window", problem)
    if order < derivative:
        problem = f"Derivative {derivative} needs an order of at least {derivative}, not {order}."
        raise cannot_apply("order", problem)
    if order >= window:
        problem = f"Order {order} needs a window of at least {order + 1} samples, not {window}."
        raise cannot_apply("window", problem)
    outline.operations.append(savitzky_golay(window, order, derivative))
    if derivative:
        ordinal = {1: "1st", 2: "2nd", 3: "3rd"}.get(derivative, f"{derivative}th")
        per_sample = "per sample" if derivative == 1 else f"per sample^{derivative}"
        unit = outline.unit and f"{outline.unit} {per_sample}"
        outline.redefine(f"{ordinal} derivative of {{}}", unit)
    else:
        outline.rename("smoothed {}")
    warning = (
        "The samples are unevenly spaced, and smoothing treats them as even. To even them out, "
        "aggregate first."
    )
    if window > 1 and not _is_even(outline) and warning not in outline.warnings:
        outline.warnings.append(warning)


def _baseline(outline: Outline, baseline: messages.BaselineTransform) -> None:
    hull = baseline.method == messages.BASELINE_METHOD_RUBBERBAND
    outline.operations.append(ops.SubtractBaseline(outline.x, hull))
    outline.redefine("baseline-corrected {}", outline.unit)


def _anomaly(outline: Outline, _: object) -> None:
    outline.operations.append(SubtractMedians())
    outline.redefine("anomaly of {}", outline.unit)


def _aggregate(outline: Outline, aggregate: messages.AggregateTransform) -> None:
    names = {
        number: name for name, number in short_names(messages.AggregateMethod.DESCRIPTOR).items()
    }
    method: Any = names.get(aggregate.method, "mean")
    bins = bins_for(outline.stored, outline.x, aggregate)
    outline.operations.append(ops.Bins(bins.starts, method))
    outline.resampling.append(ops.Bins(bins.starts, "min"))
    outline.x = bins.x
    template = f"{bins.adjective} {method} of {{}}"
    if method == "sum":
        outline.redefine(template, outline.unit)
    else:
        outline.rename(template)


def _is_even(outline: Outline) -> bool:
    steps = np.diff(outline.x)
    ratio = EVEN_DATE_STEPS if outline.stored.x_axis.scale == SCALE_DATE else EVEN_STEPS
    return bool(steps.max() <= ratio * steps.min())


def _require_two_samples(outline: Outline, subject: str) -> None:
    if len(outline.x) < 2:
        raise cannot_apply("", f"{subject} needs two samples, and the lines here have only one.")


def _x_range(outline: Outline) -> str:
    first, last = (x_text(outline.stored, float(outline.x[end])) for end in (0, -1))
    return f"x runs from {first} to {last} here"


_TRANSFORMS: dict[str, Callable[[Outline, Any], None]] = {
    "crop": _crop,
    "log": _log,
    "center": _center,
    "standardize": _standardize,
    "min_max": _min_max,
    "unit_norm": _unit_norm,
    "unit_area": _unit_area,
    "rebase": _rebase,
    "difference": _difference,
    "cumulative": _cumulative,
    "smooth": _smooth,
    "baseline": _baseline,
    "anomaly": _anomaly,
    "aggregate": _aggregate,
}
