"""Features whose geometry is well-known binary, as in GeoPackages and from GDAL."""

import re
import struct
from typing import Any

import shapely

from geo.formats import limits
from geo.formats.read.geometries import Shapes
from geo.formats.table import Source, Table

# The header of a multi-geometry or collection, in either byte order, and with any dimensions.
_CODES = [kind + 1000 * dimensions for kind in (4, 5, 6, 7, 9, 10, 11, 12) for dimensions in range(4)]
_NESTED = re.compile(
    b"|".join(
        pattern
        for code in _CODES
        for pattern in (
            b"\\x01" + re.escape(struct.pack("<H", code)) + b"\\x00.",
            b"\\x00.\\x00" + re.escape(struct.pack(">H", code)),
        )
    ),
    re.DOTALL,
)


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
    # GEOS reads collections by recursion, and a deep enough one would end the process.
    if len(_NESTED.findall(body)) > limits.MOST_DEPTH:
        raise NotImplementedError
    shape = shapely.from_wkb(body)
    if shape.geom_type.endswith("Polygon"):
        return {"type": "Polygon"}
    if shapely.has_m(shape):
        shape = shapely.from_wkb(
            shapely.to_wkb(shape, output_dimension=3) if shape.has_z else shapely.force_2d(shape).wkb
        )
    return None if shape.is_empty else shape.__geo_interface__
