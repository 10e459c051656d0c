"""A margin map as a GeoTIFF of its values, or as GeoJSON areas of its bands."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geo.earth import heights, polygons
from geo.errors import InputError
from geo.formats import writing
from geo.formats.export import CREDIT
from geo.radio.paths import MODEL
from geo.review.margins import MarginMap
from geo.version import __version__

FORMATS = {".tif": "GeoTIFF", ".geojson": "GeoJSON bands"}
_NO_DATA = -9999.0


def format_of(name: str) -> str:
    suffix = "." + name.lower().rpartition(".")[2]
    suffix = {".tiff": ".tif", ".json": ".geojson"}.get(suffix, suffix)
    if suffix not in FORMATS:
        raise InputError(f"{name}: a margin map is written as .tif (GeoTIFF) or .geojson (bands).")
    return suffix


def band_label(low_db: float | None, high_db: float | None) -> str:
    if low_db is None or high_db is None:
        return f"Over {abs(low_db or high_db or 0):g} dB {'short' if low_db is None else 'to spare'}"
    near_db, far_db = sorted((abs(low_db), abs(high_db)))
    return f"{near_db:g} to {far_db:g} dB {'short' if low_db < 0 else 'to spare'}"


def _about(found: MarginMap) -> dict[str, Any]:
    return {
        "receiver": found.receiver,
        "transmitter": found.transmitter,
        "reference": found.reference,
        "model": MODEL,
        "indicative": found.indicative,
        "ground": heights.INDICATIVE if found.indicative else "Elevation files",
    } | ({CREDIT: " ".join(found.credits)} if found.credits else {})


def _transform(found: MarginMap) -> Any:
    from rasterio import Affine

    (west, south, east, north), (rows, columns) = found.bounds, found.margin_db.shape
    return Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)


def _geotiff(found: MarginMap) -> bytes:
    from rasterio.io import MemoryFile

    rows, columns = found.margin_db.shape
    layout = {"height": rows, "width": columns, "count": 1, "dtype": "float32", "compress": "deflate", "predictor": 3}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", crs="EPSG:4326", transform=_transform(found), nodata=_NO_DATA, **layout
        ) as file:
            file.write(np.nan_to_num(found.margin_db, nan=_NO_DATA), 1)
            file.units, file.descriptions = ["dB"], ["Margin, indicative" if found.indicative else "Margin"]
            file.update_tags(**_about(found), standoff_version=__version__)
        return bytes(memory.read())


def _bands(found: MarginMap) -> Iterator[writing.Feature]:
    import shapely
    from rasterio.features import shapes
    from shapely.geometry import shape

    band, known = np.digitize(found.margin_db, found.edges_db).astype(np.uint8), np.isfinite(found.margin_db)
    patches: dict[int, list[Any]] = {}
    for outline, index in shapes(band, mask=known, transform=_transform(found)):
        patches.setdefault(int(index), []).append(shape(outline))
    edges_db = (None, *found.edges_db, None)
    for index, parts in sorted(patches.items()):
        area = shapely.MultiPolygon(parts)
        if found.bounds[2] > 180:
            west, east = (area & shapely.box(edge, -90, edge + 360, 90) for edge in (-180, 180))
            area = shapely.GeometryCollection([west, shapely.transform(east, lambda xy: xy - (360, 0))])
        low_db, high_db = edges_db[index : index + 2]
        style = {"fill": found.colours[index], "fill-opacity": 0.65, "stroke": found.colours[index], "stroke-width": 0}
        limits = {"label": band_label(low_db, high_db), "min_margin_db": low_db, "max_margin_db": high_db}
        yield shapely.transform(polygons.areas_of(area), lambda xy: xy.round(6)), limits | _about(found) | style


def encode(found: MarginMap, name: str) -> bytes:
    if format_of(name) == ".tif":
        return _geotiff(found)
    return writing.encode(writing.Export("modelled", areas=list(_bands(found)), title=found.title), ".geojson")
