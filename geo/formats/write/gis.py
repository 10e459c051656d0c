"""GeoPackage and zipped Shapefile, written by GDAL."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyogrio import errors, raw

from geo.errors import InputError
from geo.formats import flat
from geo.formats.archive import zipped
from geo.formats.export import Export
from geo.formats.table import cell_text
from geo.study.validation import objects

_GEOPACKAGE = flat.Carrier(reserved=("fid", "geom"))
_SHAPEFILE = flat.Carrier(name_bytes=10, text_bytes=254, decimals=9)
_WIDEST_DBF_NUMBER = 1e8  # GDAL writes 24 characters, 15 of them decimals.


@dataclass(frozen=True)
class _Layer:
    name: str
    geometry_type: str | None
    geometries: Any
    columns: dict[str, list[Any]]


def _layers(export: Export, carrier: flat.Carrier, manifest: dict[str, Any]) -> Iterator[_Layer]:
    """Fills in the manifest as it goes."""
    if export.study:
        columns, about = flat.flatten(export, carrier)
        manifest |= about
        points = shapely.points(np.array([columns.pop("lon"), columns.pop("lat")], dtype=float).T)
        yield _Layer(flat.STATIONS, "Point", points, columns)
    for name, features in export.drawn().items():
        names = carrier.names(dict.fromkeys(chain(*(properties for _, properties in features), export.stamp)))
        columns = {short: [properties.get(key) for _, properties in features] for key, short in names.items()}
        kind = "MultiLineString" if name == "conflicts" else "MultiPolygon"
        yield _Layer(name, kind, objects(shape for shape, _ in features), columns)


def _array(cells: list[Any], carrier: flat.Carrier) -> tuple[Any, Any]:
    """The column in a type that GDAL knows, and which of its cells are empty."""
    empty = np.array([cell is None or cell != cell for cell in cells], dtype=bool)
    stated = [cell for cell, is_empty in zip(cells, empty, strict=True) if not is_empty]
    if stated and all(map(flat.is_number, stated)):
        values = [0 if is_empty else cell for cell, is_empty in zip(cells, empty, strict=True)]
        if all(isinstance(cell, int) for cell in stated):
            return np.array(values, dtype=np.int64), empty
        if not carrier.decimals or max(map(abs, stated)) < _WIDEST_DBF_NUMBER / 10:
            return np.array(values, dtype=float), empty
    return objects(None if gap else carrier.text(cell_text(cell)) for cell, gap in zip(cells, empty, strict=True)), None


def _write(path: Path, layer: _Layer, carrier: flat.Carrier, **options: Any) -> None:
    arrays, masks = zip(*(_array(cells, carrier) for cells in layer.columns.values()), strict=True)
    try:
        raw.write(
            str(path),
            shapely.to_wkb(layer.geometries) if layer.geometry_type else None,
            list(arrays),
            list(layer.columns),
            field_mask=list(masks),
            layer=layer.name,
            geometry_type=layer.geometry_type,
            crs="EPSG:4326" if layer.geometry_type else None,
            promote_to_multi=layer.geometry_type != "Point",
            **options,
        )
    except (errors.DataSourceError, errors.DataLayerError, OSError) as error:
        raise InputError(f"The {layer.name} cannot be written in this format ({error}). Try .geojson.") from None


def encode_geopackage(export: Export) -> bytes:
    manifest: dict[str, Any] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.gpkg")
        about = {"TITLE": _GEOPACKAGE.text(export.title)} | export.stamp
        # Version 1.2 opens without complaint in older QGIS and ArcGIS.
        options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}, "dataset_metadata": about}
        for layer in _layers(export, _GEOPACKAGE, manifest):
            _write(path, layer, _GEOPACKAGE, **options)
        if manifest:
            text = flat.manifest_text(manifest)
            _write(path, _Layer(flat.MANIFEST, None, None, {"manifest": [text]}), _GEOPACKAGE, **options)
        return path.read_bytes()


def encode_shapefiles(export: Export) -> bytes:
    manifest: dict[str, Any] = {"title": export.title} | export.stamp
    with tempfile.TemporaryDirectory() as folder:
        for layer in _layers(export, _SHAPEFILE, manifest):
            _write(Path(folder, f"{layer.name}.shp"), layer, _SHAPEFILE, driver="ESRI Shapefile", encoding="UTF-8")
        members = {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
    return zipped(members | {flat.SIDECAR: flat.manifest_text(manifest).encode()})
