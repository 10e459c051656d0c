"""Join the tables of a register that has several: one of assignments, and others of the sites that it refers to."""

from geo.errors import Answer, Message
from geo.formats import layouts
from geo.formats.options import Options
from geo.formats.read import grid
from geo.formats.table import Table, plain_text, quoted, unique
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import mostly
from geo.formats.vocabulary.known import word_set
from geo.formats.vocabulary.targets import MEASURES


def with_lookups(tables: list[Table], options: Options) -> list[Table]:
    """Join each table of assignments to the tables that it refers to, and drop those from the list."""
    if len(tables) < 2 or any(table.study for table in tables):
        return tables
    consumed: set[int] = set()
    for table in sorted(tables, key=_has_position):
        found = (layouts.fitting(listed, table) for listed in (options.layouts, layouts.shipped()))
        keys = options.join or next((item.options.join for item in found if item and item.options.join), ())
        for other in tables:
            is_apart = options.sheet and options.sheet.casefold() == other.part.casefold()
            if other is table or consumed & {id(other), id(table)} or not table.rows or is_apart:
                continue
            shared = [
                (layouts.find_header(key, table), layouts.find_header(key, other))
                for key in keys or _keys(table, other)
            ]
            if any(here and there and _look_up(table, here, other, there) for here, there in shared):
                consumed.add(id(other))
    return [table for table in tables if id(table) not in consumed]


def _has_position(table: Table) -> bool:
    return bool(table.geometry or grid.header_score([name for name in table.columns if table.sample(name)])[0] == 2)


def _keys(table: Table, sites: Table) -> list[str]:
    """List the columns by which assignments without a position could name their sites, the likeliest first."""
    meant = {name: headers.meanings(name).keys() for name in table.columns}
    if (
        _has_position(table)
        or not _has_position(sites)
        or not any(at & {*MEASURES, "channel"} for at in meant.values())
    ):
        return []
    shared = {name: at for name in table.columns if not name.isdigit() and (at := layouts.find_header(name, sites))}
    keys = [name for name in shared if word_set("key") & set(headers.words(name))]
    keys += [name for name in shared if name not in keys and "name" in meant[name]]
    counted = [str(at + 1) for at in range(min(len(table.rows), len(sites.rows), 100))]
    # Two tables may each number their own rows under a bare "ID".
    is_count = {at: len(headers.words(at)) == 1 and table.sample(at)[: len(counted)] == counted for at in keys}
    return sorted((name for name in keys if not is_count[name]), key=lambda name: -len(headers.words(name)))


def _look_up(table: Table, here: str, other: Table, there: str) -> bool:
    keys = list(map(plain_text, other.columns[there]))
    index = {key: at for at, key in enumerate(keys) if key and at not in other.faults}
    rows = [index.get(plain_text(cell)) for cell in table.columns[here]]
    is_unique = len(index) == sum(bool(key) and at not in other.faults for at, key in enumerate(keys))
    if not is_unique or not mostly([key in index for key in table.sample(here)]):
        return False
    names = {name: unique(name, table.columns) for name in other.columns if name != there}
    table.columns |= {
        new: ["" if at is None else other.columns[name][at] for at in rows] for name, new in names.items()
    }
    table.borrowed.update(names.values())
    if other.geometry:
        table.geometry, table.crs = (names[other.geometry[0]], names[other.geometry[1]]), other.crs
    spare = len(other.rows) - len(set(rows) - {None})
    unused = f" Its rows that none refers to were left out: {spare}." if spare else ""
    text = f"{quoted([other.part])} was joined to it on {quoted([here])}.{unused}"
    table.warnings += [*other.warnings, Message(text, Answer("To read that table alone", {"sheet": other.part}))]
    return True
