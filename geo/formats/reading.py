"""Read stations from a file."""

import csv
import io
from pathlib import Path

from geo import files, studyfile
from geo.arrays import Progress
from geo.fields import FIELDS
from geo.formats.model import Options, Reading, Rejected
from geo.stations import Stations
from geo.study import Study
from geo.validation import columns_of, validate

__all__ = ["TARGETS", "Options", "Reading", "Rejected", "read_bytes", "read_file", "units_of"]

TARGETS = {"name": "Name", "kind": "Kind", "lat": "Latitude", "lon": "Longitude"} | {
    name: item.label for name, item in FIELDS.items()
}
_DEFAULTS = Options()


def units_of(field: str) -> tuple[str, ...]:
    return (FIELDS[field].unit,) if field in FIELDS and FIELDS[field].unit else ()


def read_bytes(content: bytes, name: str, options: Options = _DEFAULTS, progress: Progress | None = None) -> Reading:
    if content.lstrip().startswith(b"{"):
        return Reading(studyfile.decode(content, name), name, is_study=True, has_settings=True)
    records = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    columns, problems = validate(columns_of([row | {"kind": row.get("kind") or options.kind} for row in records]))
    rejected = [Rejected(item.index + 2, item.name, item.cause, name) for item in problems]
    return Reading(Study(Stations(columns), Path(name).stem), name, rejected=rejected)


def read_file(path: Path, options: Options = _DEFAULTS, progress: Progress | None = None) -> Reading:
    return read_bytes(files.read_bytes(path), path.name, options, progress)
