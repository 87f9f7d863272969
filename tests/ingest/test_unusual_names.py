import io
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest

from linebrush_service.ingest.formats import npy
from tests.support.files import read, refusal


def records(names):
    buffer = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # Of the version that NumPy has to use
        np.save(buffer, np.array([tuple(range(len(names)))], [(name, "f4") for name in names]))
    return buffer.getvalue()


def test_names_in_version_3_of_npy_are_utf8():
    names = ["größe", "温度", "a\\ł", "🌡"]
    content = records(names)
    assert content[6] == 3
    assert read(content).axes == names


@pytest.mark.parametrize(("count", "version"), [(1000, 1), (5000, 2)])
def test_a_large_npy_header_is_no_damage(monkeypatch, count, version):
    content = records([str(number) for number in range(count)])
    assert content[6] == version
    read(content).holds([range(count)], range(count))
    assert "damaged" in str(refusal(content[:9000]))
    monkeypatch.setattr(npy, "_HEADER_BYTES", 10_000)
    assert "10,000 is the most" in str(refusal(content))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, "é\nŁ\n".encode()),
        ({"PYTHONIOENCODING": "latin-1"}, b"\xe9\n\\u0141\n"),
    ],
)
def test_select_prints_ids_that_the_encoding_lacks(settings, expected):
    program = "from linebrush_service.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "select", "-", "--steps", '[{"invert": {}}]'],
        input="id,1,2\né,1,2\nŁ,3,4\n".encode(),
        env=os.environ | settings,
        capture_output=True,
        check=True,
    )
    assert done.stdout == expected


def test_a_sign_names_a_measure_unless_it_is_the_number_sign():
    found = read("#,mass,%,°\n7,1.5,20,3.5\n9,2.5,30,4.5\n")
    assert (found.ids, found.axes) == (["7", "9"], ["mass", "%", "°"])
