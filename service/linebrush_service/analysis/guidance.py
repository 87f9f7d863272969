"""What an interval under the pointer holds, and where its lines go (Roberts, section 5.1).

The bars are bins of the axis's distribution, so that they do not depend on the pointer and each is
measured once. Only the counts read the axis on every move.
"""

from functools import partial

import numpy as np

from linebrush.shared.messages import given
from linebrush.v1.axes_pb2 import AngularBin, GuideRequest, GuideResponse
from linebrush.v1.brush_pb2 import Interval
from linebrush_service.analysis.axis_statistics import BINS, bin_edges, own_value
from linebrush_service.brushes.exact import on_sample
from linebrush_service.core.hits import bounds_of
from linebrush_service.core.layouts import Shown, place_of, shown_axes, whole_heights
from linebrush_service.core.selection import Selection
from linebrush_service.core.units import FAR

_LEAST_NORMAL = 2.0**-126  # No resident value but 0 is smaller in size.


def guidance(selection: Selection, request: GuideRequest) -> GuideResponse:
    dataset = selection.dataset
    shown = shown_axes(dataset, request.layout)
    place = place_of(dataset, shown, request.axis, "axis")
    axis = shown[place]
    interval = Interval(min=given(request, "min"), max=given(request, "max"))
    low, high = (dataset.units.axis_bound(axis.sample, bound) for bound in bounds_of(interval))
    count = partial(_count, selection, axis.sample)
    present = selection.remember(("present", axis.sample), lambda: count(-FAR, FAR))
    inside, up_to = count(low, high), count(-FAR, high)
    bounds = bin_edges(dataset, axis)[1]
    first = max(int(bounds.searchsorted(low, side="right")) - 1, 0) - (low == bounds[-1])
    stop = min(int(bounds.searchsorted(high, side="right")), BINS)
    left, right = (shown[at] if 0 <= at < len(shown) else None for at in (place - 1, place + 1))
    return GuideResponse(
        inside=inside,
        below=up_to - inside,
        above=present - up_to,
        missing=selection.count - present,
        bins=[
            selection.remember(
                ("bar", axis, number, left, right),
                partial(_bar, selection, axis, number, left, right),
            )
            for number in range(first, stop)
        ],
    )


def _count(selection: Selection, sample: int, low: float, high: float) -> int:
    lines, mask = selection.dataset.lines, on_sample(selection.dataset, sample, low, high)
    everything = selection.count == lines.line_count
    return lines.count(mask if everything else lines.combine(mask, "intersection", selection.mask))


def _bar(
    selection: Selection, axis: Shown, number: int, left: Shown | None, right: Shown | None
) -> AngularBin:
    dataset, lines = selection.dataset, selection.dataset.lines
    edges, bounds = bin_edges(dataset, axis)
    low, high = bounds[number : number + 2].tolist()
    high = high if number == BINS - 1 else _just_under(high)
    bar = AngularBin(min=edges[number], max=edges[number + 1])
    if low > high:
        return bar
    mask = lines.combine(on_sample(dataset, axis.sample, low, high), "intersection", selection.mask)
    bar.count = lines.count(mask)
    if not bar.count:
        return bar
    means = lines.sample_means(mask).means
    for name, other in (("mean", axis), ("left_mean", left), ("right_mean", right)):
        if other is None:
            continue
        form, sample = whole_heights(dataset, other)
        height = (means if form is dataset else form.lines.sample_means(mask).means)[sample]
        if (mean := own_value(dataset, other, height)) is not None:
            setattr(bar, name, mean)
    return bar


def _just_under(bound: float) -> float:
    under = float(np.nextafter(np.float32(bound), np.float32(-np.inf)))
    return under if abs(under) >= _LEAST_NORMAL else 0.0 if bound > 0 else -_LEAST_NORMAL
