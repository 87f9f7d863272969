"""Each transform, and chains of them, against NumPy, SciPy and pybaselines on every back end."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pybaselines import Baseline
from scipy.signal import savgol_filter

from linebrush_service.core.values import column_of
from tests.reference.transforms import TRANSFORMS, transformed
from tests.support.datasets import brushed, resident, walks
from tests.support.forms import form_after, y_of
from tests.support.strategies import Case, cases

FLOAT32_ROUNDING = 2.0**-23
KINDS = list(TRANSFORMS)


def some_transform(kind, x, rng):
    """One of this kind that can apply to lines over x."""
    fields = {}
    if kind in ("difference", "unitArea") and len(x) == 1:
        kind = "center"
    elif kind == "crop":
        fields = {"x0": rng.choice(x), "x1": rng.uniform(x[0] - 1, x[-1] + 1)}
    elif kind == "rebase" and rng.random() < 0.7:
        fields = {"x": rng.choice([rng.choice(x), rng.uniform(x[0], x[-1])])}
    elif kind == "smooth":
        window = int(rng.integers(1, len(x) + 1))
        order = int(rng.integers(min(window, 5)))
        fields = {"window": window, "order": order, "derivative": int(rng.integers(order + 1))}
    elif kind == "baseline":
        fields = {"method": rng.choice(["linear", "rubberband"])}
    elif kind == "aggregate":
        method = rng.choice(["mean", "sum", "min", "max"])
        fields = {"step": rng.choice([0.5, 2, 3, 7.25, 1000]), "method": method}
        fields |= {"origin": x[0] - 1.5} if rng.random() < 0.3 else {}
    return {kind: fields}


def float64_doubt(case, chain, expected):
    """How far the reference itself may be off: what a few last bits at each step do to it.

    It is infinite where they decide on a gap, as for the logarithm of what should be 0.
    """
    doubt = np.zeros(expected.shape)
    for _ in range(4):
        x, y = case.x, case.values
        for transform in chain:
            sizes = np.nan_to_num(np.abs(y, dtype=np.float64)).max(axis=1, keepdims=True)
            noise = case.rng.normal(size=y.shape) * sizes * 2.0**-46
            x, y = transformed(x, y + noise, [transform])
        moved = np.where(np.isnan(y) == np.isnan(expected), np.abs(y - expected), np.inf)
        doubt = np.fmax(doubt, moved)
    return 8 * doubt.max(axis=1, keepdims=True)


def check(backend, case, kinds):
    chain, x, expected = [], case.x, case.values
    for kind in kinds:
        chain.append(some_transform(kind, x, case.rng))
        x, expected = transformed(x, expected, chain[-1:])
    form = form_after(resident(backend, case.values, case.x), *chain)
    found, doubt = y_of(form), float64_doubt(case, chain, expected)
    assert_array_equal(form.x, x)
    assert_array_equal(form.info.x, x)
    room = FLOAT32_ROUNDING * np.abs(expected - form.units.offset) + doubt
    same_gaps = np.isnan(found) == np.isnan(expected)
    assert same_gaps.all() if len(chain) == 1 else (same_gaps | np.isinf(doubt)).all(), chain
    assert not (np.abs(found - expected) > room).any(), chain
    assert form.info.gap_fraction == np.isnan(found).mean()
    if np.isfinite(found).any():
        ends = form.units.to_y(form.units.bounds([form.info.y_axis.min, form.info.y_axis.max]))
        assert ends.tolist() == [np.nanmin(found), np.nanmax(found)]


@st.composite
def loaded_cases(draw):
    """As float32, which the resident copy holds exactly, or as float64 that it cannot hold."""
    case = draw(cases())
    if draw(st.booleans()):
        return Case(case.x, case.values.astype(np.float32), case.rng)
    levels = case.rng.choice([0, 0, 1e3, -1e7], (len(case.values), 1)) * draw(st.booleans())
    return Case(case.x, case.values * draw(st.sampled_from([1, 1.1])) + levels, case.rng)


@pytest.fixture(scope="module")
def share(backend):
    """Of the examples. The kernels' own tests show that the other back ends give the CPU's bits."""
    return 1 if backend.name == "cpu" else 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_each_transform(backend, share, kind):
    @settings(max_examples=max(2, round(settings().max_examples * share / 2)))
    @given(loaded_cases())
    def run(case):
        check(backend, case, [kind])

    run()


def test_chains(backend, share):
    @settings(max_examples=round(settings().max_examples * share * 2))
    @given(loaded_cases(), st.lists(st.sampled_from(KINDS), min_size=2, max_size=5))
    def run(case, kinds):
        check(backend, case, kinds)

    run()


def assert_rounded(form, expected, slack=0.0):
    """That the form's values are the expected ones, but for rounding them to float32."""
    offset = form.units.offset
    assert_allclose(y_of(form) - offset, expected - offset, FLOAT32_ROUNDING, slack)


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_the_rubber_band_is_that_of_pybaselines(backend, seed):
    x = np.random.default_rng(seed).uniform(0.1, 3, 60).cumsum()
    values = walks(9, 60, seed).astype(np.float64) + 1000
    form = form_after(resident(backend, values, x), {"baseline": {"method": "rubberband"}})
    expected = [line - Baseline(x).rubberband(line)[0] for line in values]
    assert_rounded(form, np.array(expected), slack=1e-11)


def test_a_logarithm_over_many_decades(backend):
    values = 1e6 + 10 ** np.random.default_rng(0).uniform(-3, 3, (99, 20))
    values[::11] = 10 ** np.random.default_rng(1).uniform(-60, 12, (9, 20))
    assert resident(backend, values).units.offset > 0  # Which leaves nothing of the small values
    form = form_after(resident(backend, values), {"log": {}})
    # The last bit of NumPy's logarithm depends on the processor.
    assert_rounded(form, np.log10(values), slack=2 * np.spacing(6.0))


def test_the_logarithm_of_a_subnormal_float32(backend):
    values = np.array([[1e-42, 1, 0]], np.float32)
    form = form_after(resident(backend, values), {"log": {}})
    assert_rounded(form, np.array([[np.log10(float(values[0, 0])), 0, np.nan]]))


@pytest.mark.parametrize(
    "transform",
    [{"standardize": {}}, {"difference": {}}, {"smooth": {"window": 7, "derivative": 2}}],
)
def test_lines_at_different_large_offsets_lose_no_digits(backend, transform):
    small = np.round(walks(50, 30).astype(np.float64) * 1024) / 1024
    offsets = np.random.default_rng(0).integers(10**9, 10**12, (50, 1))
    form = form_after(resident(backend, small + offsets), transform)
    assert_rounded(form, transformed(np.arange(30), small, [transform])[1], slack=1e-13)


def test_a_result_far_from_zero_gets_an_offset_of_its_own(backend):
    values = 1e9 + walks(40, 12).astype(np.float64) / 100
    dataset = resident(backend, values)
    form = form_after(dataset, {"log": {}})
    assert form.units.offset == pytest.approx(9)
    assert_allclose(y_of(form), np.log10(values), 0, 1e-14)
    assert_allclose(form.table.values.read(0, 40), np.log10(values), 0, 1e-14)
    assert_array_equal(column_of(form.table.values, 5), y_of(form)[:, 5])
    middle = np.median(np.log10(values[:, 5]))
    box = {"x0": 5, "x1": 5, "y0": middle, "y1": 10}
    expected = np.flatnonzero(np.log10(values[:, 5]) >= middle).tolist()
    assert brushed(dataset, rectangle=box, transforms=[{"log": {}}]) == expected


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_huge_and_tiny_values(backend, size):
    values = walks(20, 9).astype(np.float64)
    dataset = resident(backend, values * size)
    for kind, unit in {
        "standardize": 1,
        "unitNorm": 1,
        "cumulative": size,
        "anomaly": size,
    }.items():
        expected = transformed(np.arange(9), values, [{kind: {}}])[1]
        assert_allclose(y_of(form_after(dataset, {kind: {}})) / unit, expected, 2e-7, 1e-14)


@pytest.mark.parametrize("line_count", [100, 101])
def test_anomalies_are_from_the_median_of_the_unrounded_values(backend, line_count):
    values = np.random.default_rng(0).normal(size=(line_count, 6)) + 10.0 ** np.arange(0, 12, 2)
    form = form_after(resident(backend, values), {"cumulative": {}}, {"anomaly": {}})
    sums = values.cumsum(axis=1)
    expected = sums - np.median(sums, axis=0)
    if line_count % 2:  # The median line is exactly 0.
        assert_rounded(form, expected)
    assert (np.abs(y_of(form) - expected) <= 2e-7 * np.abs(expected) + np.spacing(sums)).all()


@pytest.mark.parametrize("level", [0.1, -1e9 / 3])
def test_constant_lines_give_exact_zeros(backend, level):
    dataset = resident(backend, np.full((3, 11), level), np.arange(11) ** 1.5)
    evened = [[], [{"smooth": {"window": 7, "order": 3}}], [{"aggregate": {"step": 7}}]]
    for before in evened:
        for kind in ("center", "standardize", "minMax", "difference", "baseline", "anomaly"):
            assert not y_of(form_after(dataset, *before, {kind: {}})).any(), (before, kind)
    assert not y_of(form_after(dataset, {"smooth": {"window": 5, "derivative": 2}})).any()


def test_a_wide_window_of_high_order_keeps_a_polynomial(backend):
    places = np.linspace(-1, 1, 1500)
    dataset = resident(backend, places[None] ** 9)
    form = form_after(dataset, {"smooth": {"window": 1001, "order": 10, "derivative": 1}})
    assert_rounded(form, 9 * places[None] ** 8 * (2 / 1499), slack=1e-14)


def test_a_few_lines_of_a_million_samples(backend):
    if backend.name != "cpu":
        pytest.skip("Too slow in the emulator, and a cluster's workers run the CPU's kernels")
    values = walks(3, 1_000_000)
    chain = [{"smooth": {"window": 21, "order": 2}}, {"standardize": {}}]
    smoothed = savgol_filter(values.astype(np.float64), 21, 2)
    expected = (smoothed - smoothed.mean(axis=1)[:, None]) / smoothed.std(axis=1)[:, None]
    assert_rounded(form_after(resident(backend, values), *chain), expected, slack=1e-10)
