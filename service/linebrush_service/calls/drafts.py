"""Choosing how rough a picture has to be to keep up with a moving pointer."""

import math
from statistics import median
from typing import NamedTuple

MOST_PIXELS = 1_200_000  # More take too long to shade, encode and paint, on any link.
DRAWING_SECONDS = 0.012  # So that a frame at 60 Hz has time for its count too

# Effort is counted in pixels. A draft may spend it once on pixels, and once on the lines' values.
_VALUES_A_PIXEL = 24
_LEAST_EFFORT = 150_000
_MOST_EFFORT = 1 << 36
_DRAWINGS_TO_JUDGE = 5
# A finer grade must fit with room to spare, and for a while, or drafts would flicker between two.
_HEADROOM = 0.85
_FITS_BEFORE_FINER = 6

# What merging colours within each tolerance leaves of a PNG's size, roughly
_SIZE_AT_TOLERANCE = {0: 1.0, 5: 0.5, 10: 0.35}


class Grade(NamedTuple):
    scale: float
    tolerance: int

    @property
    def relative_size(self) -> float:
        return self.scale**2 * _SIZE_AT_TOLERANCE[self.tolerance]


# Few, since a drag's next picture is drawn from the last one of the same size.
_SCALES = [1, 0.7, 0.5, 0.35, 0.25, 0.18, 0.125]
MAP_GRADES = [Grade(scale, 0) for scale in _SCALES]
PLOT_GRADES = [
    Grade(1, 0),
    Grade(1, 5),
    Grade(0.7, 5),
    *(Grade(scale, 10) for scale in _SCALES[1:]),
]


class Drafting:
    """Learns from one stream's pictures of one kind how large and how slow the next will be."""

    def __init__(self, grades: list[Grade]) -> None:
        """The grades run from the finest to the roughest."""
        self._grades = grades
        self._grade = grades[0]
        self._finer_fits = 0
        self._bytes_a_pixel = 0.35  # Of an exact picture
        self._most_effort = float(MOST_PIXELS)
        self._share = 1.0
        self._drawn_values = self._drawn_pixels = 0.0
        self._seconds: list[float] = []

    def grade(self, pixels: int, most_bytes: float) -> Grade:
        """The finest grade at which so many pixels should fit, or else the roughest."""
        most_pixels = min(self._most_effort, MOST_PIXELS)

        def fits(grade: Grade) -> bool:
            room = most_bytes * (_HEADROOM if self._is_finer(grade) else 1)
            size = pixels * self._bytes_a_pixel * grade.relative_size
            return size <= room and pixels * grade.scale**2 <= most_pixels

        best = next(filter(fits, self._grades), self._grades[-1])
        self._finer_fits = self._finer_fits + 1 if self._is_finer(best) else 0
        if not self._is_finer(best) or self._finer_fits >= _FITS_BEFORE_FINER:
            self._grade = best
            self._finer_fits = 0
        self._drawn_pixels = pixels * self._grade.scale**2
        return self._grade

    def _is_finer(self, grade: Grade) -> bool:
        return grade.relative_size > self._grade.relative_size

    def line_share(self, values: int) -> float:
        """The share to draw of lines that have so many values in all: 1, 1/2, 1/4 and so on.

        It changes only when it is well off, since that means drawing the picture afresh.
        """
        most_values = self._most_effort * _VALUES_A_PIXEL
        if not most_values / 4 < values * self._share <= most_values:
            self._share = 0.5 ** math.ceil(math.log2(max(values / most_values, 1)))
        self._drawn_values = values * self._share
        return self._share

    def note_size(self, pixels: float, grade: Grade, size: int) -> None:
        self._bytes_a_pixel = size / (pixels * grade.relative_size)

    def note_time(self, seconds: float) -> None:
        """Of the draft that `line_share` and `grade` were last asked about."""
        self._seconds.append(seconds)
        if len(self._seconds) < _DRAWINGS_TO_JUDGE:
            return
        usual = median(self._seconds)
        self._seconds.clear()
        effort = max(self._drawn_pixels, self._drawn_values / _VALUES_A_PIXEL)
        is_limited = self._share < 1 or self._most_effort < MOST_PIXELS
        if usual > DRAWING_SECONDS:
            self._most_effort = max(effort * 0.7, _LEAST_EFFORT)
        elif usual < DRAWING_SECONDS / 2 and is_limited:
            self._most_effort = min(self._most_effort * 2, _MOST_EFFORT)
            self._share = min(self._share * 2, 1)
