"""The calls that time the kernels of pictures, for `bandwidth`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from linebrush_kernels.cuda.lines import CudaLines
from linebrush_kernels.cuda.program import CONSTANTS
from linebrush_kernels.geometry import Raster
from linebrush_kernels.images import Drawn


def painting(
    lines: CudaLines, raster: Raster
) -> list[tuple[Callable[[], object], dict[str, float]]]:
    """Each call, with the bytes that its kernels move."""
    painter = lines.painter
    every = lines.all_lines()
    few = lines.first(every, 1000)
    vector = lines.sample_values(0)
    counts = lines.density(raster, every)
    levels = painter.shade(counts, "log", 200)
    pixels = levels.nbytes
    image = counts.nbytes
    mask = every.nbytes
    known = [Drawn(lines.no_lines(), counts)] * 2 + [Drawn(every, counts)]
    table = np.zeros((256, 256), np.uint8)
    rows = np.zeros(raster.height, np.int64)  # Of a cube that is one row of all lines
    columns = np.linspace(0, lines.line_count - 1, raster.width).astype(np.int64)
    cube = (lines.line_count, rows, columns)
    drawing: dict[str, float] = {
        "list_drawn": 2 * mask + 5 * lines.line_count + image,
        "draw_marks": lines.nbytes + image,
        "sum_marks": 2 * image,
    }
    # So few rows that segments are counted, however few lines there are
    height = min(raster.height, max(lines.line_count // CONSTANTS["COUNT_FROM_LINES_A_ROW"], 1))
    low = replace(raster, height=height, rows_per_y=raster.rows_per_y * height / raster.height)
    return [
        (lambda: lines.density(raster, every), drawing),
        (lambda: lines.density(low, every), {"draw_counted": 2 * 8 * raster.width * height}),
        (
            lambda: painter.change(every, known),
            {"count_changes": 4 * mask, "choose_change": 4 * mask, "copy_chosen": 2 * image},
        ),
        (lambda: painter.band_bits(vector, np.arange(15.0)), {"band_bits": vector.nbytes}),
        (lambda: painter.widen(counts, 1), {"widen": 2 * image}),
        (lambda: painter.strongest([counts], [0.5]), {"compete": 2 * image + pixels}),
        (lambda: painter.add(counts, counts), {"add_images": 3 * image}),
        (
            # A new image each time, whose range is not known yet
            lambda: painter.shade(lines.density(raster, few), "equalized", 200),
            {"image_ranges": image, "count_ranks": image, "shade": image + pixels},
        ),
        (
            lambda: painter.mean_levels(counts, counts, None, 1, 0),
            {"mean_levels": 2 * image + pixels},
        ),
        (lambda: painter.overlay(levels, levels), {"overlay": 3 * pixels}),
        (lambda: painter.look_up(table, levels, levels), {"look_up": 3 * pixels}),
        (lambda: painter.mask_pixels(every, *cube, 1), {"mask_pixels": pixels}),
        (lambda: painter.vector_pixels(vector, *cube, 0, 1), {"vector_pixels": pixels}),
    ]
