"""GeoPackage and zipped Shapefile, written by GDAL, with styles for QGIS."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyogrio import errors, raw

from geo.base.arrays import Column, floats
from geo.base.columns import Cells, Coded, Phrase, Table, column_of, stated
from geo.errors import InputError
from geo.formats import flat
from geo.formats.export import Export
from geo.formats.table import cell_text
from geo.formats.write import packing, styles
from geo.study.validation import objects

_GEOPACKAGE = flat.Carrier(reserved=("fid", "geom"))
_SHAPEFILE = flat.Carrier(name_bytes=10, text_bytes=254, decimals=9)
_WIDEST_DBF_NUMBER = 1e8  # GDAL writes 24 characters, 15 of them decimals.
_BLOCK = 20_000
STYLES = "layer_styles"
"""The table in which QGIS looks for a layer's default style."""


@dataclass(frozen=True)
class _Layer:
    name: str
    geometry_type: str | None
    table: Table
    """The attributes, under the column names that the file will have."""
    shapes: Iterable[Column | None] = (None,)
    """The geometries, in blocks of rows."""
    qml: str = ""


def _layers(export: Export, carrier: flat.Carrier, manifest: dict[str, Any]) -> Iterator[_Layer]:
    """Yield the layers to write, and add the study's settings to `manifest` on the way."""
    if export.study:
        columns, about = flat.flatten(export, carrier)
        manifest |= about
        points = shapely.points(np.array([columns.pop("lon"), columns.pop("lat")], dtype=float).T)
        table = Table({name: column_of(cells) for name, cells in columns.items()}, len(points))
        yield _Layer(flat.STATIONS, "Point", table, [points], styles.station_qml(export.study.stations))
    for name, layer in export.drawn().items():
        kept = {key: cells for key, cells in layer.table.columns.items() if not len(layer) or stated(cells).any()}
        names, lines = carrier.names(kept), name == "conflicts"
        table = Table({short: kept[key] for key, short in names.items()}, len(layer))
        shapes = (shapes for _, shapes in export.blocks(name, layer, _BLOCK))
        qml = styles.layer_qml(layer, names, name.capitalize(), lines=lines)
        yield _Layer(name, "MultiLineString" if lines else "MultiPolygon", table, shapes, qml)


def _number_type(cells: Cells, carrier: flat.Carrier) -> type | None:
    """Return the numeric type in which to write a column, or None if it must be written as text."""
    if isinstance(cells, Phrase):
        return None
    values: Any = cells[np.isfinite(cells)] if isinstance(cells, np.ndarray) else cells.values
    if values.dtype == object:
        if not all(cell is None or flat.is_number(cell) for cell in values):
            return None
        values = [cell for cell in values if cell is not None]
        if not values or all(isinstance(cell, int) for cell in values):
            return np.int64 if values else None
    return None if carrier.decimals and np.abs(floats(values)).max(initial=0) >= _WIDEST_DBF_NUMBER / 10 else float


def _array(cells: Cells, number_type: type | None, carrier: flat.Carrier) -> tuple[Column, Any]:
    """Convert a column to an array that GDAL can write. Returns it with a mask of the missing numbers."""
    if isinstance(cells, Phrase):
        return objects(map(carrier.text, cells.tolist())), None
    if isinstance(cells, np.ndarray) and number_type:
        return cells, ~np.isfinite(cells)
    coded = cells if isinstance(cells, Coded) else Coded.of(cells.tolist())
    if number_type:
        return np.array(coded.map(lambda cell: cell or 0).tolist(), dtype=number_type), ~stated(coded)
    texts = coded.map(lambda cell: None if cell is None or cell != cell else carrier.text(cell_text(cell)))
    return texts.values[texts.codes], None


def _write(path: Path, layer: _Layer, carrier: flat.Carrier, **options: Any) -> None:
    types = {name: _number_type(cells, carrier) for name, cells in layer.table.columns.items()}
    done = 0
    for shapes in layer.shapes:
        block = layer.table if shapes is None else layer.table[done : done + len(shapes)]
        arrays, masks = zip(*(_array(block.columns[name], kind, carrier) for name, kind in types.items()), strict=True)
        try:
            raw.write(
                str(path),
                None if shapes is None else shapely.to_wkb(shapes),
                list(arrays),
                list(types),
                field_mask=list(masks),
                layer=layer.name,
                geometry_type=layer.geometry_type,
                crs="EPSG:4326" if layer.geometry_type else None,
                promote_to_multi=layer.geometry_type != "Point",
                append=bool(done),
                **options,
            )
        except (errors.DataSourceError, errors.DataLayerError, OSError) as error:
            raise InputError(f"The {layer.name} cannot be written in this format ({error}). Try .geojson.") from None
        done += len(block)


def _style_row(layer: _Layer) -> dict[str, Any]:
    return {
        "f_table_catalog": "", "f_table_schema": "", "f_table_name": layer.name, "f_geometry_column": "geom",
        "styleName": layer.name, "styleQML": layer.qml, "styleSLD": "", "useAsDefault": 1,
        "description": "Standoff's colours", "owner": "", "ui": "", "update_time": "",
    }  # fmt: skip


def encode_geopackage(export: Export) -> Iterator[bytes]:
    manifest: dict[str, Any] = {}
    with packing.folder() as folder:
        path, style_rows = folder / "export.gpkg", []
        about = {name: _GEOPACKAGE.text(value) for name, value in ({"TITLE": export.title} | export.about).items()}
        # Version 1.2 opens without complaint in older QGIS and ArcGIS.
        options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}, "dataset_metadata": about}
        for layer in _layers(export, _GEOPACKAGE, manifest):
            _write(path, layer, _GEOPACKAGE, **options)
            style_rows.append(_style_row(layer))
        if manifest:
            table = Table.of([{"manifest": flat.manifest_text(manifest)}])
            _write(path, _Layer(flat.MANIFEST, None, table), _GEOPACKAGE, **options)
        _write(path, _Layer(STYLES, None, Table.of(style_rows)), _GEOPACKAGE, **options)
        yield from packing.blocks_of(path)


def encode_shapefiles(export: Export) -> Iterator[bytes]:
    manifest: dict[str, Any] = {"title": export.title} | export.about
    with packing.folder() as folder:
        for layer in _layers(export, _SHAPEFILE, manifest):
            _write(folder / f"{layer.name}.shp", layer, _SHAPEFILE, driver="ESRI Shapefile", encoding="UTF-8")
            (folder / f"{layer.name}.qml").write_text(layer.qml, encoding="utf-8")
        (folder / flat.SIDECAR).write_text(flat.manifest_text(manifest), encoding="utf-8")
        yield from packing.zipped(sorted(folder.iterdir()))
