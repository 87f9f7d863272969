"""The result of a sweep as a chart: each measure over the sizes, by each of the other factors."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from linebrush_service.vplots.colours import LIGHT
from linebrush_service.vplots.sweep import MEASURES, Size, Trial, size_text

_FACTORS = {"dimension": "Matrix dimension", "layers": "Layers", "bins": "Bins"}
_LABELS = "Data-ink", "Foreground", "Discriminability", "Readable pictures"


def sweep_chart(trials: Sequence[Trial], sizes: Sequence[Size]) -> Figure:
    figure = Figure(figsize=(12, 10), layout="constrained")
    figure.suptitle("Thin lines are single configurations, and thick lines their means.")
    rows = figure.subplots(len(_LABELS), len(_FACTORS), sharex=True, sharey="row")
    for row, measure, label in zip(rows, [*MEASURES, "readable"], _LABELS, strict=True):
        for axes, factor in zip(row, _FACTORS, strict=True):
            _lines(axes, trials, sizes, measure, factor)
            axes.set_xticks(range(len(sizes)), [size_text(size) for size in sizes], fontsize=9)
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(axis="y", color=LIGHT.grid)
        row[0].set_ylabel(label)
        row[0].set_ylim(bottom=0)
    for axes, title in zip(rows[0], _FACTORS.values(), strict=True):
        axes.legend(
            title=title,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=5,
            frameon=False,
            columnspacing=1,
            handlelength=1.2,
        )
    figure.supxlabel("Size in pixels")
    return figure


def _lines(
    axes: Axes, trials: Sequence[Trial], sizes: Sequence[Size], measure: str, factor: str
) -> None:
    for number, level in enumerate(dict.fromkeys(getattr(trial, factor) for trial in trials)):
        courses: dict[object, list[float]] = defaultdict(lambda: [np.nan] * len(sizes))
        for trial in trials:
            if getattr(trial, factor) == level and (value := getattr(trial, measure)) is not None:
                courses[trial.dimension, trial.layers, trial.bins][sizes.index(trial.size)] = value
        values = np.ma.masked_invalid(np.reshape(list(courses.values()), (-1, len(sizes))) * 1.0)
        colour = LIGHT.of(number)
        if courses and measure in MEASURES:
            axes.plot(values.T, color=colour, linewidth=0.5, alpha=0.25)
        axes.plot(values.mean(axis=0), "o-", color=colour, markersize=4, label=str(level), zorder=3)
