"""Awkward datasets, and places on them."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

seeds = st.integers(0, 2**32 - 1)


@dataclass
class Case:
    """A dataset, and a source of brushes that often lie exactly on its samples and values."""

    x: np.ndarray
    values: np.ndarray
    rng: np.random.Generator

    @property
    def finite(self):
        return self.values[np.isfinite(self.values)]

    @property
    def span(self):
        return float(np.ptp(self.finite)) if self.finite.size and np.ptp(self.finite) else 1.0

    def some_x(self):
        low, width = self.x[0], np.ptp(self.x) or 1.0
        if self.rng.random() < 0.35:
            return float(self.rng.choice(self.x))
        return float(low + width * self.rng.uniform(-0.15, 1.15))

    def some_y(self):
        if not self.finite.size:
            return 0.0
        if self.rng.random() < 0.35:
            return float(self.rng.choice(self.finite))
        return float(self.finite.min() + self.span * self.rng.uniform(-0.1, 1.1))

    def some_box(self):
        x0, y0 = self.some_x(), self.some_y()
        x1 = [x0, x0 + 0.01, self.some_x(), self.some_x(), self.some_x()][self.rng.integers(5)]
        y1 = y0 if self.rng.random() < 0.15 else self.some_y()
        return {"x0": x0, "x1": x1, "y0": y0, "y1": y1}

    def some_points(self, least=1):
        count = self.rng.integers(least, 8)
        return [{"x": self.some_x(), "y": self.some_y()} for _ in range(count)]

    def some_mask(self):
        return self.rng.random(len(self.values)) < self.rng.choice([0, 0.02, 0.5, 0.9, 1])


def _values(rng, shape, style):
    if style == "ties":
        return rng.integers(-3, 4, shape) / 4
    if style == "constant lines":
        return np.repeat(rng.integers(0, 9, (shape[0], 1)) / 8, shape[1], axis=1)
    if style == "heavy tails":
        return rng.lognormal(0, 3, shape).astype(np.float32).astype(float)
    # On a grid, so that adding 1e9 and taking it off again loses nothing.
    return np.round(rng.standard_normal(shape).cumsum(axis=1) * 1024) / 1024


@st.composite
def cases(draw, offsets=(0, 0, 1e9)):
    shape = (
        draw(st.sampled_from([1, 2, 7, 31, 63, 64, 65, 130, 257])),
        draw(st.sampled_from([1, 2, 3, 5, 8, 13, 21])),
    )
    style = draw(st.sampled_from(["walks", "walks", "ties", "constant lines", "heavy tails"]))
    rng = np.random.default_rng(draw(seeds))
    values = _values(rng, shape, style)
    if style != "heavy tails":
        values += draw(st.sampled_from(offsets))
    gaps = draw(st.sampled_from([0, 0, 0.1, 0.5]))
    values[rng.random(shape) < gaps] = np.nan
    values[rng.random(shape[0]) < gaps / 4] = np.nan
    steps = rng.integers(1, 40, shape[1]) / 8 if draw(st.booleans()) else np.ones(shape[1])
    return Case(np.cumsum(steps) + draw(st.sampled_from([-3, 1.7e9])), values, rng)
