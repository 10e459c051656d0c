"""Features whose geometry is well-known binary, as in GeoPackages and from GDAL."""

import struct
from typing import Any

import shapely

from geo.formats import limits
from geo.formats.read.geometries import Shapes, geometry_of
from geo.formats.table import Source, Table

_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29  # PostGIS's flags; ISO adds thousands to the type instead.


def table_from_wkb(bodies: Any, records: list[dict[str, Any]], source: Source) -> Table:
    shapes = Shapes(source)
    for number, (body, record) in enumerate(zip(bodies, records, strict=True), 1):
        if not number % 20_000:
            source.report(number / len(records))
        try:
            shapes.add(number, _geometry(body), record)
        except (shapely.errors.ShapelyError, NotImplementedError, struct.error):
            shapes.fail(number, record, "its geometry is damaged, or is a curve")
    shapes.table.features = list(zip(bodies, records, strict=True))
    return shapes.finish()


def _geometry(body: bytes | None) -> Any:
    if body is None:
        return None
    if body[:5] == b"\1\1\0\0\0":  # A plain point, which is ten times faster without shapely.
        x, y = struct.unpack_from("<2d", body, 5)
        return {"type": "Point", "coordinates": [x, y]} if x == x else None
    _check_depth(body)
    return geometry_of(shapely.from_wkb(body))


def _check_depth(body: bytes) -> None:
    """Reject curves, and collections nested so deep that GEOS's recursive parser could crash the process."""
    at, waiting = 0, [1]
    while waiting:
        if not waiting[-1]:
            waiting.pop()
            continue
        waiting[-1] -= 1
        number = struct.Struct("<I" if body[at : at + 1] == b"\1" else ">I")
        (code,) = number.unpack_from(body, at + 1)
        extra, kind = divmod(code & 0xFFFF, 1000)
        vertex_bytes = 8 * (2 + (extra in (1, 3) or bool(code & _HAS_Z)) + (extra in (2, 3) or bool(code & _HAS_M)))
        if body[at] > 1 or not _POINT <= kind <= _COLLECTION or len(waiting) > limits.MOST_DEPTH:
            raise NotImplementedError
        at += 9 if code & _HAS_SRID else 5
        if kind == _POINT:
            at += vertex_bytes
        elif kind == _LINE:
            at += 4 + vertex_bytes * number.unpack_from(body, at)[0]
        else:
            (size,), at = number.unpack_from(body, at), at + 4
            if kind != _POLYGON:
                waiting.append(size)
            for _ in range(size if kind == _POLYGON else 0):
                at += 4 + vertex_bytes * number.unpack_from(body, at)[0]
