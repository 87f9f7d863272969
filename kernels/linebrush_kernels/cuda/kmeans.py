"""k-means with cuML, whose result varies from run to run, even when seeded."""

import logging
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from linebrush_kernels import centres as on_host
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.clustering import optimal_groups
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.reductions import take
from linebrush_kernels.lines import Lines
from linebrush_kernels.summaries import Cluster

log = logging.getLogger(__name__)

# cuML's tolerance is absolute and it expands (x - c)², so its data is always centred and scaled.
FROM_THE_OPTIMUM = {"max_iter": 10, "tol": 1e-10}
AS_ON_THE_HOST = {"max_iter": on_host.MOST_ITERATIONS, "tol": 1e-4}
PROMISE = 1.001
ROUNDING = 1e-12  # In each of cuML's squared distances, on values whose range is 1
# cuML allocates for itself, so a generous guess at its needs is claimed from the budget.
WORKSPACE_BYTES, WORKSPACE_BYTES_A_VALUE = 32 << 20, 64


class KMeans:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu, self._lock = gpu, threading.Lock()
        self._cuml: Any = None
        gpu.activate()
        try:
            self._cuml = import_module("cuml")
            self.library = f"cuML {self._cuml.__version__}"
        except Exception as error:  # A broken install raises all kinds.
            self.library = "no cuML"
            if not (isinstance(error, ModuleNotFoundError) and error.name == "cuml"):
                log.warning("cuML does not load, so k-means runs without it: %s", error)

    def clusters(
        self, lines: Lines[Any, Any], vector: DeviceArray, mask: DeviceArray, k: int
    ) -> list[Cluster]:
        """cuML runs from the optimal centres over every value, but a selection must not vary.

        So the cuts are settled on the exact summary, where the optimum is known. If cuML gets
        further below it than `clustering` promises, that is logged.
        """
        groups, starts = optimal_groups(lines, vector, mask, k)
        clusters = groups.clusters(starts) if len(starts) else []
        if len(clusters) < 2:
            return clusters
        origin = float(np.average(groups.means, weights=groups.counts))
        unit, size = clusters[-1].high - clusters[0].low, int(groups.counts.sum())
        centres = (np.array([cluster.centre for cluster in clusters]) - origin) / unit

        def column() -> DeviceArray:
            present = lines.combine(mask, "intersection", lines.between(vector, -np.inf, np.inf))
            return take(self._gpu, vector, present, origin, unit)

        if fitted := self._fit(column, size, centres[:, None], FROM_THE_OPTIMUM):
            own_centres = np.repeat(centres, np.diff(starts, append=len(groups.counts)))
            settled = groups.counts @ ((groups.means - origin) / unit - own_centres) ** 2
            if fitted[1] * PROMISE + size * ROUNDING < settled:
                log.warning("cuML reached an inertia of %g; the cuts have %g.", fitted[1], settled)
        return clusters

    def centres(self, points: Doubles, start: Doubles) -> Doubles:
        origin, unit = points.mean(axis=0), float(np.sqrt(points.var(axis=0).mean())) or 1.0
        fitted = self._fit(
            lambda: self._gpu.upload((points - origin) / unit, np.float64),
            points.size,
            (start - origin) / unit,
            AS_ON_THE_HOST,
        )
        return fitted[0] * unit + origin if fitted else on_host.fit_centres(points, start)

    def _fit(
        self, points: Callable[[], DeviceArray], size: int, start: Doubles, stop: dict[str, float]
    ) -> tuple[Doubles, float] | None:
        """The centres and their inertia, or None if cuML is missing, has no room or fails."""
        if self._cuml is None:
            return None
        gpu = self._gpu
        with self._lock:  # One workspace at a time
            gpu.activate()
            claim = gpu.memory.claim(WORKSPACE_BYTES + WORKSPACE_BYTES_A_VALUE * size)
            if claim is None:
                return None
            try:
                data, init = points(), gpu.upload(start, np.float64)
                model = self._cuml.KMeans(
                    n_clusters=len(start),
                    init=init,
                    n_init=1,
                    random_state=0,
                    output_type="cupy",
                    **stop,
                )
                gpu.synchronize()  # cuML works on a stream of its own.
                model.fit(data)
                return gpu.download(model.cluster_centers_), float(model.inertia_)
            except Exception as error:
                log.warning("cuML failed, so this k-means goes without it: %s", str(error))
                return None
