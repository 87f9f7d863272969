"""Making text fit. Widths are those of DejaVu Sans, which is wider than what an SVG may get."""

import unicodedata
import warnings
from functools import cache, lru_cache
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties, fontManager

_LONGEST = 200
_FALLBACKS = ["Noto Sans CJK JP", "Noto Sans", "Arial Unicode MS", "Microsoft YaHei"]

# A name in a script that no font covers shows as boxes. That is no fault for the log.
warnings.filterwarnings(
    "ignore", r"Glyph \d+ .* missing from|Matplotlib currently does not support"
)


@cache
def _families() -> list[str]:
    installed = {entry.name for entry in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]


def canvas(width: int, height: int, scale: int) -> Any:
    """An Agg renderer on which a point of type is `scale` pixels."""
    return RendererAgg(width * scale, height * scale, 72 * scale)  # type: ignore[no-untyped-call]


def font(size: float) -> FontProperties:
    return FontProperties(family=_families(), size=size)


@lru_cache(4096)
def text_width(text: str, size: float = 11) -> float:
    return float(canvas(1, 1, 1).get_text_width_height_descent(text, font(size), False)[0])


def printable(text: str) -> str:
    """On one line, and without the characters that XML forbids."""
    cleaned = (
        " " if unicodedata.category(letter) in ("Cc", "Zl", "Zp") or letter in "\ufffe\uffff"
        else letter
        for letter in text[:_LONGEST]
    )  # fmt: skip
    return " ".join("".join(cleaned).split())


def shortened(text: str, room: float, size: float = 11) -> str:
    """As much of a user's text as fits, which may be nothing."""
    text = printable(text)
    kept, fitting = len(text), text
    while kept > 0 and (width := text_width(fitting, size)) > room:
        kept = min(kept - 1, int(kept * room / width) + 1)
        fitting = text[:kept].rstrip() + "…"
    return fitting if kept > 0 else ""
