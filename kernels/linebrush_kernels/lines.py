"""The kernel interface: all that a back end does, and all that a method may ask of one."""

from collections.abc import Sequence
from typing import Literal, Protocol

from typing_extensions import TypeVar

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.budget import DeviceBudget
from linebrush_kernels.geometry import Arrangement, Box, Pointer, Position, Probes, Raster
from linebrush_kernels.handles import Image
from linebrush_kernels.handles import Mask as Mask
from linebrush_kernels.handles import Vector as Vector
from linebrush_kernels.images import Painter
from linebrush_kernels.measures import Measure
from linebrush_kernels.models import Frontier, Parabola, Prototypes
from linebrush_kernels.operations import Chain, ResultRange
from linebrush_kernels.plane import Grid, Polygon
from linebrush_kernels.searches import LeastLine, RankedEntry, Rule, Survey
from linebrush_kernels.shape_search import ShapeSearch
from linebrush_kernels.sources import ExactSource, Growth, LineSource
from linebrush_kernels.summaries import (
    BinSummary,
    Extent,
    Moments,
    SampleMeans,
    SampleSummary,
)
from linebrush_kernels.windows import Window

MaskT = TypeVar("MaskT", bound=Mask, default=Mask)
VectorT = TypeVar("VectorT", bound=Vector, default=Vector)

SetOperation = Literal["union", "intersection", "difference"]
StepMetric = Literal["mean_absolute", "absolute_sum"]


class DeviceKMeans(Protocol):
    """Lloyd's k-means by a library on the device, whose results may vary from run to run.

    Each method returns None if the library has no room or fails.
    """

    def fit_entries(self, vector: Vector, mask: Mask, moments: Moments, k: int) -> Doubles | None:
        """k centres of the mask's k or more entries, which are not NaN and have these moments."""

    def most_lines(self, sample_count: int) -> int:
        """How many lines of this many samples `fit_lines` has room for just now."""

    def fit_lines(
        self, lines: "Lines", indices: Integers, samples: Integers, start: Doubles
    ) -> Doubles | None:
        """The centres of these resident lines at these samples, fitted from those in `start`.

        A gap counts as the value of the line's nearest centre in `start`.
        """


class Lines(Protocol[MaskT, VectorT]):
    """One resident dataset of float32 values, NaN at gaps. Any number of threads may call it.

    Arithmetic is float64, sample by sample from the left, without fused multiply-add, so that
    every back end gives the same bits. Only means and variances may differ, by rounding.

    These are the primitives only. What can be built from them is a function in `algorithms`.
    """

    @property
    def line_count(self) -> int: ...

    @property
    def sample_count(self) -> int: ...

    @property
    def nbytes(self) -> int:
        """The memory that the dataset holds, without its masks and vectors."""

    @property
    def device_kmeans(self) -> DeviceKMeans | None:
        """The k-means library beside the data, if there is one."""

    @property
    def painter(self) -> Painter:
        """What turns the images of these lines into pictures."""

    def gather(self, indices: Integers) -> Floats:
        """The values of a few lines, shaped (lines, samples)."""

    def arranged(self, arrangement: Arrangement) -> "Lines[MaskT, VectorT]":
        """A copy with those samples. The masks and vectors of either serve both."""

    def beside(self, source: LineSource) -> "Lines[MaskT, VectorT]":
        """Other values of the same lines, made resident. Masks and vectors of either serve both.

        It raises `MemoryError` if there is no room. A cluster reads the source again after a loss.
        """

    def grown(self, source: LineSource, growth: Growth) -> "Lines[MaskT, VectorT]":
        """What `Backend.load(source)` gives, made of these lines and the growth's blocks alone.

        These must come from `load` or `grown`, and stay as they are. Masks and vectors of one do
        not serve the other. It raises `MemoryError` if there is no room for both.
        """

    def transformed(
        self, chain: Chain, source: ExactSource | None = None
    ) -> tuple["Lines[MaskT, VectorT]", ResultRange]:
        """The chain's results, made resident as by `beside`, and their range.

        The chain starts from the source's values of the same lines, or else from the resident ones.
        """

    # Masks

    def no_lines(self) -> MaskT: ...

    def all_lines(self) -> MaskT: ...

    def combine(self, left: MaskT, operation: SetOperation, right: MaskT) -> MaskT: ...

    def count(self, mask: MaskT) -> int: ...

    def count_shared(self, pairs: Sequence[tuple[MaskT, MaskT]]) -> Integers:
        """How many lines are in both masks of each pair."""

    def survey(
        self,
        pairs: Sequence[tuple[MaskT, MaskT]],
        indices: Integers | None = None,
        masks: Sequence[MaskT] = (),
        size: int = 0,
    ) -> Survey:
        """`count_shared`, `gather`, and the values of `size` lines of each mask, in one wait.

        With c lines in a mask and `n = min(size, c)`, they have the ranks `(2i + 1) * c // (2n)`.
        """

    def first(self, mask: MaskT, count: int) -> MaskT:
        """The `count` lines of the mask with the lowest indices, or all if it has fewer."""

    def to_bitmap(self, mask: MaskT) -> Bytes:
        """One bit a line, least significant first, in ceil(lines / 8) bytes. Do not change it."""

    def from_bitmap(self, bitmap: Bytes) -> MaskT:
        """The inverse of `to_bitmap`. Bits past the last line are ignored."""

    # Hit tests

    def touching(self, box: Box) -> MaskT:
        """Lines with any point in the box."""

    def staying_in(self, box: Box) -> MaskT:
        """Lines that are in the box, without a gap, from its start to its stop."""

    def hitting(self, probes: Probes) -> MaskT:
        """Lines that hit any of the probes."""

    def meeting(self, rules: Sequence[Rule]) -> MaskT:
        """Lines that meet any of the rules."""

    # A number for each line

    def sample_values(self, sample: int) -> VectorT:
        """The value at one sample."""

    def vertical_distances(self, position: Position, y: float) -> VectorT:
        """|value at the position - y|."""

    def screen_distances(self, pointer: Pointer) -> VectorT:
        """The squared distance in pixels to the nearest sample or segment of the pointer's run."""

    def square_distances(self, reference: Doubles, scale: float) -> VectorT:
        """`sum((value - reference)²) / terms * scale` over the samples that both have."""

    def step_distances(self, steps: Doubles, metric: StepMetric) -> VectorT:
        """The mean size, or the size of the sum, of `y[j + 1] - y[j] - steps[j]` without gaps."""

    def total_variations(self) -> VectorT:
        """The sum of |y[j + 1] - y[j]|: 0 for lone points, NaN for a line without values."""

    def measured(self, measure: Measure) -> VectorT:
        """A value, a change, or a statistic of a run of samples."""

    def nearest_windows(self, search: ShapeSearch) -> tuple[VectorT, VectorT]:
        """Each line's least distance from the query, and the place of the first window at that.

        Both are NaN for a line with a gap in every window.
        """

    def from_values(self, values: Doubles) -> VectorT:
        """A resident copy of one finite or NaN number for each line."""

    def random_numbers(self, seed: int) -> VectorT:
        """What `numpy.random.default_rng(seed).random(line_count)` gives."""

    def take(self, vector: VectorT, mask: MaskT) -> Doubles:
        """The mask's entries of the vector, NaN included, in the order of their lines."""

    def take_keyed(
        self, vector: VectorT, mask: MaskT, keys: VectorT, limit: float, expected: int
    ) -> Doubles:
        """A row (key, entry) for each of the mask's lines with an entry and key <= limit.

        They come in any order. It is quickest if there are not many more than `expected`.
        """

    # Reductions of a vector, NaN left out

    def between(self, vector: VectorT, low: float, high: float) -> MaskT:
        """Lines with low <= entry <= high."""

    def extent(self, vector: VectorT, mask: MaskT) -> Extent: ...

    def extent_between(self, vector: VectorT, mask: MaskT, low: float, high: float) -> Extent:
        """The `extent` of the entries with low <= entry <= high."""

    def bin_summary(
        self, vector: VectorT, mask: MaskT, low: float, high: float, bins: int
    ) -> BinSummary:
        """The entries with low <= entry <= high in up to 4,096 equal bins; low < high."""

    def bin_summaries(
        self, vector: VectorT, mask: MaskT, ranges: Sequence[tuple[float, float]], bins: int
    ) -> list[BinSummary]:
        """The `bin_summary` for each (low, high)."""

    def whole_summary(self, vector: VectorT, mask: MaskT, bins: int) -> BinSummary:
        """The `bin_summary` over the entries' `extent`. If all are equal, they start bin 0."""

    def least(self, vector: VectorT, mask: MaskT) -> LeastLine | None:
        """The first of the mask's lines with the least entry; None if none is below infinity."""

    def entry_at_rank(self, vector: VectorT, extent: Extent, rank: int) -> RankedEntry:
        """The entry at a rank, from 0 in ascending order. `extent` is that of all lines."""

    def count_below(self, vector: VectorT, masks: Sequence[MaskT], edges: Doubles) -> Integers:
        """How many entries of each mask are < each edge, shaped (masks, edges).

        There is at least one mask. The 1 to 4,097 edges never decrease, and may be infinite.
        """

    def moments(self, vector: VectorT, mask: MaskT, log_origin: float | None = None) -> Moments:
        """The moments of the entries or, given an origin, of `ln(entry - origin)` above it."""

    # Each line as a point, placed by two vectors

    def in_polygon(self, x: VectorT, y: VectorT, polygon: Polygon) -> MaskT:
        """Lines whose point is in the polygon or on its outline."""

    def point_counts(
        self, x: VectorT, y: VectorT, mask: MaskT, grid: Grid, erased: MaskT | None = None
    ) -> Image:
        """How many of the mask's points are in each cell, shaped and erased as in `density`."""

    # Fitted models

    def nearest_prototypes(
        self, prototypes: Prototypes, among: MaskT | None = None
    ) -> tuple[VectorT, VectorT]:
        """The number of each line's nearest point, the first of equals, and the squared distance.

        Both are NaN for a line without a value at any of the samples, or at no finite distance.
        Lines that are not `among` those wanted may be passed over, and are then NaN as well.
        """

    def nearest_centres(self, samples: Integers, centres: Doubles) -> VectorT:
        """The number of each line's nearest centre, the first of equals; NaN without a value.

        `centres` is finite, and shaped (centres, samples) with at least one of each. A distance is
        the sum of `(value - centre)²` over those of the samples that the line has.
        """

    def within_limits(self, labels: VectorT, distances: VectorT, limits: Doubles) -> MaskT:
        """Lines with distance <= limits[label], given what `nearest_prototypes` returned."""

    def residuals(self, parabola: Parabola) -> VectorT:
        """The value at the y sample, less the curve's."""

    def undominated(self, frontier: Frontier) -> MaskT:
        """Lines that have all the samples, and that no point dominates."""

    # Reductions at each sample or pixel

    def sample_summary(self, mask: MaskT) -> SampleSummary: ...

    def sample_means(self, mask: MaskT) -> SampleMeans:
        """The counts and means of `sample_summary`, which may be quicker to get alone."""

    def sample_quantiles(self, mask: MaskT, fraction: float) -> Doubles:
        """The exact quantile at each sample, NaN where there are no values.

        With c values and `r = fraction * (c - 1)` it is `a + (b - a) * (r - floor(r))`, where a and
        b are the values of ranks floor(r) and ceil(r).
        """

    def sample_window(self, mask: MaskT, samples: Integers, bounds: Floats) -> Window:
        """At one or more samples, the values within bounds, shaped (samples, 2), low <= high."""

    def density(self, raster: Raster, mask: MaskT, erased: MaskT | None = None) -> Image:
        """The mask's lines drawn as `Raster` describes, shaped (width, height), row 0 lowest.

        The lines of `erased` count negatively, so that one pass can update an image.
        """

    def densities(self, raster: Raster, masks: Sequence[MaskT]) -> Sequence[Image]:
        """The `density` of each of one or more masks that share no line."""


class Backend(Protocol):
    """A place where datasets can be resident."""

    @property
    def name(self) -> str:
        """`cpu`, `cuda` or `sharded`, for people. Code asks the members below instead."""

    @property
    def description(self) -> str:
        """The hardware in use, for people."""

    @property
    def uses_host_memory(self) -> bool:
        """Whether datasets lie in this process's RAM, which the caller then has to budget."""

    @property
    def device_budget(self) -> DeviceBudget | None:
        """That of this process's device, within which the caller has to keep forms and caches."""

    def fault(self) -> str | None:
        """The error that has made it unusable until the process is started again, or None."""

    def warm_up(self) -> None:
        """Compile every kernel, so that no request has to wait for that."""

    def resident_bytes(self, line_count: int, sample_count: int) -> int:
        """What `Lines.nbytes` will be for a dataset of this shape."""

    def counted_lines(self, line_count: int) -> int:
        """The number of lines that the `nbytes` of masks and vectors reflect, to size a cache."""

    def remote_cache_rooms(
        self, resident: Sequence[tuple[Lines, int]], loading: Sequence[tuple[int, int]]
    ) -> list[int] | None:
        """The `nbytes` of results that workers can keep of each dataset; None without workers.

        Each comes with the `resident_bytes` of its forms, and `loading` has the shapes of those
        that are about to join them. It does not wait.
        """

    def check_fits(self, line_count: int, sample_count: int) -> None:
        """Raise `errors.NeverFitsError` if a dataset of this shape could not load even alone."""

    def load(self, source: LineSource) -> Lines:
        """Make at least one line of at least one sample resident, or raise `MemoryError`."""
