"""The colours of v-plots on a light and on a dark page."""

from typing import NamedTuple


class Colours(NamedTuple):
    page: str
    ink: str
    muted: str
    grid: str
    axis: str
    bars: str  # Of a histogram under a coloured curve
    difference: str
    sides: tuple[str, ...]

    def of(self, side: int) -> str:
        return self.sides[side % len(self.sides)]


# Blue and orange come first: they differ with any colour vision.
LIGHT = Colours(
    page="#ffffff",
    ink="#1c2433",
    muted="#626c7e",
    grid="#e9ebef",
    axis="#b6bcc8",
    bars="#d5d9e1",
    difference="#434c5e",
    sides=(
        *("#1f6fc4", "#dd5f14", "#12926a", "#b8409a", "#a98600", "#1799b8"),
        *("#7450d0", "#c9303e", "#5d8f1c", "#8c5a3c", "#e072a4", "#27408b"),
    ),
)
DARK = Colours(
    page="#111318",
    ink="#e7eaf0",
    muted="#98a2b4",
    grid="#222732",
    axis="#4a5364",
    bars="#3b4352",
    difference="#c9cfdb",
    sides=(
        *("#5aa9ff", "#ff9552", "#3ecf9f", "#ea80d0", "#e3c23c", "#55d4f0"),
        *("#ab90ff", "#ff6b78", "#9ccf50", "#cf9c7c", "#ffb0d4", "#8496e0"),
    ),
)
