"""V-plots through gRPC, REST and the command line."""

import asyncio
import csv
import io
import json

import numpy as np
import pytest
from PIL import Image
from scipy import stats

import linebrush as lb
from linebrush.shared.json_form import to_json
from linebrush_service.cli.main import app
from linebrush_service.core.errors import ServiceError
from tests.support.datasets import walks
from tools.server_process import TOKEN

VALUES = walks(2000, 8, seed=5).astype(np.float64)
SITES = np.resize(["north", "south", "west"], 2000)
HIGH = VALUES[:, 2] > 0
PATH = "/v1/datasets/vplot-walks"
TWO_SAMPLES = {"sides": [{"quantity": {"axis": "1"}}, {"quantity": {"axis": "7"}}]}


@pytest.fixture(scope="module")
def lines(client):
    return client.upload(VALUES, "vplot-walks", attributes={"site": SITES})


def sweep(*arguments):
    app(["vplot-sweep", *map(str, arguments)], standalone_mode=False)


def test_selections_groups_and_axes(lines):
    picked = lines.select(lb.Lines(HIGH))
    found = lines.compare(7, picked, ~picked.recipe, None, names=["high", "low", "all"], bins=6)
    assert [side.name for side in found.sides] == ["high", "low", "all"]
    for side, values in zip(found.sides, (VALUES[HIGH], VALUES[~HIGH], VALUES), strict=True):
        assert side.counts == np.histogram(values[:, 7], found.edges)[0].tolist()

    found = lines.compare(lb.Quantity.total_variation(), picked, group_by="site")
    variations = np.abs(np.diff(VALUES)).sum(axis=1)[HIGH & (SITES == "west")]
    assert found.sides[2].statistics.mean == pytest.approx(variations.mean())

    found = lines.compare(np.array([1, 7]), min=-1, max=1)
    assert [(side.name, side.above) for side in found.sides] == [
        (str(x), (VALUES[:, x] > 1).sum()) for x in (1, 7)
    ]
    assert lines.compare(7, lb.Recipe(), None).sides[0].size == 0


def test_every_interface_gives_the_same(lines, http, server):
    async def from_asyncio():
        async with lb.aio.connect(server.address, TOKEN) as client:
            return await (await client.dataset(lines.name)).vplot([1, 7], width=300)

    plot, body = (
        lines.vplot([1, 7], width=300),
        {"comparison": TWO_SAMPLES, "style": {"width": 300}},
    )
    assert asyncio.run(from_asyncio()) == plot
    assert http.post(f"{PATH}/compare", json=body).json() == to_json(plot.numbers)
    image = http.post(f"{PATH}/vplot", json=body)
    assert (image.headers["content-type"], image.content) == ("image/svg+xml", plot.image)
    assert 0 < plot.measures.discriminability < 1
    assert "picture" not in http.post(f"{PATH}/compare", json={"comparison": TWO_SAMPLES}).json()


def test_a_picture_is_saved_shown_and_warned_of(lines, tmp_path):
    with pytest.warns(UserWarning, match="too small to read") as caught:
        plot = lines.vplot(range(8), width=100, height=160, format="png")
    assert caught[0].filename == __file__
    plot.save(tmp_path / "matrix.png")
    with Image.open(tmp_path / "matrix.png") as image:
        assert (image.size, image.text["Warning"]) == ((100, 160), plot.warning)
    assert (plot._repr_png_(), plot._repr_svg_()) == (plot.image, None)
    with pytest.raises(ValueError, match="ask for format='svg'"):
        plot.save(tmp_path / "matrix.svg")


@pytest.mark.parametrize(
    ("quantities", "options", "message"),
    [
        ([1] * 17, {}, "17 sides is more than the limit of 16; --max-vplot-sides"),
        ([1, 2], {"width": 4097}, "style.width: It must be from 16 to 4,096"),
        ([1, 2], {"width": 4096, "height": 1025, "scale": 2, "format": "png"}, "--max-pixels"),
        ([1, 2], {"bins": 257}, "comparison.bins: It must be from 1 to 256"),
        ([1, 2.5], {}, r"comparison.sides\[1\].quantity.axis: There is no axis or sample"),
    ],
)
def test_refusals(lines, quantities, options, message):
    with pytest.raises(lb.InvalidArgumentError, match=message):
        lines.vplot(quantities, **options)


def test_the_sweep_measures_every_configuration(lines, tmp_path, capsys):
    np.save(tmp_path / "walks.npy", VALUES)
    comparison = {"sides": [{"quantity": {"axis": x}} for x in (1, 7, 3)]}
    factors = ["--sizes", "40x60,300x240", "--bins", "5,30", "--comparison", json.dumps(comparison)]
    sweep(tmp_path / "walks.npy", "-o", tmp_path, "--pictures", *factors)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "measures.csv").read_text())))
    assert len(rows) == len(list(tmp_path.glob("pictures/*.png"))) == 2 * 2 * 3 * 2
    readable = sum(row["readable"] == "True" for row in rows if row["width"] == "40")
    assert capsys.readouterr().out.startswith(f"40x60\t{readable} of 12 readable\n300x240\t")

    (row,) = [one for one in rows if list(one.values())[:5] == ["300", "240", "3", "shape", "30"]]
    halves = {"layers": {"density": "shape"}, "lower_layers": {}}
    plot = lines.vplot([1, 7, 3], width=300, height=240, bins=30, format="png", **halves)
    assert (tmp_path / "pictures/300x240-3-shape-30.png").read_bytes() == plot.image
    assert float(row["discriminability"]) == plot.measures.discriminability

    small, large = ([float(one["foreground"]) for one in rows[at::2]] for at in (0, 1))
    alike = 0.5 <= np.var(small) / np.var(large) <= 2
    tests = list(csv.DictReader(io.StringIO((tmp_path / "t-tests.csv").read_text())))
    expected = stats.ttest_ind(small, large, equal_var=alike).pvalue
    assert (tests[1]["measure"], float(tests[1]["p_value"])) == (
        "foreground",
        pytest.approx(expected),
    )
    assert (tmp_path / "measures.png").read_bytes().startswith(b"\x89PNG")
    assert "Discriminability" in (tmp_path / "measures.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sizes", "100"], "--sizes: Expected a size such as 360x640"),
        (["--sizes", "100x5000"], "--sizes: Expected a number from 16 to 4,096"),
        (["--layers", "bar"], "Did you mean 'bars'"),
        (["--dimensions", "9"], "--dimensions: There are only 8 sides"),
        (["--comparison", "@nowhere"], "--comparison: Cannot read nowhere"),
    ],
)
def test_the_sweep_refuses_bad_flags(tmp_path, flags, message):
    np.save(tmp_path / "walks.npy", VALUES[:20])
    with pytest.raises(ServiceError, match=message):
        sweep(tmp_path / "walks.npy", "-o", tmp_path / "out", *flags)
    assert not (tmp_path / "out").exists()
