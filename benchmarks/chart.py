"""A chart of the ratios that a run has reported."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.timing import Ratio
from benchmarks.workloads import KINDS

COLOURS = ["#0072b2", "#e69f00"]
NAMES = {"clustered": "clustered lines", "walks": "random walks"}


def draw_chart(ratios: Sequence[Ratio], path: Path) -> None:
    figure = Figure(figsize=(12, 5.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    charted = [ratio for ratio in ratios if ratio.kind in KINDS]
    _bars(left, [ratio for ratio in charted if ratio.peer])
    left.set(xscale="log", xlim=(0.5, 400), xlabel="Times as fast as the peer; longer is better")
    left.set_xticks([1, 3, 10, 30, 100, 300], ["1", "3", "10", "30", "100", "300"])
    _bars(right, [ratio for ratio in charted if not ratio.peer])
    right.set(xlabel="Scans of the data; shorter is better")
    figure.legend(
        *right.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
    )
    figure.savefig(path, dpi=110)


def _bars(axes: Axes, ratios: Sequence[Ratio]) -> None:
    ratios = sorted(ratios, key=lambda ratio: (ratio.peer, ratio.work.endswith("REST")))
    targets = {_label(ratio): ratio.target or np.nan for ratio in ratios}
    places = {label: place for place, label in enumerate(targets)}
    for shift, kind, colour in zip((-0.2, 0.2), KINDS, COLOURS, strict=True):
        own = [ratio for ratio in ratios if ratio.kind == kind]
        heights = [places[_label(ratio)] + shift for ratio in own]
        axes.barh(heights, [ratio.value for ratio in own], 0.38, color=colour, label=NAMES[kind])
    axes.plot(list(targets.values()), list(places.values()), "k|", markersize=14, label="target")
    axes.set_yticks(list(places.values()), list(places))
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)


def _label(ratio: Ratio) -> str:
    return f"{ratio.work} / {ratio.peer.split()[0]}" if ratio.peer else ratio.work
