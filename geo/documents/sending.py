"""Write reports and exports for the command line and the Python API, for a whole study or for one party."""

from collections.abc import Collection, Sequence
from pathlib import Path

from geo.base import files
from geo.earth.terrain import Terrain
from geo.engine.assessment import Assessment
from geo.errors import InputError
from geo.formats import writing
from geo.results import features
from geo.results.extract import Extract
from geo.results.filters import Filter


def is_web_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def check_export(path: Path, layers: Collection[str] = ()) -> None:
    """Refuse an unknown extension, or a choice of layers for an HTML map, before any long work is done."""
    if not is_web_page(path):
        try:
            writing.format_of(path.name)
        except InputError as error:
            raise InputError(f"{error} For a map to send, use .html.") from None
    elif layers:
        raise InputError(f"{path}: a map to send holds every layer, so none can be chosen.")


def export(
    whole: Assessment, wanted: Filter, path: Path, layers: Collection[str] = (), around: str | None = None
) -> Sequence[str]:
    """Write the format that the extension names, and return any warnings for the sender."""
    shown = wanted.apply(whole)
    if is_web_page(path):
        from geo.documents import sent_map  # pydeck is slow to load.

        extract = Extract.of(shown)
        files.write_atomically(path, sent_map.render(extract, around).encode(errors="replace"))
        return extract.warnings
    content = features.export(whole, layers or features.layers_for(path), around or "all", shown)
    writing.write(content, path)
    return content.warnings


def check_report(path: Path | None, wanted: Filter, side_by_side: bool) -> None:
    if path and not is_web_page(path):
        raise InputError(
            f"{path}: the report is HTML, so its name must end in .html. Print it from a browser for a PDF."
        )
    if side_by_side and (len(wanted.stations) < 2 or wanted.countries):
        raise InputError("To compare candidates in a report, name two or more stations, and no country.")


def report(
    whole: Assessment, wanted: Filter, side_by_side: bool, remarks: Sequence[str] = (), terrain: Terrain | None = None
) -> tuple[str, Sequence[str]]:
    """Return the report as HTML, and any warnings for the sender. `side_by_side` compares the filter's stations."""
    from geo.documents.report import render
    from geo.review import candidates

    extract = Extract.of(wanted.apply(whole))
    subject = candidates.compare(whole, wanted.stations) if side_by_side else extract
    return render(subject, remarks, terrain), extract.warnings
