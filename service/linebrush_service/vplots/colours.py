"""The colours of v-plots on a light and on a dark page."""

from typing import NamedTuple

from linebrush.v1.vplot_pb2 import SideDistribution
from linebrush_service.core.colours import category_colour


class Colours(NamedTuple):
    page: str
    ink: str
    muted: str
    grid: str
    axis: str
    bars: str  # Of a histogram under a coloured curve
    difference: str
    dark: bool

    def of(self, place: int) -> str:
        return category_colour(place, self.dark)

    def of_side(self, side: SideDistribution) -> str:
        return side.color or self.of(side.color_index)


LIGHT = Colours(
    page="#ffffff",
    ink="#1c2433",
    muted="#626c7e",
    grid="#e9ebef",
    axis="#b6bcc8",
    bars="#d5d9e1",
    difference="#434c5e",
    dark=False,
)
DARK = Colours(
    page="#111318",
    ink="#e7eaf0",
    muted="#98a2b4",
    grid="#222732",
    axis="#4a5364",
    bars="#3b4352",
    difference="#c9cfdb",
    dark=True,
)
