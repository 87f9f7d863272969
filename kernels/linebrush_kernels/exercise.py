"""One call of every primitive on a small dataset, to compile a back end or to compare two."""

from collections.abc import Iterator

import numpy as np

from linebrush_kernels.geometry import Box, Pointer, Position, Probes, Raster
from linebrush_kernels.lines import Backend
from linebrush_kernels.sources import ArraySource

LINES, SAMPLES = 333, 9


def exercise(backend: Backend) -> Iterator[tuple[str, object]]:
    """The name of each primitive, with what it answered in host form."""
    values = np.random.default_rng(0).normal(size=(LINES, SAMPLES)).astype(np.float32)
    values[::7, 3] = values[5] = np.nan
    lines = backend.load(ArraySource(values))
    everything = lines.all_lines()
    some = lines.from_bitmap(np.packbits(values[:, 0] > 0, bitorder="little"))
    box = Box(Position(1, 0.5), Position(7, 0.25), -1.5, 1.0)
    one_at_sample_2 = (np.arange(SAMPLES + 1) > 2).astype(np.int64)
    probes = Probes(
        one_at_sample_2,
        np.array([[0.0, 0.25]], np.float32),
        one_at_sample_2,
        np.array([[0.25, -1.0, 0.75, 0.5, -1.0, 2.0]]),
    )
    masks = {
        "no_lines": lines.no_lines(),
        "first": lines.first(some, 70),
        "combine": lines.combine(everything, "difference", some),
        "touching": lines.touching(box._replace(low=1.5, high=1.75)),
        "staying_in": lines.staying_in(box),
        "hitting": lines.hitting(probes),
    }
    for name, mask in masks.items():
        yield name, lines.to_bitmap(mask)

    reference = np.linspace(-1, 1, SAMPLES)
    vectors = {
        "vertical_distances": lines.vertical_distances(box.start, 0.5),
        "screen_distances": lines.screen_distances(Pointer(2, np.array([-3.0, 1, 5]), 0.5, 20.0)),
        "square_distances": lines.square_distances(reference, 2.0),
        "step_distances": lines.step_distances(np.diff(reference), "mean_absolute"),
        "total_variations": lines.total_variations(),
        "from_values": lines.from_values(values[:, 3].astype(np.float64)),
    }
    for name, vector in vectors.items():
        yield name, lines.take(vector, everything)

    distances = vectors["square_distances"]
    yield "count", lines.count(some)
    yield "gather", lines.gather(np.array([7, 0, LINES - 1]))
    yield "between", lines.to_bitmap(lines.between(distances, 1.0, 3.0))
    yield "extent", lines.extent(distances, some)
    yield "bin_summary", lines.bin_summary(distances, some, 1.0, 4.0, 8)
    yield "kmeans", lines.kmeans(distances, some, 3)
    yield "sample_summary", lines.sample_summary(some)
    yield "sample_quantiles", lines.sample_quantiles(some, 0.5)
    columns = np.array([0, 0, 0, 1, 6, 11, 16, 21, 23])
    raster = Raster(24, 16, -2.0, 4.0, np.arange(SAMPLES), np.zeros(SAMPLES), columns)
    yield "density", lines.density(raster, some)
