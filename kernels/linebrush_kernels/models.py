"""Fitted models as the kernels take them. Fitting happens on a sample; kernels apply the result."""

from dataclasses import dataclass

from linebrush_kernels.arrays import Doubles, Floats, Integers

MOST_DIMENSIONS = 16
MOST_PROTOTYPES = 4096


@dataclass(frozen=True)
class Prototypes:
    """Points in a linear projection of some samples. All arithmetic on them is float32.

    A line's deviation at a sample is `value - centre`. At a gap it is the previous deviation if
    `hold`, and else 0. Each coordinate is the sum of `deviation * weight` from the first sample on,
    and a distance is the sum of squared differences from the first coordinate on.
    """

    samples: Integers  # (samples,)
    centre: Floats  # (samples,)
    weights: Floats  # (samples, dimensions), with 1 to MOST_DIMENSIONS dimensions
    points: Floats  # (points, dimensions), with 1 to MOST_PROTOTYPES points
    hold: bool


@dataclass(frozen=True)
class Parabola:
    """A curve that predicts a line's value at one sample from that at another.

    With `u = (value at x_sample - x_offset) * x_scale`, it is `(c[2] * u + c[1]) * u + c[0]`.
    """

    x_sample: int
    y_sample: int
    x_offset: float
    x_scale: float
    coefficients: Doubles  # (3,)


@dataclass(frozen=True)
class Frontier:
    """Points that lines are compared with, where `value * sign` is better the greater it is.

    A point dominates a line if it is at least as good at every sample, and better at one.
    """

    samples: Integers  # (samples,)
    signs: Floats  # (samples,) each 1 or -1
    points: Floats  # (points, samples), already multiplied by the signs; there may be none
