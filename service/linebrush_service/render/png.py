"""Indexed-colour PNG. ISA-L deflates a density image in under a third of Pillow's time."""

import struct

import numpy as np
from isal import isal_zlib

from linebrush_kernels.arrays import Bytes

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _INDEXED = 8, 3
_EFFORT = 1


def encode_png(levels: Bytes, colours: Bytes, transparent: bool) -> bytes:
    """`levels` is shaped (height, width), and numbers the RGBA rows of `colours`."""
    height, width = levels.shape
    rows = np.zeros((height, 1 + width), np.uint8)  # Each begins with its filter, which is none.
    rows[:, 1:] = levels
    chunks = [
        (b"IHDR", struct.pack(">IIBB3x", width, height, _BITS, _INDEXED)),
        (b"PLTE", colours[:, :3].tobytes()),
        *([(b"tRNS", colours[:, 3].tobytes())] if transparent else []),
        (b"IDAT", isal_zlib.compress(rows.reshape(-1).data, _EFFORT)),
        (b"IEND", b""),
    ]
    parts = [_SIGNATURE]
    for kind, data in chunks:
        checksum = isal_zlib.crc32(data, isal_zlib.crc32(kind))
        parts += [struct.pack(">I", len(data)), kind, data, struct.pack(">I", checksum)]
    return b"".join(parts)
