"""Tell a file's format by its content, and hand it to that format's reader.

Readers that need a large library are imported only when their format turns up.
"""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from geo.errors import Answer, Blank, InputError, Message
from geo.formats import flat
from geo.formats.archive import Archive, gunzip
from geo.formats.read import decoding, delimited, flight_plans, gpx, jsonfile, kml, markup, notices, orbits, wkt
from geo.formats.table import Source, Table, quoted
from geo.formats.vocabulary.known import KNOWLEDGE
from geo.study import studyfile
from geo.study.model import Study

_ZIP, _GZIP = (b"PK\3\4", b"PK\5\6"), b"\x1f\x8b"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_READ_IN_ARCHIVES = (
    ".kml",
    ".gpx",
    ".geojson",
    ".json",
    ".csv",
    ".tsv",
    ".gpkg",
    ".xls",
    ".tle",
    ".3le",
    ".omm",
    ".fms",
)
_UNREAD_IN_ARCHIVES = (".zip", ".kmz", ".xlsx", ".ods", ".gz", ".txt", ".vrt")
_JSON = re.compile(r'[\s\x1e]*(\{\s*["}]|\[\s*[\[{\]])')


def open_file(content: bytes, source: Source) -> list[Table] | Study:
    """Read a file of any format. Returns a study if it is a valid study file, and otherwise the file's tables."""
    if not (source.options.columns or source.options.crs) and (study := studyfile.as_saved(content, source.name)):
        return study
    if content.startswith(_ZIP):
        found: list[Table] | Study = _archive(content, source)
    else:
        unpacked = gunzip(content, source.name) if content.startswith(_GZIP) else content
        found = _unpacked(unpacked, source, may_be_study=True)
    return found if isinstance(found, Study) else [wkt.with_shapes(table, source) for table in found]


def _unpacked(content: bytes, source: Source, *, may_be_study: bool = False) -> list[Table] | Study:
    if content.startswith((*_ZIP, _GZIP)):
        raise InputError(f"{source.name} is an archive within an archive. Unpack it first.")
    head = content[:4096].decode("latin-1")
    for pattern, advice in KNOWLEDGE["refused"].items():
        if re.match(pattern, head):
            what, *options = advice if isinstance(advice, list) else [advice]
            answers = (Answer("To use it with a file of stations", {option: Blank("FILE")}) for option in options)
            raise InputError(Message(f"{source.name} is {what}.", *answers))
    if content.startswith(_OLD_OFFICE):
        from geo.formats.read import spreadsheets

        return spreadsheets.read(content, source)
    if content.startswith(b"SQLite format 3\0"):
        from geo.formats.read import geopackage

        return geopackage.read(content, source)
    text, warnings = decoding.decode(content, source)
    start = text[:1000].lstrip()
    if not start and not text.strip():
        raise InputError(f"{source.name} is empty.")
    if elements := orbits.read(text, source):
        tables = [elements]
    elif start[:1] not in "<{[" and (plans := flight_plans.read(text, source)):
        tables = [plans]
    elif _JSON.match(text) or (start[:1] in "{[/" and source.name.lower().endswith("json")):
        document, repeats = jsonfile.parse(text, source)
        warnings += repeats
        if isinstance(document, dict) and "standoff" in document:
            studyfile.check_format(document["standoff"], source.name)
            is_sound = not warnings and not jsonfile.has_no_numbers(text)
            if may_be_study and is_sound and (study := jsonfile.whole_study(document, source)):
                return study
        tables = jsonfile.tables(document, source)
    elif notices.is_notices(text):
        tables = [notices.read(text, source)]
    elif re.match(r"<[?!]|<[\w:]+(\s+[\w:]+\s*=|>\s*<)", start):
        tables = [_xml(text, source)]
    else:
        tables = [delimited.read(text, source)]
        flat.restore_csv(tables[0], source.name)
    tables[0].warnings[:0] = warnings
    return tables


def _xml(text: str, source: Source) -> Table:
    root = markup.root_name(text)
    if root in ("kml", "document", "folder", "placemark"):
        return kml.read(text, source)
    if root == "gpx":
        return gpx.read(text, source)
    if root.startswith(("ogr", "vrt")):
        raise InputError(f"{source.name} is a GDAL virtual file, which points to other files. Import those instead.")
    what = "a web page" if root in ("html", "table") else f"XML that begins with <{root}>"
    raise InputError(f"{source.name} is {what}, not KML or GPX. Save its table as CSV or XLSX, or paste it.")


def _archive(content: bytes, source: Source) -> list[Table]:
    archive = Archive(content, source.name)
    if "[Content_Types].xml" in archive.paths:
        if not archive.ending("workbook.xml"):
            raise InputError(
                f"{source.name} is an Office file but not an XLSX workbook. Save its table as XLSX or CSV."
            )
        from geo.formats.read import workbook

        return workbook.read(content, archive, source)
    if "content.xml" in archive.paths:
        if "mimetype" not in archive.paths or b"spreadsheet" not in archive.read("mimetype"):
            raise InputError(f"{source.name} is an OpenDocument file but no spreadsheet. Copy its table and paste it.")
        from geo.formats.read import spreadsheets

        return spreadsheets.read_ods(content, archive, source)
    if archive.ending(".gdbtable"):
        raise InputError(f"{source.name} is a File Geodatabase. Convert it to GeoPackage, as with QGIS or ogr2ogr.")
    tables = []
    if archive.ending(".shp"):
        from geo.formats.read import shapefile

        tables = shapefile.read(archive, source)
    paths = [path for path in archive.ending(*_READ_IN_ARCHIVES) if not path.endswith(flat.SIDECAR)]
    for path in paths or ([] if tables else archive.ending(".txt", ".xml")):
        found = _unpacked(archive.read(path), replace(source, name=f"{source.name}, {path}"))
        assert not isinstance(found, Study)
        for table in found:
            table.part = table.part or PurePosixPath(path).name
        tables += found
    if not tables:
        held = f"only {quoted(archive.paths)}" if archive.paths else "nothing"
        raise InputError(f"{source.name} holds {held}; no Shapefile, KML, GPX, GeoJSON or CSV. Unpack it first.")
    read = {table.part for table in tables}
    if unread := [path for path in archive.ending(*_UNREAD_IN_ARCHIVES) if PurePosixPath(path).name not in read]:
        tables[0].warnings.append(f"not read from the archive: {quoted(unread)}.")
    return tables
