"""Real files, as their publishers saved them."""

import pytest

from tests.support.datasets import PUBLIC_DATA, needs_public_data
from tests.support.files import read, refusal

pytestmark = needs_public_data
FILES = PUBLIC_DATA / "files"


@pytest.mark.parametrize(
    ("name", "shape", "first_id", "attribute"),
    [
        ("Crop_TRAIN.tsv", (7200, 46), None, "label"),
        ("stocks.csv", (5, 123), "MSFT", None),
        ("stock_prices.csv", (20, 7126), "GOOG", None),
        ("worldbank_life_expectancy.csv", (264, 60), "Aruba", "Country Code"),
        ("penguins.csv", (344, 8), None, "species"),
        ("collagen.csv", (731, 234), None, "type"),
        ("corn-kernel-hyperspectral.hdr", (1333, 580), None, "row"),
        ("gapdata001-1.xlsx", (259, 223), "Abkhazia", "1800 - type of estimate"),
    ],
)
def test_each_file_is_read_without_options(name, shape, first_id, attribute):
    loaded = read(FILES / name)
    assert loaded.values.shape == shape
    assert (loaded.ids and loaded.ids[0], next(iter(loaded.attributes), None)) == (
        first_id,
        attribute,
    )
    assert bool(loaded.info.axes) == (name == "penguins.csv")


def test_gapminder_has_three_value_columns():
    path = FILES / "gapminder-unfiltered.tsv"
    assert refusal(path).choices == ["lifeExp", "pop", "gdpPercap"]
    loaded = read(path, value_columns=["lifeExp"])
    assert (loaded.values.shape, list(loaded.attributes)) == ((187, 58), ["continent"])
