"""k-means with cuML.

cuML's result varies from run to run, even when seeded, and a selection must not. So it starts from
the optimal centres and runs over every value, but the cuts are settled on the exact summary, where
the optimum is known. If cuML gets further below that than `clustering` promises, it is logged.
"""

import logging
import threading
from importlib import import_module
from typing import Any

import numpy as np

from linebrush_kernels.clustering import optimal_groups
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.reductions import take
from linebrush_kernels.lines import Lines
from linebrush_kernels.summaries import Cluster

log = logging.getLogger(__name__)

ITERATIONS = 10  # From the optimum there is little left to do.
TOLERANCE = 1e-10  # Absolute, on values whose range is 1
PROMISE = 1.001
ROUNDING = 1e-12  # In each squared distance, which cuML expands to x² - 2xc + c²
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
        groups, starts = optimal_groups(lines, vector, mask, k)
        clusters = groups.clusters(starts) if len(starts) else []
        if self._cuml is None or len(clusters) < 2:
            return clusters
        origin = float(np.average(groups.means, weights=groups.counts))
        unit = clusters[-1].high - clusters[0].low
        centres = (np.array([cluster.centre for cluster in clusters]) - origin) / unit
        own_centres = np.repeat(centres, np.diff(starts, append=len(groups.counts)))
        settled = groups.counts @ ((groups.means - origin) / unit - own_centres) ** 2
        size = int(groups.counts.sum())
        with self._lock:  # One workspace at a time
            claim = self._gpu.memory.claim(WORKSPACE_BYTES + WORKSPACE_BYTES_A_VALUE * size)
            if claim is None:
                return clusters
            try:
                present = lines.combine(
                    mask, "intersection", lines.between(vector, -np.inf, np.inf)
                )
                reached = self._fit(take(self._gpu, vector, present, origin, unit), centres)
            except Exception as error:
                log.warning("cuML failed; the clusters do not depend on it: %s", str(error))
                return clusters
        if reached * PROMISE + size * ROUNDING < settled:
            log.warning("cuML reached an inertia of %g, and the cuts have %g.", reached, settled)
        return clusters

    def _fit(self, column: DeviceArray, centres: Any) -> float:
        model = self._cuml.KMeans(
            n_clusters=len(centres),
            init=self._gpu.upload(centres[:, None], np.float64),
            n_init=1,
            max_iter=ITERATIONS,
            tol=TOLERANCE,
            random_state=0,
            output_type="cupy",
        )
        self._gpu.synchronize()  # cuML works on a stream of its own.
        return float(model.fit(column).inertia_)
