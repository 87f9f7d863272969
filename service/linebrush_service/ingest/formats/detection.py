"""Recognising a file's format from its content, through any compression around it."""

import os
from collections.abc import Callable
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from linebrush.shared import cubes
from linebrush.shared.files import is_hidden
from linebrush_service.core.errors import invalid
from linebrush_service.core.folders import pack_folder
from linebrush_service.core.working_memory import reserve
from linebrush_service.ingest.formats import archives, arff, columnar, envi, npy, series_archives
from linebrush_service.ingest.formats.arrays import read_array, read_arrays
from linebrush_service.ingest.formats.declared import Declared, is_declared
from linebrush_service.ingest.formats.gridded import hdf5, matlab, netcdf3, tiff, zarr_store
from linebrush_service.ingest.formats.json_records import is_json, read_json
from linebrush_service.ingest.formats.spectra import read_spectra
from linebrush_service.ingest.formats.workbook import read_workbook
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import Reading, choose_part, unreadable
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.text.delimited import read_text

_MOST_LAYERS = 2
_READERS: dict[bytes, Callable[[Path, Reading], Found | Sheet]] = {
    b"PAR1\x15": columnar.read_parquet,
    b"ARROW1\0\0": columnar.read_arrow_file,
    b"\xff\xff\xff\xff": columnar.read_arrow_stream,
    b"CDF\1": netcdf3.read_netcdf3,
    b"CDF\2": netcdf3.read_netcdf3,
    b"\x89HDF": hdf5.read_hdf5,
    b"MATLAB 5.0 MAT": matlab.read_matlab,
    b"MATLAB 7.3 MAT": hdf5.read_hdf5,
    **dict.fromkeys(tiff.MAGICS, tiff.read_tiff),
}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as a plain .xlsx or CSV",
    b"CDF\5": "NetCDF's CDF-5; convert it with nccopy -k nc4",
    b"\x0e\x03\x13\x01": "HDF4; convert it with h4toh5",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it, or use gzip",
    b"%PDF-": "a PDF; save the table as CSV",
    **{
        bytes([0x80, protocol]): "a pickle, which is never loaded; save it as .npy or Parquet"
        for protocol in range(2, 6)
    },
}
_NOTES = (".md", ".pdf", ".json", ".xml", ".html", ".png", ".jpg", "readme.txt", "license.txt")


def read_file(path: Path, reading: Reading) -> Found | Sheet:
    if path.is_dir():
        path = _packed(path, reading)
    if not path.stat().st_size:
        raise invalid("", "The file is empty.", "EMPTY_DATASET")
    reading.check_bytes(path.stat().st_size)
    if pair := cubes.cube_files(path):
        own_directories = {path.parent.resolve(), path.resolve().parent}
        if any(file.resolve().parent not in own_directories for file in pair):
            raise unreadable("The other file of the ENVI cube is a link out of its directory.")
        return envi.read_cube(*pair, reading)
    return _read_content(path, reading, _MOST_LAYERS)


def _packed(folder: Path, reading: Reading) -> Path:
    target = reading.new_file()
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        pack_folder(descriptor, target, reading.limits)
    finally:
        os.close(descriptor)
    return target


def _read_content(path: Path, reading: Reading, layers: int) -> Found | Sheet:
    reserve(path.stat().st_size)  # A first guess, so that any wait comes before the work
    with path.open("rb") as file:
        head = file.read(16)
    for magic, read in _READERS.items():
        if head.startswith(magic):
            return read(path, reading)
    for magic, what in _REFUSED.items():
        if head.startswith(magic):
            raise unreadable(f"This is {what}.")
    if head.startswith(npy.MAGIC):
        return read_array(npy.StoredArray.at(path), reading)
    if cubes.is_header(path):
        raise unreadable(
            "This is the header of an ENVI cube, without its data. Keep the two files side by "
            "side under one name, or upload a .zip of both."
        )
    opener = next((o for magic, o in archives.COMPRESSIONS.items() if head.startswith(magic)), None)
    if not opener and not head.startswith((b"PK\3\4", b"PK\5\6")):
        return _read_unmarked(path, reading)
    if not layers:
        raise unreadable("This is an archive within an archive within another; unpack it.")
    if opener:
        return _read_content(archives.decompressed(path, opener, reading), reading, layers - 1)
    with archives.unpacking():
        archive = ZipFile(path)
    with archive:
        return _read_zip(path, archive, reading, layers - 1)


def _read_unmarked(path: Path, reading: Reading) -> Found | Sheet:
    """Reads a file whose first bytes name no format."""
    if hdf5.is_hdf5(path):
        return hdf5.read_hdf5(path, reading)
    if reading.options.skip_rows or reading.options.separator:
        return read_text(path, reading)
    if is_json(path):
        return read_json(path, reading)
    if not is_declared(path):
        return read_text(path, reading)
    file = Declared.at(path, reading)
    if series_archives.is_ts(file):
        return series_archives.read_ts(file)
    return series_archives.read_tsf(file) if series_archives.is_tsf(file) else arff.read_arff(file)


def _read_zip(path: Path, archive: ZipFile, reading: Reading, layers: int) -> Found | Sheet:
    members = {member.filename: member for member in archives.members_of(archive, reading)}
    if not members:
        raise invalid("", "The archive is empty.", "EMPTY_DATASET")
    is_excel = "xl/workbook.xml" in members or "xl/workbook.bin" in members
    is_open_document = "mimetype" in members and "content.xml" in members
    if is_excel or is_open_document:
        return read_workbook(path, archive, reading)
    if all(name.endswith(".npy") for name in members):
        return read_arrays([_array(path, archive, m, reading) for m in members.values()], reading)
    if zarr_store.is_zarr(members):
        return zarr_store.read_zarr(path, archive, members, reading)
    headers = [name for name in members if name.lower().endswith(".hdr")]
    data = [n for n in members if not n.lower().endswith(_NOTES) and "metadata" not in n.lower()]
    shown = [members[name] for name in data if not is_hidden(name.rpartition("/")[2])]
    may_be_spectra = len(shown) > 1 and not headers and not reading.options.sheet
    if may_be_spectra and (found := read_spectra(archive, shown, reading)):
        return found
    name = choose_part("file", headers or list(members), headers or data or list(members), reading)
    chosen = archives.extracted(archive, members[name], reading)
    if name in headers and (beside := cubes.data_among(name, members)):
        return envi.read_cube(
            chosen, archives.extracted(archive, members[beside], reading), reading
        )
    reading.options.ClearField("sheet")  # It has named the file, and so is not for what is in it.
    return _read_content(chosen, reading, layers)


def _array(path: Path, archive: ZipFile, member: ZipInfo, reading: Reading) -> npy.StoredArray:
    place = archives.located(path, archive, member, reading)
    return npy.StoredArray.at(*place, member.filename.removesuffix(".npy"))
