"""Checking a back end against another before it is trusted."""

import numpy as np

from linebrush_kernels.exercise import exercise
from linebrush_kernels.lines import Backend
from linebrush_kernels.summaries import Moments, SampleMeans, SampleSummary

CASES = {
    "ordinary values": (20_011, 1.0),  # Enough lines for many blocks to share each reduction
    "tiny values": (333, 2.0**-124),  # Interpolated, these are subnormal, which GPUs tend to flush
}


def first_difference(backend: Backend, reference: Backend) -> str | None:
    """Where the two first disagree, in words, or None if they never do."""
    for case, arguments in CASES.items():
        answers = zip(exercise(backend, *arguments), exercise(reference, *arguments), strict=True)
        for (primitive, answer), (_, expected) in answers:
            if not _agree(answer, expected):
                return f"`{primitive}` differs from the {reference.name} back end's on {case}"
    return None


def _agree(answer: object, expected: object) -> bool:
    """Whether they are equal: to the bit, but for means and variances, which may round apart."""
    if isinstance(answer, SampleSummary) and isinstance(expected, SampleSummary):
        slack = 1e-9 * (expected.maxima - expected.minima)
        return (
            _agree(answer[:3], expected[:3])
            and np.allclose(answer.means, expected.means, rtol=0, atol=slack, equal_nan=True)
            and np.allclose(answer.variances, expected.variances, rtol=1e-9, atol=0, equal_nan=True)
        )
    if isinstance(answer, SampleMeans) and isinstance(expected, SampleMeans):
        room = 1e-9 * np.fmax.reduce(np.abs(expected.means), initial=0)
        return _agree(answer.counts, expected.counts) and np.allclose(
            answer.means, expected.means, rtol=0, atol=room, equal_nan=True
        )
    if isinstance(answer, Moments) and isinstance(expected, Moments):
        return answer.size == expected.size and np.allclose(answer, expected, rtol=1e-9, atol=0)
    return np.array_equal(np.asarray(answer), np.asarray(expected), equal_nan=True)
