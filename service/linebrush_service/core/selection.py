"""The result of a recipe, and what is derived from it, each cached under the recipe's key."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from linebrush.v1.recipe_pb2 import Step, StepReport
from linebrush_kernels.algorithms.kmeans import optimal_clusters
from linebrush_kernels.arrays import Bytes, Doubles
from linebrush_kernels.lines import Mask, Vector
from linebrush_kernels.summaries import Cluster, Extent, SampleSummary
from linebrush_service.core.classes import Classes
from linebrush_service.core.errors import invalid
from linebrush_service.core.resident import ResidentDataset

Derived = TypeVar("Derived")


@dataclass(frozen=True)
class Selection:
    dataset: ResidentDataset  # The form in which its median and distances are taken
    key: bytes  # A digest of the steps
    mask: Mask
    reports: tuple[StepReport, ...]
    steps: Sequence[Step] = ()
    fetched: Bytes | None = None  # The mask's bitmap, if it is on the host already
    classes: Classes | None = None  # Those of the request or the step that it is used in

    @property
    def count(self) -> int:
        return self.reports[-1].count if self.reports else 0

    def seen_in(self, form: ResidentDataset) -> "Selection":
        """The same lines, with their values in another form of the dataset."""
        return self if form is self.dataset else replace(self, dataset=form)

    def classes_at_hand(self, field: str) -> Classes:
        """`classes`. If there are none, the error names `field` as what needs them."""
        if self.classes is None:
            raise invalid(field, "It refers to classes, so give `classes` in its request or step.")
        return self.classes

    def bitmap(self) -> Bytes:
        return self.dataset.lines.to_bitmap(self.mask) if self.fetched is None else self.fetched

    def remember(self, name: object, compute: Callable[[], Derived]) -> Derived:
        return self.dataset.cache.remember((self.key, name), compute)

    def median(self) -> Doubles:
        """In resident units."""
        return self.remember("median", lambda: self.dataset.lines.sample_quantiles(self.mask, 0.5))

    def summary(self) -> SampleSummary:
        """In resident units."""
        return self.remember("summary", lambda: self.dataset.lines.sample_summary(self.mask))

    def distances(self) -> Vector:
        """Every line's distance from the median line, in normalised units."""
        lines, units = self.dataset.lines, self.dataset.units
        scale = lines.sample_count / (units.y_span * units.factor) ** 2
        return self.remember("distances", lambda: lines.square_distances(self.median(), scale))

    def distance_extent(self) -> Extent:
        return self.remember(
            "extent", lambda: self.dataset.lines.extent(self.distances(), self.mask)
        )

    def clusters(self, k: int) -> list[Cluster]:
        lines = self.dataset.lines
        return self.remember(
            ("kmeans", k), lambda: optimal_clusters(lines, self.distances(), self.mask, k)
        )
