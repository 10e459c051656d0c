"""Write stations, contours and findings in the format that an extension names. See docs/exporting.md."""

from collections.abc import Iterable
from pathlib import Path

from geo.base import files
from geo.errors import InputError
from geo.formats.export import Export, Feature, Layer
from geo.formats.write import sheets
from geo.formats.write.sheets import FINDING_COLUMNS, csv_text

__all__ = ["FINDING_COLUMNS", "FORMATS", "Export", "Feature", "Layer", "csv_text", "encode", "format_of", "write"]

FORMATS = {
    ".geojson": "GeoJSON",
    ".kml": "KML",
    ".kmz": "KMZ",
    ".gpkg": "GeoPackage",
    ".zip": "Shapefile (zipped)",
    ".csv": "CSV",
    ".xlsx": "Excel workbook",
}


def format_of(name: str) -> str:
    """The key in FORMATS for a file name or an extension."""
    suffix = "." + name.lower().rpartition(".")[2].replace("geojson", "json").replace("json", "geojson")
    if suffix not in FORMATS:
        known = ", ".join(f"{suffix} ({label})" for suffix, label in FORMATS.items())
        raise InputError(f"{name}: the extension names no format that Standoff writes. Use {known}.")
    return suffix


def _blocks(export: Export, suffix: str) -> Iterable[bytes]:
    """Encode the export in the format that `suffix` names.

    Each writer is imported only when it is needed, because GDAL and shapely are slow to load.
    """
    suffix = format_of(suffix)
    if suffix in (".csv", ".xlsx"):
        return sheets.encode_csv(export) if suffix == ".csv" else [sheets.encode_xlsx(export)]
    if not export.study and all(layer is None for layer in (export.contours, export.conflicts, export.areas)):
        raise InputError(f"There is no layer to write as {FORMATS[suffix]}. Findings are written as .csv or .xlsx.")
    if suffix in (".gpkg", ".zip"):
        from geo.formats.write import gis

        return (gis.encode_geopackage if suffix == ".gpkg" else gis.encode_shapefiles)(export)
    if suffix in (".kml", ".kmz"):
        from geo.formats.write import kml

        return (kml.encode_kml if suffix == ".kml" else kml.encode_kmz)(export)
    from geo.formats.write import geojson

    return geojson.encode(export)


def encode(export: Export, suffix: str) -> bytes:
    return b"".join(_blocks(export, suffix))


def write(export: Export, path: Path) -> None:
    """Write the export to a file. If that fails, any file already at the path is unchanged."""
    files.write_atomically(path, _blocks(export, path.name))
