"""Where the cells of a picture stand, and which labels there is room for."""

from collections.abc import Sequence
from dataclasses import dataclass

from linebrush.v1.vplot_pb2 import VPlotStyle
from linebrush_service.vplots.fonts import printable, shortened, text_width
from linebrush_service.vplots.key import KEY_ROW, Entry, entries
from linebrush_service.vplots.marks import Cell
from linebrush_service.vplots.profiles import Profile
from linebrush_service.vplots.ruler import Ruler
from linebrush_service.vplots.ticks import Ticks, value_ticks

TICK_SIZE = 10
TICK_ROW = 16
NAME_ROW = 20
_TITLE_ROW = 22
_TICKED_WIDTH, _TICKED_HEIGHT = 56, 44  # A smaller cell has no ticks and no grid.


@dataclass(frozen=True)
class Placement:
    cells: list[list[Cell]]  # By row and column; one cell for two sides
    ticks: Ticks  # Of values
    has_ticks: bool
    has_grid: bool
    has_names: bool  # Over a single cell
    title_y: float | None
    key: list[Entry]


def placement_of(profiles: Sequence[Profile], style: VPlotStyle) -> Placement:
    count = len(profiles) if len(profiles) > 2 else 1
    width, height = style.width, style.height
    margin = min(10, min(width, height) // 40)
    left = top = right = bottom = margin
    key = entries(profiles, style, margin)
    if key:
        bottom += KEY_ROW * len({entry.y for entry in key}) + margin // 2
    title_y = None
    if style.labels and printable(style.title) and min(width, height) >= 200:
        title_y, top = top + 7, top + _TITLE_ROW
    has_names = style.labels and count == 1 and min(width, height) >= 80
    top += NAME_ROW * has_names

    tall = (height - top - bottom - 2 * TICK_ROW) // count
    is_roomy = tall >= _TICKED_HEIGHT and (width - 44) // count >= _TICKED_WIDTH
    ticks = _ticks(profiles[0].ruler, tall, width) if is_roomy else []
    widest = int(max((text_width(text, TICK_SIZE) for _, text in ticks), default=0)) + 6
    has_ticks = style.labels and is_roomy and widest < width / 2
    if has_ticks:
        left += widest
        bottom += TICK_ROW - margin // 2
        top += TICK_ROW if count > 1 else 0

    gap = min(14, min(width, height) // count // 9)
    across, down = (width - left - right + gap) // count, (height - top - bottom + gap) // count
    half, tall = max((across - gap - 1) // 2, 0), max(down - gap, 0)
    left += (width - left - right + gap - count * across) // 2
    cells = [
        [Cell(left + column * across, top + row * down, half, tall) for column in range(count)]
        for row in range(count)
    ]
    return Placement(cells, ticks, has_ticks, style.grid and is_roomy, has_names, title_y, key)


def _ticks(ruler: Ruler, cell_height: int, picture_width: int) -> Ticks:
    if ruler.categories:
        ticks = value_ticks(ruler, cell_height // 13)
        return [(value, shortened(text, picture_width / 5, TICK_SIZE)) for value, text in ticks]
    ticks = value_ticks(ruler, min(max(cell_height // 26, 3), 12))
    return ticks if len(ticks) > 1 else value_ticks(ruler, 5)  # One alone gives no scale.
