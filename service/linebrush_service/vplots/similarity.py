"""Sorting the sides of a matrix."""

from collections.abc import Sequence

from linebrush.v1.vplot_pb2 import SidePair
from linebrush_kernels.imports import IMPORTING


def by_similarity(pairs: Sequence[SidePair], count: int) -> list[int]:
    """Average linkage: similar sides stay together, and the most similar pair comes first."""
    with IMPORTING:
        from scipy.cluster.hierarchy import linkage

    runs = [[side] for side in range(count)]
    first_merge = [count] * count
    merges = linkage([pair.distance for pair in pairs], "average")[:, :2].astype(int).tolist()
    for number, joined in enumerate(merges):
        front, back = sorted(joined, key=lambda run: (first_merge[run], run))
        runs.append(runs[front] + runs[back])
        first_merge.append(min(first_merge[front], number))
    return runs[-1]
