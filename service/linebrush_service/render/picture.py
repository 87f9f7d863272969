"""Composing layers into an encoded image."""

import io
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from linebrush.v1 import render_pb2
from linebrush.v1.brush_pb2 import View
from linebrush.v1.render_pb2 import RenderRequest, RenderResponse
from linebrush_kernels.arrays import Bytes, Integers
from linebrush_kernels.geometry import DENSITY_UNIT
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.render import palettes
from linebrush_service.render.layers import DISTANCE_BANDS, Layers
from linebrush_service.render.shading import shade
from linebrush_service.selection.recipes import evaluate_or_all, refined_selection
from linebrush_service.selection.screen import Screen, screen_of
from linebrush_service.selection.selection import Selection

DEFAULT_WIDTH, DEFAULT_HEIGHT = 1000, 500


def image_size(request: RenderRequest) -> tuple[int, int]:
    return (
        request.width or round(request.view.width) or DEFAULT_WIDTH,
        request.height or round(request.view.height) or DEFAULT_HEIGHT,
    )


def picture(dataset: ResidentDataset, request: RenderRequest) -> RenderResponse:
    width, height = image_size(request)
    screen = screen_of(dataset.info, request.view)._replace(width=width, height=height)
    normalised = request.weighting == render_pb2.WEIGHTING_ARC_LENGTH
    layers = Layers.on(dataset, screen, normalised)
    selection = evaluate_or_all(dataset, request.steps)
    if request.layer == render_pb2.LAYER_CONTEXT:
        selection = evaluate_or_all(dataset, [])
    density, unit = layers.density(selection), DENSITY_UNIT if normalised else 1
    if request.format == render_pb2.IMAGE_FORMAT_NPY:
        raw = (density / unit).astype(np.float32) if normalised else density.astype(np.uint32)
        image, content_type = _npy(_upright(raw, screen)), "application/octet-stream"
    else:
        levels = _levels(layers, selection, density, request)
        image, content_type = _png(_upright(levels, screen), request), "image/png"
    return RenderResponse(
        image=image,
        content_type=content_type,
        view=View(**screen._asdict()),
        count=selection.count,
        max_density=int(density.max()) / unit,
        dataset_version=dataset.info.version,
    )


def _levels(
    layers: Layers, selection: Selection, density: Integers, request: RenderRequest
) -> Bytes:
    def context() -> Bytes:
        return layers.dataset.cache.remember(
            ("greys", layers.key, request.shading),
            lambda: shade(layers.context(), request.shading, palettes.CONTEXT_LEVELS),
        )

    if request.layer == render_pb2.LAYER_CONTEXT:
        return context()
    if request.color_by == render_pb2.COLOR_BY_DISTANCE:
        sums = layers.band_sums(selection, refined_selection(selection, request.steps))
        bands = sums.astype(np.float32) / np.maximum(density, 1).astype(np.float32)
        colours = (bands * ((palettes.DISTANCE_COLOURS - 1) / (DISTANCE_BANDS - 1)) + 1.5).astype(
            np.uint8
        )
        opacities = shade(density, request.shading, palettes.DISTANCE_OPACITIES)
        levels = ((opacities - 1) * palettes.DISTANCE_COLOURS + colours) * (opacities > 0)
    else:
        levels = shade(density, request.shading, palettes.COLOUR_LEVELS)
    levels += (levels > 0) * np.uint8(palettes.CONTEXT_LEVELS)
    if (
        request.layer != render_pb2.LAYER_SELECTION
        and selection.count < layers.dataset.lines.line_count
    ):
        np.maximum(levels, context(), out=levels)
    return levels


def _upright(image: NDArray[Any], screen: Screen) -> NDArray[Any]:
    """From (width, height) with row 0 lowest to (height, width) as the view shows it."""
    across, down = 1 if screen.x0 < screen.x1 else -1, -1 if screen.y0 < screen.y1 else 1
    return np.ascontiguousarray(image.T[::down, ::across])


def _npy(array: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def _png(levels: Bytes, request: RenderRequest) -> bytes:
    transparent = request.transparent or request.layer == render_pb2.LAYER_SELECTION
    dark = request.theme == render_pb2.THEME_DARK
    by_distance = request.color_by == render_pb2.COLOR_BY_DISTANCE
    colours = palettes.palette(request.colormap, dark, by_distance, transparent)
    image, buffer = Image.fromarray(levels), io.BytesIO()
    image.putpalette(colours[:, :3].tobytes())
    options: dict[str, Any] = {"transparency": colours[:, 3].tobytes()} if transparent else {}
    image.save(buffer, "PNG", compress_level=1, compress_type=zlib.Z_RLE, **options)
    return buffer.getvalue()
