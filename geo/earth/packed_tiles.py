"""Unpack a GeoTIFF that is one block of deflated floats, as a Copernicus tile at 90 m is, in half of GDAL's time.

The tile fills only part of its block. GDAL therefore inflates it with its slower library, and then puts the bytes of
every float in order, padding included. The floats' predictor (TIFF Technical Note 3) is the 8-bit predictor, run along
rows in which the floats' bytes lie in four planes. So GDAL is given the same block as a whole image of bytes, and only
the tile's own floats are put together from it.
"""

import struct
import zlib
from typing import Any

import numpy as np

from geo.earth.relief import Cells

_STRUCTURE = {"COMPRESSION": "DEFLATE", "PREDICTOR": "3"}
_BLOCK_SHAPE = (2048, 2048)
_LONG, _DOUBLE = 4, 12


def _image_of_bytes(block: bytes, rows: int, columns: int) -> bytes:
    """Return a TIFF file whose one tile is this block: 8 bits a cell, deflated, with the horizontal predictor."""
    place = struct.pack("<9d", 2, 2, 0, 0, 0, 0, 1, 1, 0)  # Any cell size and corner: rasterio warns if there is none.
    tags = {256: columns, 257: rows, 258: 8, 259: 8, 262: 1, 317: 2, 322: columns, 323: rows}
    tags |= {324: 8 + len(place), 325: len(block)}
    entries = [(tag, _LONG, 1, value) for tag, value in tags.items()] + [
        (33550, _DOUBLE, 3, 8),
        (33922, _DOUBLE, 6, 32),
    ]
    directory = struct.pack("<H", len(entries)) + b"".join(struct.pack("<HHII", *entry) for entry in entries)
    return b"".join([b"II*\0", struct.pack("<I", 8 + len(place) + len(block)), place, block, directory, bytes(4)])


def _extent(dataset: Any, row: int, column: int) -> tuple[int, int]:
    """Return where a block starts in the file, and its size. Both are 0 if it was left out."""
    start, size = (dataset.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1) for item in ("OFFSET", "SIZE"))
    return int(start or 0), int(size or 0)


def verify(dataset: Any) -> None:
    """Raise `zlib.error` if a deflated block fails its checksum, which GDAL skips where a block ends in padding."""
    if dataset.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION") != "DEFLATE":
        return
    most_bytes = int(np.prod(dataset.block_shapes[0])) * np.dtype(dataset.dtypes[0]).itemsize * dataset.count
    with open(dataset.name, "rb") as stream:
        for (row, column), _ in dataset.block_windows(1):
            start, size = _extent(dataset, row, column)
            stream.seek(start)
            (inflater := zlib.decompressobj()).decompress(stream.read(min(size, 2 * most_bytes)), most_bytes + 1)
            if size and not inflater.eof:
                raise zlib.error("A block does not end where it should.")


def unpacked(dataset: Any) -> Cells | None:
    """Return all the values of an open GeoTIFF, or None if it is not such a tile. GDAL must then read it as usual."""
    import rasterio

    (rows, columns), (block_rows, block_columns) = dataset.shape, _BLOCK_SHAPE
    packed = dataset.dtypes == ("float32",) and _STRUCTURE.items() <= dataset.tags(ns="IMAGE_STRUCTURE").items()
    if not packed or dataset.block_shapes[0] != _BLOCK_SHAPE or rows > block_rows or columns > block_columns:
        return None
    start, size = _extent(dataset, 0, 0)
    with open(dataset.name, "rb") as stream:
        if stream.read(2) != b"II" or not 0 < size < 8 * block_rows * block_columns:
            return None
        stream.seek(start)
        # A tile's rows come in sixteens. Inflating may stop up to 64 kB short of the end, so there are 16 to spare.
        image = _image_of_bytes(stream.read(size), min(rows // 16 * 16 + 32, block_rows), 4 * block_columns)
    try:
        with rasterio.MemoryFile(image) as memory, memory.open(driver="GTiff") as as_bytes:
            planes = as_bytes.read(1, window=((0, rows), (0, 4 * block_columns))).reshape(rows, 4, -1)[..., :columns]
    except rasterio.errors.RasterioError:  # Some programs leave out the rows of padding.
        return None
    bits = planes[:, 0].astype(np.uint32)
    for plane in range(1, 4):
        bits <<= 8
        bits |= planes[:, plane]
    return bits.view(np.float32)
