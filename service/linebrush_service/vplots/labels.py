"""The fifth layer: the grid, ticks, names and title."""

from collections.abc import Iterator

import numpy as np

from linebrush_service.vplots.colours import Colours
from linebrush_service.vplots.fonts import shortened, text_width
from linebrush_service.vplots.marks import Cell, Shape, Text, boxes, points
from linebrush_service.vplots.placement import NAME_ROW, TICK_ROW, TICK_SIZE
from linebrush_service.vplots.profiles import Profile
from linebrush_service.vplots.ruler import Ruler
from linebrush_service.vplots.ticks import Ticks, number_text, step_beyond

_TICK_PITCH = 34


def length_ticks(cell: Cell, reach: float, counts: bool) -> Ticks:
    """At shares of half the cell, without 0."""
    if not reach or not cell.half:
        return []
    top = reach if counts else reach * 100
    pitch = max(_TICK_PITCH, text_width(number_text(top, top), TICK_SIZE) + 10)
    step = max(step_beyond(top * min(max(pitch / cell.half, 1 / 6), 0.39)), 1 if counts else 0)
    values = np.arange(step, top, step).tolist()
    if cell.half * step / top < pitch:  # In a narrow cell, only the outermost has room.
        values = values[-1:]
    return [(value / top, number_text(value, step) + ("" if counts else "%")) for value in values]


def grid(cell: Cell, ruler: Ruler, values: Ticks, lengths: Ticks, colour: str) -> Shape:
    ys = np.floor(cell.y(ruler.places([value for value, _ in values]))) + 0.5
    ys = np.minimum(ys, cell.top + cell.height - 0.5)
    offsets = np.round([share * cell.half for share, _ in lengths])
    xs = cell.middle + np.concatenate([-offsets, offsets])
    across = points([cell.left, cell.left + cell.width], ys[:, None])
    down = points(xs[:, None], [cell.top, cell.top + cell.height])
    return Shape("grid", np.concatenate([across, down]), stroke=colour)


def axis(cell: Cell, colour: str) -> Shape:
    return Shape("grid", points(cell.middle, [cell.top, cell.top + cell.height]), stroke=colour)


def value_labels(cell: Cell, ruler: Ruler, ticks: Ticks, colour: str) -> Iterator[Text]:
    for value, text in ticks:
        y = np.clip(cell.y(ruler.places(value)), cell.top + 3, cell.top + cell.height - 3)
        yield Text(text, cell.left - 5, float(y), colour, "end", TICK_SIZE)


def length_labels(cell: Cell, ticks: Ticks, above: bool, colour: str) -> Iterator[Text]:
    y = cell.top - TICK_ROW / 2 if above else cell.top + cell.height + TICK_ROW / 2 + 1
    nearest = float(cell.half)
    for share, text in ticks:
        half_width = text_width(text, TICK_SIZE) / 2
        offset = min(share * cell.half, cell.half + 3 - half_width)
        if offset - half_width >= 2:
            nearest = min(nearest, offset - half_width)
            for x in (cell.middle - offset, cell.middle + offset):
                yield Text(text, x, y, colour, size=TICK_SIZE)
    if ticks and nearest >= 8:
        yield Text("0", cell.middle, y, colour, size=TICK_SIZE)


def side_name(cell: Cell, side: int, profile: Profile, colour: str) -> Text:
    """Over its half of a single v-plot, with the number of values if that fits too."""
    room, name = cell.half - 5, profile.source.name
    text = f"{shortened(name, room)} ({profile.source.size:,})"
    text = text if text_width(text) <= room else shortened(name, room)
    x = cell.middle + (5 if side else -5)
    return Text(text, x, cell.top - NAME_ROW / 2, colour, "start" if side else "end")


def diagonal(cell: Cell, profile: Profile, colours: Colours) -> Iterator[Shape | Text]:
    """A side's colour, name and number of values, as far as they fit."""
    size = 11 if cell.width >= 70 else 9
    name = shortened(profile.source.name, cell.width, size) if cell.height >= 22 else ""
    middle, swatch = cell.top + cell.height // 2, min(cell.half, 9)
    top = middle - 12 if name else middle - 2
    outline = boxes(cell.middle - swatch - 0.5, cell.middle + swatch + 0.5, top, top + 4)
    yield Shape("labels", outline, colours.of_side(profile.source))
    if name:
        yield Text(name, cell.middle, middle + 1, colours.ink, size=size)
        count = f"{profile.source.size:,}"
        if cell.height >= 48 and text_width(count, size - 1) <= cell.width:
            yield Text(count, cell.middle, middle + 15, colours.muted, size=size - 1)
