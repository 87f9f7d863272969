"""The shape brushes. `slack` moves each y threshold outwards, or inwards if it is negative."""

import numpy as np


def value_at(x, values, place):
    if place in x:
        return values[:, list(x).index(place)]
    if not x[0] < place < x[-1]:
        return np.full(len(values), np.nan)
    j = np.searchsorted(x, place) - 1
    return values[:, j] + (values[:, j + 1] - values[:, j]) * (place - x[j]) / (x[j + 1] - x[j])


def _clipped(x, values, x0, x1):
    """The corners of the lines within x0..x1, shaped (corners, lines)."""
    left, right = max(min(x0, x1), x[0]), min(max(x0, x1), x[-1])
    places = [left, *x[(x > left) & (x < right)], right] if left <= right else []
    return np.array([value_at(x, values, place) for place in places]).reshape(-1, len(values))


def rectangle(x, values, x0, x1, y0, y1, slack=0.0):
    corners, low, high = _clipped(x, values, x0, x1), min(y0, y1) - slack, max(y0, y1) + slack
    points = (corners >= low) & (corners <= high)
    lows, highs = np.minimum(corners[:-1], corners[1:]), np.maximum(corners[:-1], corners[1:])
    return points.any(axis=0) | ((lows <= high) & (highs >= low)).any(axis=0)


def timebox(x, values, x0, x1, y0, y1, slack=0.0):
    corners = _clipped(x, values, x0, x1)
    inside = (corners >= min(y0, y1) - slack) & (corners <= max(y0, y1) + slack)
    return inside.all(axis=0) & (len(corners) > 0)


def _crossings(x, values, start, end, slack):
    """Which segments meet the straight edge from start to end, shaped (lines, segments)."""
    (x0, y0), (x1, y1) = sorted([start, end])
    left, right = np.maximum(x[:-1], x0), np.minimum(x[1:], x1)
    if x0 == x1:
        edge_left, edge_right = y0, y1
    else:
        edge_left, edge_right = (y0 + (y1 - y0) * (at - x0) / (x1 - x0) for at in (left, right))
    slopes = np.diff(values) / np.diff(x)
    over_left = values[:, :-1] + slopes * (left - x[:-1]) - edge_left
    over_right = values[:, :-1] + slopes * (right - x[:-1]) - edge_right
    lowest, highest = np.minimum(over_left, over_right), np.maximum(over_left, over_right)
    return (left <= right) & (lowest <= slack) & (highest >= -slack)


def angle(x, values, x0, y0, x1, y1, openness=15, view=None, slack=0.0):
    finite = values[np.isfinite(values)]
    whole = {
        "x0": 0,
        "x1": np.ptp(x) or 1,
        "y0": 0,
        "y1": (np.ptp(finite) if finite.size else 0) or 1,
    }
    view = view or {**whole, "width": 1, "height": 1}
    per_x = view["width"] / abs(view["x1"] - view["x0"])
    per_y = view["height"] / abs(view["y1"] - view["y0"])
    crossing = _crossings(x, values, (x0, y0), (x1, y1), slack)
    if openness == 90:
        return crossing.any(axis=1)
    across, up = (x1 - x0) * per_x, (y1 - y0) * per_y
    runs, rises = np.diff(x) * per_x, np.diff(values) * per_y
    with np.errstate(invalid="ignore"):
        along = np.abs(runs * across + rises * up) / np.hypot(runs, rises) / np.hypot(across, up)
    off_perpendicular = np.degrees(np.arcsin(np.minimum(along, 1)))
    return (crossing & (off_perpendicular <= openness + np.sign(slack) * 1e-3)).any(axis=1)


def lasso(x, values, points, slack=0.0):
    corners = [(point["x"], point["y"]) for point in points]
    hit = np.zeros(len(values), bool)
    inside, near = np.zeros((2, *values.shape), bool)
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        hit |= _crossings(x, values, start, end, slack).any(axis=1)
        (x0, y0), (x1, y1) = sorted([start, end])
        low = high = y0 + (y1 - y0) * (x - x0) / ((x1 - x0) or 1)
        if x0 == x1:
            low, high = y0, y1
        inside ^= (x0 <= x) & (x < x1) & (values > low)
        near |= (x0 <= x) & (x <= x1) & (values >= low - abs(slack)) & (values <= high + abs(slack))
    return hit | (inside | near if slack >= 0 else inside & ~near).any(axis=1)


def screen_distances(x, values, point, per_x, per_y):
    """Each line's distance from the point in pixels; inf for a line without values."""
    across, up = np.broadcast_to((x - point[0]) * per_x, values.shape), (values - point[1]) * per_y
    runs, rises = np.diff(across), np.diff(up)
    along = np.clip(-(across[:, :-1] * runs + up[:, :-1] * rises) / (runs**2 + rises**2), 0, 1)
    feet = np.hypot(across[:, :-1] + along * runs, up[:, :-1] + along * rises)
    return np.fmin.reduce(np.hstack([np.hypot(across, up), feet]), axis=1, initial=np.inf)
