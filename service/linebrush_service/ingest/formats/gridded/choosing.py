"""Which arrays of a file are the values, and along which of their dimensions x runs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from linebrush.v1.reading_pb2 import LAYOUT_COLUMNS, LAYOUT_ROWS
from linebrush_service.core.errors import alternatives, invalid, quoted
from linebrush_service.ingest.formats.gridded.conventions import is_time, unit_of
from linebrush_service.ingest.formats.gridded.named_array import NamedArray
from linebrush_service.ingest.names import names_id, names_x
from linebrush_service.ingest.reading import Reading, listed, question
from linebrush_service.ingest.variables import wants_all

_MORE_X_NAMES = re.compile(
    r"(?<![a-z])(wl|wvl?|wn|waves?|wavelen|lambdas?|bands?|channels?|freqs?|frequencies|energy|mz"
    r"|ppm|shifts?|depth.?|p?lev|levels?|height|altitude|pres|pressure|x?axis|z|timestamps)$"
)
_PLACES = {"y", "row", "column", "rlat", "rlon", "easting", "northing", "south_north", "west_east"}
_DEGREES = {
    "latitude": re.compile(r"degrees?_?n(orth)?|lat|latitude"),
    "longitude": re.compile(r"degrees?_?e(ast)?|lon|long|longitude"),
}
_NAMING_OTHERS = ("coordinates", "bounds", "climatology", "ancillary_variables")


def degrees_of(array: NamedArray) -> str:
    """Returns "latitude" or "longitude" if the array is one, and else an empty string."""
    signs = (unit_of(array).lower(), array.text("standard_name"), array.name.lower())
    return next((kind for kind, form in _DEGREES.items() if any(map(form.fullmatch, signs))), "")


def could_be_x(array: NamedArray) -> bool:
    is_marked = array.text("axis") in ("T", "Z") or bool(array.text("positive"))
    return is_marked or is_time(array) or _is_named_as_x(array.name)


def wanted_names(reading: Reading) -> list[str]:
    options = reading.options
    return [*(options.variables or options.value_columns or filter(None, [options.sheet]))]


def chosen_arrays(arrays: Sequence[NamedArray], reading: Reading) -> list[NamedArray]:
    """Returns the variables to read, all of one shape; none if the file is a table of vectors."""
    likely = _likely_values(arrays)
    wanted = wanted_names(reading)
    names_matrix = any(len(a.shape) > 1 and {a.name, a.path} & {*wanted} for a in arrays)
    if not (likely or names_matrix or reading.options.sheet):
        return []
    if wanted and not wants_all(wanted, ()):
        chosen = [_array_called(name, arrays) for name in dict.fromkeys(wanted)]
        if not all(_are_alike(chosen[0], array) for array in chosen):
            shapes = listed(f"{array.path} {array.dimensions or array.shape}" for array in chosen)
            raise invalid("variables", f"Variables need the same dimensions, unlike {shapes}.")
        return chosen
    if len(likely) > 1 and not wanted:
        paths = [array.path for array in likely]
        problem = (
            f"More than one array could be the values: {listed(paths)}. Choose one or several "
            "with `variables`, or give `variables=*` for all that are shaped like the first."
        )
        raise question("variables", problem, paths)
    chosen = [array for array in likely if _are_alike(likely[0], array)]
    if others := [array.path for array in likely if array not in chosen]:
        reading.warn(f"Left out, since their dimensions differ: {listed(others)} (`variables`).")
    return chosen


def x_axis_of(values: NamedArray, others: Sequence[NamedArray], reading: Reading) -> int:
    """Returns the axis along which x runs. All the arrays have named dimensions."""
    options, dimensions = reading.options, values.dimensions
    if wanted := options.x_column:
        along = {a.name: a.dimensions[0] for a in others if len(a.dimensions) == 1}
        dimension = wanted if wanted in dimensions else along.get(wanted)
        if dimension not in dimensions:
            problem = f"There is no dimension {quoted(wanted)}. {alternatives(wanted, dimensions)}"
            raise invalid("xColumn", problem, "COLUMN_NOT_FOUND")
        return dimensions.index(dimension)
    if options.layout in (LAYOUT_ROWS, LAYOUT_COLUMNS):
        return 0 if options.layout == LAYOUT_COLUMNS else len(dimensions) - 1
    likely = _x_dimensions(values, others)
    if len(likely) == 1:
        return dimensions.index(likely[0])
    if not likely and (is_unnamed(dimensions[-1]) or is_unnamed(dimensions[0])):
        if len(dimensions) != 2 or not _has_only_a_scale_down(values, others):
            reading.warn(
                f"Nothing names the x of {quoted(values.path)}, so it runs along the last "
                "dimension. For the first, give `layout=columns`."
            )
            return len(dimensions) - 1
        likely = list(dimensions)
    likely = likely or [d for d in dimensions if not _tells_lines_apart(d, dimensions, others)]
    if len(likely) == 1:
        return dimensions.index(likely[0])
    sizes = listed(f"{name}: {size}" for name, size in zip(dimensions, values.shape, strict=True))
    problem = (
        f"x could run along several dimensions of {quoted(values.path)} ({sizes}). Choose one "
        "with `xColumn`; the others make the lines."
    )
    raise question("xColumn", problem, [*likely, *(d for d in dimensions if d not in likely)])


def is_unnamed(dimension: str) -> bool:
    return dimension.startswith("dimension ")


def with_dimensions(
    values: NamedArray, others: Sequence[NamedArray], reading: Reading
) -> tuple[NamedArray, list[NamedArray]]:
    """Returns `values`, and the arrays that lie along its dimensions, nearest in the file first.

    Where the file names no dimensions, they are numbered, and arrays are placed by their lengths.
    """
    numbered = tuple(f"dimension {axis + 1}" for axis in range(len(values.shape)))
    is_placed_by_length = not values.dimensions
    values = replace(values, dimensions=values.dimensions or numbered)
    sizes = dict(zip(values.dimensions, values.shape, strict=True))
    placed: dict[str, NamedArray] = {}
    for array in sorted(others, key=lambda other: -_nearness(values, other)):
        if is_placed_by_length or not array.dimensions:
            array = replace(array, dimensions=_by_length(array, values, reading))
        if array.dimensions and tuple(map(sizes.get, array.dimensions)) == array.shape:
            placed.setdefault(array.name, array)
    return values, list(placed.values())


def _by_length(array: NamedArray, values: NamedArray, reading: Reading) -> tuple[str, ...]:
    if len(array.shape) > 1:  # Such as an image of labels beside a cube
        count = len(array.shape)
        is_leading = values.shape[:count] == array.shape
        return values.dimensions[:count] if is_leading else values.dimensions[-count:]
    pairs = zip(values.dimensions, values.shape, strict=True)
    fitting = [dimension for dimension, size in pairs if (size,) == array.shape]
    if reading.options.layout == LAYOUT_COLUMNS:
        fitting.reverse()
    is_x = could_be_x(array) or array.name == reading.options.x_column
    return tuple(fitting[-1:] if is_x else fitting[:1])


def _nearness(values: NamedArray, other: NamedArray) -> int:
    """Returns more for an array in the same group than for one above it, and least elsewhere."""
    is_above = not other.group or f"{values.group}/".startswith(f"{other.group}/")
    return len(other.group) if is_above else -1


def _is_named_as_x(name: str) -> bool:
    return names_x(name) or bool(_MORE_X_NAMES.search(name.lower()))


def _are_alike(one: NamedArray, other: NamedArray) -> bool:
    same_names = sorted(one.dimensions) == sorted(other.dimensions)
    sizes = [dict(zip(a.dimensions, a.shape, strict=False)) or a.shape for a in (one, other)]
    return same_names and sizes[0] == sizes[1]


def _array_called(name: str, arrays: Sequence[NamedArray]) -> NamedArray:
    numeric = [array for array in arrays if array.is_numeric and array.shape]
    found = [array for array in numeric if array.path == name.lstrip("/")]
    found = found or [array for array in numeric if array.name == name]
    if len(found) != 1:
        known = alternatives(name, [array.path for array in numeric])
        problem = f"There is no array of numbers {quoted(name)}. {known}"
        raise invalid("variables", problem, "VARIABLE_NOT_FOUND")
    return found[0]


def _likely_values(arrays: Sequence[NamedArray]) -> list[NamedArray]:
    """Returns the matrices that do not merely describe another, the largest first."""
    describing = {name for a in arrays for key in _NAMING_OTHERS for name in a.text(key).split()}
    matrices = [
        array
        for array in arrays
        if array.is_numeric and len(array.shape) > 1 and array.name not in describing
        if not (degrees_of(array) or is_time(array) or array.name.endswith(("_bnds", "_bounds")))
    ]
    longest = max((a.shape[0] for a in arrays if len(a.shape) == 1 and a.is_numeric), default=0)
    if all(prod(array.shape) < longest for array in matrices):  # As a calibration beside a record
        return []
    vectors = [array for array in arrays if len(array.shape) == 1 and could_be_x(array)]
    over_x = [array for array in matrices if _x_dimensions(array, vectors)]
    likely = [a for a in matrices if a in over_x or not a.dimensions] if over_x else matrices
    pixels = {a.shape[:2] for a in likely if len(a.shape) == 3 and not a.dimensions}
    return sorted((a for a in likely if a.shape not in pixels), key=lambda a: -prod(a.shape))


def _x_dimensions(values: NamedArray, others: Sequence[NamedArray]) -> list[str]:
    """Returns the dimensions that are a time, a wavelength, a depth or the like."""
    likely = []
    for dimension in values.dimensions:
        along = [array for array in others if array.dimensions == (dimension,)]
        own = [array for array in along if array.name == dimension]
        if _is_place(dimension, values.dimensions, own):
            continue
        if is_unnamed(dimension):
            names = [array.name for array in others]
            own = [a for a in along if not _is_place(a.name, names, [a]) and _is_scale(a)]
        is_named = _is_named_as_x(dimension) and not any(a.is_text for a in own)
        if is_named or any(map(could_be_x, own)):
            likely.append(dimension)
    # Channels are as often the lines, as in a recording over time.
    return [name for name in likely if "channel" not in name.lower()] or likely


def _is_place(name: str, beside: Sequence[str], coordinates: Sequence[NamedArray]) -> bool:
    is_across = name.lower() == "x" and "y" in map(str.lower, beside) and len(beside) > 2
    is_degrees = any(form.fullmatch(name.lower()) for form in _DEGREES.values())
    return is_across or is_degrees or name.lower() in _PLACES or any(map(degrees_of, coordinates))


def _tells_lines_apart(name: str, dimensions: Sequence[str], others: Sequence[NamedArray]) -> bool:
    along = [array for array in others if array.dimensions == (name,)]
    has_names = any(array.is_text or array.text("cf_role") for array in along)
    return has_names or names_id(name) or _is_place(name, dimensions, along)


def _has_only_a_scale_down(values: NamedArray, others: Sequence[NamedArray]) -> bool:
    scales = [array for array in others if is_measured_scale(array)]
    return {array.dimensions for array in scales} == {values.dimensions[:1]}


def is_measured_scale(array: NamedArray) -> bool:
    """Returns whether it is a vector of numbers in strict order that are no ids."""
    return array.is_numeric and not names_id(array.name) and _is_scale(array)


def _is_scale(array: NamedArray) -> bool:
    if len(array.shape) != 1 or not array.is_numeric:
        return len(array.shape) == 1
    steps = np.diff(array.whole().astype(float))
    return bool((steps > 0).all() or (steps < 0).all())
