"""Registers that come as several tables: one of assignments, and others of sites or antennas that it refers to."""

from geo.formats import layouts
from geo.formats.model import Options
from geo.formats.read import grid
from geo.formats.table import Table, plain_text, quoted, unique
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly

_OF_AN_ASSIGNMENT = {"frequency_mhz", "lower_frequency", "channel", "erp_dbw", "total_eirp", "power_dbw"}
_OF_A_KEY = {"id", "key", "code", "no", "nr", "number", "ref"}


def joined(tables: list[Table], options: Options) -> list[Table]:
    """With each table of assignments given the columns of those that it refers to, which are then left out."""
    if len(tables) < 2 or any(table.study for table in tables):
        return tables
    consumed: set[int] = set()
    for table in tables:
        found = [item for item in options.layouts if item.join and layouts.fits(item, table)]
        keys = next((item.join for item in (*found, layouts.recognised(table)) if item and item.join), ())
        for other in tables:
            if other is table or consumed & {id(other), id(table)} or not table.rows:
                continue
            if keys:
                shared = [(layouts.find_header(key, table), layouts.find_header(key, other)) for key in keys]
            else:
                shared = _site_keys(table, other)
            if any(here and there and _look_up(table, here, other, there) for here, there in shared):
                consumed.add(id(other))
    return [table for table in tables if id(table) not in consumed]


def _has_position(table: Table) -> bool:
    return bool(table.geometry or grid.header_score([name for name in table.columns if table.sample(name)])[0] == 2)


def _site_keys(table: Table, sites: Table) -> list[tuple[str | None, str | None]]:
    """The one column by which assignments without a position could name their sites."""
    if not any(_OF_AN_ASSIGNMENT & headers.meanings(name).keys() for name in table.columns):
        return []
    if _has_position(table) or not _has_position(sites):
        return []
    # Two tables may each number their rows under a bare "ID".
    keys = [name for name in table.columns if _OF_A_KEY & set(headers.words(name)) and len(headers.words(name)) > 1]
    shared = [(name, found) for name in keys if (found := layouts.find_header(name, sites))]
    return [*shared] if len(shared) == 1 else []


def _look_up(table: Table, here: str, other: Table, there: str) -> bool:
    keys = list(map(plain_text, other.columns[there]))
    index = {key: at for at, key in enumerate(keys) if key and at not in other.faults}
    rows = [index.get(plain_text(cell)) for cell in table.columns[here]]
    is_unique = len(index) == sum(bool(key) and at not in other.faults for at, key in enumerate(keys))
    if not is_unique or not mostly([key in index for key in table.sample(here)]):
        return False
    names = {name: unique(name, table.columns) for name in other.columns if name != there}
    for name, new in names.items():
        cells = other.columns[name]
        table.columns[new] = ["" if at is None else cells[at] for at in rows]
    if other.geometry:
        table.geometry, table.crs = (names[other.geometry[0]], names[other.geometry[1]]), other.crs
    spare = len(other.rows) - len(set(rows) - {None})
    unused = f" Its rows that none refers to were left out: {spare}." if spare else ""
    table.warnings += [*other.warnings, f"{quoted([other.part])} was joined to it on {quoted([here])}.{unused}"]
    return True
