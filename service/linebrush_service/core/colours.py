"""The one colour that a category has in every picture and chart.

It goes by the category's place among all of its quantity's, not among those that happen to be
shown. Whatever else is told apart by colour, such as the sides of a v-plot, is numbered likewise.
"""

import colorsys

# Blue and orange come first: they differ with any colour vision.
_ON_LIGHT = (
    *("#1f6fc4", "#dd5f14", "#12926a", "#b8409a", "#a98600", "#1799b8"),
    *("#7450d0", "#c9303e", "#5d8f1c", "#8c5a3c", "#e072a4", "#27408b"),
)
_ON_DARK = (
    *("#5aa9ff", "#ff9552", "#3ecf9f", "#ea80d0", "#e3c23c", "#55d4f0"),
    *("#ab90ff", "#ff6b78", "#9ccf50", "#cf9c7c", "#ffb0d4", "#8496e0"),
)
_GOLDEN_TURN = 0.381966  # Steps of it around the hues never come back to an earlier one.


def category_colour(place: int, dark: bool) -> str:
    """The colour, as `#rrggbb`, of the category at this place from 0, on a dark or light page."""
    chosen = _ON_DARK if dark else _ON_LIGHT
    if place < len(chosen):
        return chosen[place]
    shares = colorsys.hls_to_rgb(place * _GOLDEN_TURN % 1, 0.72 if dark else 0.56, 0.4)
    return "#" + bytes(round(share * 255) for share in shares).hex()
