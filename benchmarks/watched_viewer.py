"""The viewer in a real Chromium, with a probe that notes when counts and pictures are painted."""

import math
import time
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np

import linebrush as lb
from benchmarks.browser_tab import Tab, new_tab
from benchmarks.timing import check
from linebrush_kernels.arrays import Doubles
from tools.server_process import TOKEN

WIDTH, HEIGHT = 1500, 900
WARM_UP_SECONDS = 1  # Of a sweep, not counted
ROUND_SECONDS = 2  # The corner goes round an ellipse in this time.
_IS_IDLE = 'document.querySelector(".workspace[aria-busy=false]")'


@dataclass(frozen=True)
class Sweep:
    """Times are in seconds."""

    pictures_a_second: float
    picture_bytes: float  # At the median
    count_lags: Doubles  # From each move of the pointer until it, or a later one, is painted
    picture_lags: Doubles
    exact_after: float  # From the last move


def watched_page() -> AbstractContextManager[Tab]:
    return new_tab(WIDTH, HEIGHT, Path(__file__).with_name("paint_probe.js").read_text())


def first_picture(page: Tab, url: str, dataset: str, suggest: bool = False) -> float:
    """Opens the viewer, and returns the seconds until it has painted a picture."""
    fragment = urlencode({"token": TOKEN, "dataset": dataset, "suggest": int(suggest)})
    opened = page.call("Page.navigate", url=f"{url}/#{fragment}")
    check("errorText" not in opened, f"the viewer opens, but {opened}")
    page.wait_until("globalThis.probe?.pictures.length")
    return float(page.evaluate("probe.pictures[0].at")) / 1e3


def fetched(page: Tab) -> list[tuple[str, int]]:
    """The address and the bytes of each reply that the page has had, itself aside."""
    entries = page.evaluate('performance.getEntriesByType("resource").map((one) => one.toJSON())')
    return [(entry["name"], entry["encodedBodySize"]) for entry in entries]


def sweep(page: Tab, dataset: lb.Dataset, seconds: float) -> Sweep:
    """Drags a new box's corner round and round through the densest lines, rests, and lets go."""
    page.wait_until(_IS_IDLE)
    anchor, places = _corner_path(page, dataset, WARM_UP_SECONDS + seconds)
    page.mouse("mousePressed", *anchor)
    page.evaluate(f"probe.sweep({places})")
    # A move to where the pointer already is asks for nothing, so the viewer tells when it is done.
    page.wait_until(_IS_IDLE)
    time.sleep(0.2)
    seen = page.evaluate("({ ...probe, sweep: null })")
    shown = page.evaluate('document.querySelector(".count").textContent')
    page.mouse("mouseReleased", *anchor)

    check(shown == f"{dataset.select(seen['steps']).count:,}", "the count at rest")
    check(seen["pictures"][-1]["isExact"], "the picture at rest is exact")
    check(seen["contexts"], "the context is painted")
    moves = np.array(seen["moves"])
    start, stop = moves[0] + WARM_UP_SECONDS * 1e3, moves[-1]
    pictures = [one for one in seen["pictures"] if start <= one["at"] < stop]
    return Sweep(
        pictures_a_second=len({one["frame"] for one in pictures}) / (stop - start) * 1e3,
        picture_bytes=float(np.median([one["bytes"] for one in pictures] or [math.nan])),
        count_lags=_lags(moves, seen["counts"])[moves >= start],
        picture_lags=_lags(moves, seen["pictures"])[moves >= start],
        exact_after=(seen["pictures"][-1]["at"] - stop) / 1e3,
    )


def _corner_path(
    page: Tab, dataset: lb.Dataset, seconds: float
) -> tuple[tuple[float, float], list[list[float]]]:
    """Where the drag begins, and where the pointer is at each sixtieth of a second, in pixels."""
    area = page.evaluate('document.querySelector(".area").getBoundingClientRect().toJSON()')
    rows = dataset.density(width=10, height=50)[:, 4:6].sum(axis=1)
    densest = float(np.clip((rows.argmax() + 0.5) / len(rows), 0.25, 0.75))
    turns = np.arange(round(seconds * 60)) / 60 / ROUND_SECONDS * 2 * np.pi
    across = area["x"] + area["width"] * (0.5 + 0.05 * np.cos(turns))
    down = area["y"] + area["height"] * (densest + 0.08 * np.sin(turns))
    anchor = area["x"] + area["width"] * 0.35, area["y"] + area["height"] * (densest - 0.2)
    return anchor, np.column_stack([across, down]).tolist()


def _lags(moves: Doubles, painted: list[dict[str, Any]]) -> Doubles:
    """For each move, the seconds until it or a later one was painted; NaN if none ever was."""
    newest = np.maximum.accumulate([one["move"] for one in painted])
    times = np.array([*(one["at"] for one in painted), math.nan])
    return np.asarray((times[np.searchsorted(newest, np.arange(len(moves)))] - moves) / 1e3)
