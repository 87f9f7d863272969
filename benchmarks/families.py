"""Generated sets of labelled lines whose classes are shifted and overlap."""

from collections.abc import Callable

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers

Labelled = tuple[Doubles, Integers]


def bump_classes(seed: int) -> Labelled:
    """2 to 7 classes of unequal size that overlap, with shifts, warps, levels and noise."""
    rng = np.random.default_rng(seed)
    classes, count, samples = rng.integers(2, 8), rng.integers(300, 3000), rng.choice([24, 60, 128])
    labels = rng.choice(classes, count, p=rng.dirichlet(np.full(classes, 6)))

    def each(*deviations: float) -> Doubles:
        return rng.normal(0, rng.choice(deviations), (count, 1))

    t = np.linspace(0, 1, samples)
    times = t + each(0, 0.02, 0.05) + each(0, 0.03) * np.sin(2 * np.pi * t)
    apart, spreads = rng.uniform(0.3, 1), rng.uniform(0.1, 0.4) * rng.uniform(0.5, 1.5, classes)
    values = np.zeros((count, samples))
    for width in rng.uniform(0.03, 0.2, 6):
        heights = (rng.normal() + rng.normal(0, apart, classes))[labels]
        centres = (rng.random() + rng.normal(0, 0.06 * apart, classes))[labels]
        heights += rng.normal(0, spreads[labels])
        values += heights[:, None] * np.exp(-(((times - centres[:, None]) / width) ** 2))
    values = values * (1 + each(0.02, 0.2)) + each(0, 0.3)
    values += rng.normal(0, rng.choice([0.03, 0.1, 0.3]), values.shape)
    return (_standardised(values) if seed % 2 else values), labels


def cylinder_bell_funnel(seed: int) -> Labelled:
    """After Saito: a plateau, a rise or a fall, of random place and length."""
    rng, t = np.random.default_rng(seed), np.arange(128)
    labels, start = rng.integers(3, size=600), rng.uniform(16, 32, (600, 1))
    along = (t - start) / rng.uniform(32, 96, (600, 1))
    forms = np.choose(labels[:, None], [np.ones_like(along), along, 1 - along])
    values = rng.normal(6, 1, (600, 1)) * forms * ((along >= 0) & (along <= 1))
    return _standardised(values + rng.normal(size=values.shape)), labels


def control_charts(seed: int) -> Labelled:
    """After Alcock and Manolopoulos: level, cyclic, two trends and two steps."""
    rng, t, labels = np.random.default_rng(seed), np.arange(60), np.arange(600) % 6

    def each(low: float, high: float) -> Doubles:
        return rng.uniform(low, high, (600, 1))

    cycle = each(10, 15) * np.sin(2 * np.pi * t / each(10, 15))
    trend, step = each(0.2, 0.5) * t, each(7.5, 20) * (t >= each(20, 40))
    values = np.choose(labels[:, None], [0 * trend, cycle, trend, -trend, step, -step])
    return _standardised(values + rng.uniform(-6, 6, values.shape)), labels


def two_patterns(seed: int) -> Labelled:
    """After Geurts: two steps in noise, each up or down, of random place and length."""
    rng, t = np.random.default_rng(seed), np.arange(128)
    labels, values = rng.integers(4, size=800), rng.normal(size=(800, 128))
    for half in range(2):
        length = rng.uniform(16, 32, (800, 1))
        along = (t - 64 * half - rng.uniform(0, 64 - length)) / length
        step = np.where(labels[:, None] >> half & 1, 5, -5) * np.sign(along - 0.5)
        values = np.where((along >= 0) & (along < 1), step, values)
    return _standardised(values), labels


def waveforms(seed: int) -> Labelled:
    """After Breiman et al.: each class mixes two of three triangles."""
    rng = np.random.default_rng(seed)
    triangles = np.maximum(6 - np.abs(np.arange(21) - np.array([[6], [10], [14]])), 0)
    labels, mix = rng.integers(3, size=600), rng.random((600, 1))
    values = mix * triangles[labels] + (1 - mix) * triangles[(labels + 1) % 3]
    return values + rng.normal(size=values.shape), labels


def _standardised(values: Doubles) -> Doubles:
    """As the UCR archive has its series."""
    return np.asarray((values - values.mean(axis=1)[:, None]) / values.std(axis=1)[:, None])


CLASSIC: list[Callable[[int], Labelled]] = [
    cylinder_bell_funnel,
    control_charts,
    two_patterns,
    waveforms,
]
