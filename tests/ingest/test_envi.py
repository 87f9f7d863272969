import gzip

import numpy as np
import pytest
from spectral.io import envi

from linebrush_service.ingest.formats import envi_frames
from tests.support.files import NAN, read, refusal

CUBE = (np.arange(2 * 3 * 4).reshape(2, 3, 4) * 37).astype("<i2")  # Rows, columns, bands
LINES = CUBE.reshape(6, 4)
AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}


@pytest.fixture
def cube(tmp_path):
    """Writes the cube with Spectral Python, and then any other data and fields of the header."""

    def write(fields, data=None, interleave="bip"):
        header = tmp_path / "cube.hdr"
        envi.save_image(str(header), CUBE, interleave=interleave, byteorder=0, force=True)
        with header.open("a") as file:
            file.writelines(f"{key} = {value}\n" for key, value in fields.items())
        if data is not None:
            header.with_suffix(".img").write_bytes(data)
        return header

    return write


@pytest.mark.parametrize("interleave", AXES)
def test_reflectance_is_what_spectral_python_reads(cube, interleave):
    header = cube({"reflectance scale factor": "1.0e4"}, interleave=interleave)
    expected = np.asarray(envi.open(str(header)).load()).reshape(6, 4)
    assert expected[0, 1] == np.float32(0.0037)
    loaded = read(header)
    loaded.holds(expected)
    assert "divided by the ENVI 'reflectance scale factor', 10000" in loaded.warnings


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"data gain values": "{1, 2, 0.5, -1}"}, LINES * [1, 2, 0.5, -1]),
        ({"data offset values": "{1, 2, 3, 4}"}, np.add(LINES, [1, 2, 3, 4])),
        ({"data gain values": "{2}", "data offset values": "{1,1,1,1}"}, LINES * 2 + 1),
        ({"data reflectance gain values": 2, "data reflectance offset values": 1}, LINES * 2 + 1),
        ({"data gain values": 3, "data reflectance gain values": 2}, LINES * 3),
        ({"data gain values": 3, "reflectance scale factor": 4}, LINES * 0.75),
        ({"data gain values": 0.25, "reflectance scale factor": 4}, LINES * 0.25),
    ],
)
def test_gains_and_offsets_are_applied_to_each_band(cube, fields, expected):
    loaded = read(cube(fields, interleave="bil"))
    np.testing.assert_array_equal(loaded.values, expected)
    assert "calibrated" in loaded.warnings


def test_fields_that_change_nothing_keep_the_integers(cube):
    fields = {"data gain values": "{1,1,1,1}", "reflectance scale factor": 1}
    loaded = read(cube(fields | {"major frame offsets": "{0, 0}", "file compression": 0}))
    loaded.holds(LINES)
    assert loaded.values.dtype == np.int16
    assert not loaded.warnings


def test_gaps_go_by_stored_numbers_and_gains_by_stored_bands(cube):
    fields = {"data ignore value": 37, "data gain values": "{1,2,3,4}", "wavelength": "{9,8,7,6}"}
    np.testing.assert_array_equal(read(cube(fields)).values[0], [444, 222, NAN, 0])
    first = read(cube(fields), missing=["74", "444"]).values[0]
    np.testing.assert_array_equal(first, [NAN, NAN, NAN, 0])


@pytest.mark.parametrize("block_bytes", [1, 30, 1000])
@pytest.mark.parametrize("interleave", AXES)
@pytest.mark.parametrize(("major", "minor"), [((3, 5), (0, 0)), ((0, 0), (1, 2)), ((4, 0), (0, 3))])
def test_frame_offsets_are_skipped(cube, monkeypatch, interleave, major, minor, block_bytes):
    monkeypatch.setattr(envi_frames, "_BLOCK_BYTES", block_bytes)

    def padded(content, padding):
        return b"\x7f" * padding[0] + content + b"\x7e" * padding[1]

    frames = (
        padded(b"".join(padded(run.tobytes(), minor) for run in frame), major)
        for frame in CUBE.transpose(AXES[interleave])
    )
    fields = {
        "header offset": 4,
        "major frame offsets": f"{{{major[0]}, {major[1]}}}",
        "minor frame offsets": f"{{{minor[0]}, {minor[1]}}}",
    }
    loaded = read(cube(fields, b"head" + b"".join(frames), interleave))
    loaded.holds(LINES)
    assert not loaded.warnings


def test_compressed_data_is_unpacked_within_the_limit(cube):
    fields = {"file compression": 1, "header offset": 4000}
    data = bytes(4000) + CUBE.tobytes()
    read(cube(fields, data)).holds(LINES)
    header = cube(fields, gzip.compress(data))
    read(header).holds(LINES)
    assert refusal(header, {"max_file_bytes": 2000}).reason == "LIMIT_EXCEEDED"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"file compression": 1}, "not gzip"),
        ({"file compression": 2}, "'file compression' is 2"),
        ({"major frame offsets": "{2, 2}"}, "takes 56 bytes, but it has 50"),
        ({"minor frame offsets": "{-2, 2}"}, "not two counts"),
        ({"data gain values": "{1, 2}"}, "2 entries, not 4"),
        ({"data offset values": "{1, 2, nan, 4}"}, "finite"),
        ({"reflectance scale factor": -1}, "negative"),
        ({"file type": "TIFF"}, "not plain numbers"),
        ({"read procedures": "{spatial, spectral}"}, "not plain numbers"),
    ],
)
def test_what_cannot_be_honoured_is_refused(cube, fields, words):
    assert words in str(refusal(cube(fields, bytes(50))))
