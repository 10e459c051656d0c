"""Write stations, contours and findings."""

import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geo import files, studyfile
from geo.errors import InputError
from geo.formats.export import Export, Feature

__all__ = ["FINDING_COLUMNS", "FORMATS", "Export", "Feature", "csv_text", "encode", "write"]

FORMATS = {".geojson": "GeoJSON"}
FINDING_COLUMNS = (
    "type", "rule", "reference", "method", "victim", "interferer", "station",
    "distance_km", "required_km", "shortfall_km", "message",
)  # fmt: skip


def csv_text(rows: Sequence[dict[str, Any]]) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(dict.fromkeys(key for row in rows for key in row)) or FINDING_COLUMNS)
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()


def encode(export: Export, suffix: str) -> bytes:
    if suffix not in (".geojson", ".json"):
        raise InputError(f"The extension {suffix!r} is unknown; use {', '.join(FORMATS)}.")
    document = json.loads(studyfile.encode(export.study)) if export.study else {"type": "FeatureCollection"}
    document.setdefault("features", []).extend(
        {"type": "Feature", "geometry": geometry.__geo_interface__, "properties": properties}
        for features in export.drawn().values()
        for geometry, properties in features
    )
    return json.dumps(document).encode()


def write(export: Export, path: Path) -> None:
    files.write_atomically(path, encode(export, path.suffix.lower()))
