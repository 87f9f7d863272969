"""Brushes with new geometry on each call, at the same places whatever the dataset's shape."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import linebrush as lb
from benchmarks.workloads import Workload


@dataclass(frozen=True)
class Gestures:
    workload: Workload
    rng: np.random.Generator

    def box(self, percent: float = 10) -> lb.Rectangle:
        left, y = self.rng.uniform(0, 100 - percent), self.rng.uniform(-0.8, 0.6)
        return lb.Rectangle(self._x(left), self._x(left + percent), y, y + 0.2)

    def half_selecting_box(self) -> lb.Rectangle:
        """10% wide, and up from below the data to where about half the lines touch it."""
        left = self.rng.uniform(5, 80)
        x0, x1 = self._x(left), self._x(left + 10)
        lowest = self.workload.columns[int(x0) + 1 : int(x1), :10_000].min(axis=0)
        return lb.Rectangle(x0, x1, -10, float(np.median(lowest)))

    def point(self) -> tuple[float, float]:
        return self._x(self.rng.uniform(15, 70)), self._y()

    def other_brushes(self) -> dict[str, Callable[[], lb.Brush]]:
        lines = len(self.workload.dataset)
        return {
            "Timebox, 25% wide": lambda: lb.Timebox(*self._span(25), self._y() - 1, self._y() + 1),
            "Angle": self._angle,
            "Percentile": lambda: lb.Percentile(*self.point(), 5),
            "Draw, full width": self._sketch,
            "Length": lambda: lb.Length(self.box()),
            "Parallel": lambda: lb.Parallel(self.box()),
            "Lasso, 100 points": self._loop,
            "Similar": lambda: lb.Similar(line=int(self.rng.integers(lines)), count=1000),
        }

    def _x(self, percent: float) -> float:
        return (len(self.workload.columns) - 1) * percent / 100

    def _y(self) -> float:
        return self.rng.uniform(-0.6, 0.6)

    def _span(self, percent: float) -> tuple[float, float]:
        left = self.point()[0]
        return left, left + self._x(percent)

    def _angle(self) -> lb.Angle:
        x0, x1 = self._span(5)
        return lb.Angle(x0, self._y() - 0.7, x1, self._y() + 0.7)

    def _sketch(self) -> lb.Draw:
        return lb.Draw([(self._x(at), self._y()) for at in np.linspace(0, 100, 12)], 0.5)

    def _loop(self) -> lb.Lasso:
        (x, y), turns = self.point(), np.linspace(0, 2 * np.pi, 100, endpoint=False)
        return lb.Lasso(np.column_stack([x + self._x(12) * np.cos(turns), y + 0.2 * np.sin(turns)]))
