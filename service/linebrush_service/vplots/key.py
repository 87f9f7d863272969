"""The key under a picture: a sample of each mark that is drawn, with its meaning."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from linebrush.v1 import vplot_pb2 as pb
from linebrush_service.vplots.colours import Colours
from linebrush_service.vplots.fonts import text_width
from linebrush_service.vplots.marks import Shape, Text, boxes, points
from linebrush_service.vplots.profiles import Profile

KEY_ROW = 15
_TEXT_SIZE = 10
_SAMPLE_WIDTH = 16
_GAP = 10
_MOST_SHARE = 0.25  # Of the picture's height; a key that needs more is left out

Sample = Literal["bars", "grey bars", "curve", "surplus", "own surplus", "spread"]

_DENSITIES = {
    pb.DENSITY_CURVE_KERNEL: "Smoothed",
    pb.DENSITY_CURVE_SHAPE: "Curve through the bins",
    pb.DENSITY_CURVE_NORMAL: "Normal fit",
    pb.DENSITY_CURVE_LOG_NORMAL: "Log-normal fit",
}
_STATISTICS = {
    pb.STATISTICS_MARK_MEAN_DEVIATION: "Mean ± deviation",
    pb.STATISTICS_MARK_MEAN_ERROR: "Mean ± standard error",
    pb.STATISTICS_MARK_MEAN_QUARTILES: "Mean and quartiles",
    pb.STATISTICS_MARK_MEDIAN_QUARTILES: "Median and quartiles",
}


class Entry(NamedTuple):
    sample: Sample
    text: str
    x: float
    y: float


def entries(profiles: Sequence[Profile], style: pb.VPlotStyle, margin: int) -> list[Entry]:
    """The key in rows at the bottom of the picture; empty if it is not wanted or has no room."""
    if not style.key:
        return []
    halves = [style.layers, style.lower_layers] if len(profiles) > 2 else [style.layers]
    meanings = dict.fromkeys(one for half in halves for one in _meanings(half, profiles, style))
    rows: list[list[tuple[Sample, str, float]]] = []
    x = float(style.width)
    for sample, text in meanings:
        width = _SAMPLE_WIDTH + text_width(text, _TEXT_SIZE)
        if width > style.width - 2 * margin:
            return []
        if x + width > style.width - margin:
            rows.append([])
            x = margin
        rows[-1].append((sample, text, x))
        x += width + _GAP
    if KEY_ROW * len(rows) > _MOST_SHARE * style.height:
        return []
    top = style.height - margin / 2 - KEY_ROW * len(rows)
    return [
        Entry(sample, text, left, top + KEY_ROW * (number + 0.5))
        for number, row in enumerate(rows)
        for sample, text, left in row
    ]


def marks(key: Sequence[Entry], first: Profile, colours: Colours) -> Iterator[Shape | Text]:
    """What has a side's own colour is shown in that of the first side."""
    for entry in key:
        yield from _sample(entry, colours.of_side(first.source), colours)
        yield Text(entry.text, entry.x + _SAMPLE_WIDTH, entry.y, colours.muted, "start", _TEXT_SIZE)


def _meanings(
    layers: pb.VPlotLayers, profiles: Sequence[Profile], style: pb.VPlotStyle
) -> Iterator[tuple[Sample, str]]:
    has_curve = any(profile.curve(layers.density) for profile in profiles)
    if layers.histogram:
        yield "grey bars" if has_curve else "bars", "Lines" if style.counts else "Share of lines"
    if has_curve:
        yield "curve", _DENSITIES[layers.density]
    if layers.difference:
        is_over = layers.histogram or layers.density
        yield "surplus" if is_over else "own surplus", "More than the other side"
    if any(profile.spread(layers.statistics) is not None for profile in profiles):
        yield "spread", _STATISTICS[layers.statistics]


def _sample(entry: Entry, own: str, colours: Colours) -> Iterator[Shape]:
    x, y = entry.x, entry.y
    bars = boxes(x, x + np.array([7, 12]), y + np.array([-5, 0.5]), y + np.array([-0.5, 5]))
    match entry.sample:
        case "bars":
            yield Shape("labels", bars, own, 0.55)
        case "grey bars":
            yield Shape("labels", bars, colours.bars)
        case "surplus" | "own surplus":
            colour = colours.difference if entry.sample == "surplus" else own
            yield Shape("labels", boxes(x, x + 12, y - 2, y + 2), colour, 0.8)
        case "curve":
            heights = np.linspace(-5, 5, 11)
            bell = points(x + 12 * np.exp(-(heights**2) / 7), y + heights)
            yield Shape("labels", bell, own, 0.3, own, 0.8)
        case "spread":
            yield Shape("labels", points(x + 6, [y - 6, y + 6]), stroke=own, width=1.4)
            diamond = points(x + np.array([2.5, 6, 9.5, 6]), y + np.array([0, 3.5, 0, -3.5]))
            yield Shape("labels", diamond, own)
