"""Lines of cells to a table: find the header among titles, and tell stations from notes."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import chain, islice
from typing import Any

from geo.errors import Answer, Blank, Message
from geo.formats import layouts, limits
from geo.formats.options import Layout
from geo.formats.table import Source, Table, blank, cell_text, numbered, quoted, unique
from geo.formats.vocabulary import headers
from geo.formats.vocabulary.content import has_position
from geo.formats.vocabulary.numbers import as_number
from geo.study.kinds import word_key

Line = tuple[int, Sequence[Any]]
"""A row's number and its cells."""

HEAD_LINES = 100
_CHUNK = 5_000
_MOST_SCANNED = 80
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "išviso", "razem", "итого", "合計")
_NOTE = re.compile(
    r"[*#†‡©%]|//|--|==|\(?\d\) |\[\d\]|\(?\d+ (rows|records|stations)|(generated|exported|printed|end of)\b|"
    r"(notes?|sources?|(grand |sub)?totale?s?|sum|summe|gesamt|quelle|stand|hinweis|remarque|fuente|nota|šaltinis|"
    r"iš viso|razem|итого|всего|合計|page) ?([:0-9]|$)",
    re.IGNORECASE,
)


def header_score(cells: Sequence[str]) -> tuple[int, int]:
    """Score a line as a header. Returns how surely it names a position (0 to 2), and how many columns it names."""
    cells = [cell for cell in cells[: limits.MOST_COLUMNS] if cell]
    axes = [found.axis for cell in cells if len(cell) < 60 and (found := headers.coordinate(cell))]
    surety = 2 if {"lat", "lon"} <= set(axes) or {"x", "y"} <= set(axes) else int("position" in axes)
    if not surety:
        return 0, 0
    named = len(axes) + sum(bool(headers.meanings(cell)) for cell in cells[:_MOST_SCANNED])
    numbers = [cell for cell in cells if as_number(cell) is not None]
    # A header holds numbers only if they are azimuths, and those come at least four at a time.
    if has_position(cells[:_MOST_SCANNED]) or numbers:
        return (surety, named) if len(numbers) >= 4 and "0" in numbers and named >= 3 else (0, 0)
    return surety, named


def count_numbers(cells: Sequence[str]) -> int:
    return sum(as_number(cell.rstrip("° ")) is not None for cell in cells[:_MOST_SCANNED])


def _find_header(head: list[list[str]], source: Source) -> tuple[int, bool]:
    """Return the index of the header and True, or else the index of the first station and False."""
    if source.of_numbers and (at := next((at for at, cells in enumerate(head) if count_numbers(cells) > 1), -1)) >= 0:
        while at and any(count_numbers([cell]) for cell in head[at - 1][:2]) and len(head[at - 1]) == len(head[at]):
            at -= 1  # A first row with one spoilt cell is no header.
        named = [above for above in range(max(at - 2, 0), at) if sum(map(bool, head[above])) >= count_numbers(head[at])]
        is_units = len(named) == 2 and all(map(headers.is_subheading, head[at - 1]))
        return (named[-1 - is_units], True) if named else (at, False)
    scores = [header_score(cells) for cells in head]
    first_station = next((at for at, cells in enumerate(head) if has_position(cells[:_MOST_SCANNED])), None)
    best = scores.index(max(scores))
    wanted = {
        word_key(at) for name in source.options.columns for at in source.options.headers(name) if not at.isdigit()
    }
    filled = [sum(map(bool, cells)) for cells in head]
    usual = Counter(filled).most_common(1)[0][0]
    if scores[best][0] == 2 or (scores[best][0] and filled[best] > usual / 2):
        return best, True
    known = [set(map(word_key, _names(item))) for item in (*layouts.shipped(), *source.options.layouts)]
    for at, cells in enumerate(head):
        keys = set(map(word_key, cells))
        if wanted & keys - {""} or any(names and names <= keys for names in known):
            return at, True
    if first_station is None:
        at = next(at for at, amount in enumerate(filled) if amount >= usual)
        return at, all(as_number(cell) is None for cell in head[at])
    for at in range(first_station):
        if filled[at] >= max(filled[first_station] * 0.7, 2) and all(as_number(cell) is None for cell in head[at]):
            return at, True
    return first_station, False


def _names(layout: Layout) -> list[str]:
    """Headers that mark a layout's header line, and that no cell of a station would hold."""
    named = layout.recognise or [header for name in layout.options.columns for header in layout.options.headers(name)]
    return [header for header in named if len(header) > 3 and not header.isdigit()]


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Merge two lines of headings into one. A merged cell in the upper line spans the empty cells to its right."""
    names, last = [], ""
    for at in range(max(len(upper), len(lower))):
        above, below = (cells[at] if at < len(cells) else "" for cells in (upper, lower))
        last = above or last
        if (
            above
            and headers.words(below)
            and headers.words(above)[-len(headers.words(below)) :] == headers.words(below)
        ):
            below = ""  # The header has its unit already.
        names.append(f"{last} {below}".strip() if below else above)
    return names


def _headings(head: list[list[str]], at: int) -> tuple[list[str], int, int]:
    """Return the column headings, which may span several lines, and the start and end of those lines."""
    names, start, end = head[at], at, at + 1
    above = head[at - 1] if at else []
    if sum(map(bool, above)) > 1 and any(top and not name for top, name in zip(above, names, strict=False)):
        names, start = [name or top for name, top in zip(names, chain(above, [""] * len(names)), strict=False)], at - 1
    below = [cell for cell in head[end] if cell] if end < len(head) else []
    if below and all(map(headers.is_subheading, below)) and (len(below) > 1 or not head[end][0]):
        # A line of dashes, as under a Markdown header, adds nothing.
        names, end = _joined(names, [cell if headers.words(cell) else "" for cell in head[end]]), end + 1
    return names, start, end


def table_of(lines: Iterable[Line], source: Source, *, separator: str = "") -> Table:
    """Find the header in rows of cells, and return the table below it.

    `separator` is given for delimited text, whose cells are all text and may have slipped into the wrong column.
    """
    is_filled = (lambda cells: "".join(cells).strip()) if separator else (lambda cells: not all(map(blank, cells)))
    filled: Iterator[Line] = (line for line in lines if is_filled(line[1]))
    first = list(islice(filled, HEAD_LINES))
    table = Table({}, [], is_grid=True, separator=separator)
    if not first:
        return table
    limits.check_table(0, max(len(cells) for _, cells in first), source.name)
    head = [[cell_text(cell) for cell in cells] for _, cells in first]
    at, table.has_header = _find_header(head, source)
    if table.has_header:
        names, start, end = _headings(head, at)
    else:
        names, start, end = [""] * Counter(map(len, head[at:])).most_common(1)[0][0], at, at

    stations_above = [at for at in range(start) if has_position(head[at][:_MOST_SCANNED]) and not source.of_numbers]
    if titles := [index for index in range(start) if index not in stations_above]:
        texts = [" ".join(filter(None, head[index])) for index in titles]
        table.preamble = "\n".join(texts)
        where = numbered("row", [first[index][0] for index in titles])
        table.warnings.append(f"left out as a title: {where} ({quoted(texts[:1])}).")
    if source.of_numbers:  # Notes below the numbers may say how the angles are counted.
        first, filled = [*first, *filled], iter(())
        while len(first) > end and not count_numbers(list(map(cell_text, first[-1][1][:2]))):
            table.preamble += "\n" + " ".join(map(cell_text, first.pop()[1]))
    table.faults = dict.fromkeys(range(len(stations_above)), "it stands above the header")
    cells = _fill(table, chain([first[index] for index in stations_above], first[end:], filled), len(names), source)
    for position, column in enumerate(cells):
        name = (
            " ".join(names[position].lstrip("#*%"[: 3 * (len(names[position]) > 1 > position)]).split())
            if position < len(names)
            else ""
        )
        if name or not all(map(blank, column)):
            table.columns[unique(name or f"Column {position + 1}", table.columns)] = column
    return table


def _fill(table: Table, lines: Iterator[Line], width: int, source: Source) -> list[list[Any]]:
    """Transpose the rows into columns.

    They are taken a few at a time, as a million lists would keep the garbage collector busy.
    """
    columns: list[list[Any]] = [[] for _ in range(width)]
    numbers: list[int] = []
    uneven: dict[int, list[int]] = {}
    while chunk := list(islice(lines, _CHUNK)):
        rows = [cells for _, cells in chunk]
        if not table.separator:
            width = max(width, *map(len, rows))
        limits.check_table(len(numbers) + len(rows), width, source.name, spare_rows=HEAD_LINES)
        columns += [[None] * len(numbers) for _ in range(width - len(columns))]
        for at, cells in enumerate(rows):
            if len(cells) == width:
                continue
            if not all(map(blank, cells[width:])):
                table.faults[len(numbers) + at] = (
                    f"it has {len(cells)} cells where {width} are expected. Does a value hold an unquoted "
                    f"{table.separator!r}?"
                )
            elif table.separator and sum(map(bool, cells)) > 2:
                uneven.setdefault(len(cells), []).append(chunk[at][0])
            rows[at] = [*cells[:width], *[""] * (width - len(cells))]
        for column, part in zip(columns, zip(*rows, strict=True), strict=True):
            column.extend(map(str.strip, part) if table.separator else part)
        numbers += [number for number, _ in chunk]
    table.rows = numbers
    if odd := sorted(chain.from_iterable(rows for rows in uneven.values() if len(rows) < len(numbers))):
        table.warnings.append(
            f"the cells of {numbered('row', odd)} are not {width} in number, as the header's are. "
            "Check that no value has slipped into the wrong column."
        )
    return columns


def hidden_sheets(names: Sequence[str]) -> Message:
    return Message(f"hidden sheets were left out: {quoted(names)}.", Answer("To read one", {"sheet": Blank("SHEET")}))


def as_degrees(value: timedelta) -> str:
    """Format a duration as degrees:minutes:seconds, since spreadsheets often store angles as hours."""
    minutes, seconds = divmod(abs(value.total_seconds()), 60)
    return f"{'-' if value < timedelta() else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def totals(table: Table) -> list[int]:
    """Find rows of totals at the end of a table, whose summed latitudes could pass for a latitude."""
    last = range(max(len(table.rows) - 3, 1), len(table.rows))
    firsts = {at: next((cell_text(c[at]) for c in table.columns.values() if not blank(c[at])), "") for at in last}
    return [at for at, text in firsts.items() if word_key(text) in _TOTALS]


def notes_among(table: Table, unplaced: Sequence[int]) -> list[int]:
    """Return the rows without a position that are footnotes, comments or a repeated header, and not stations."""
    last_placed, missing = len(table.rows) - 1, set(unplaced)
    while last_placed in missing:
        last_placed -= 1
    names, notes = {word_key(name) for name in table.columns}, list[int]()
    for index in unplaced:
        cells = [cell_text(column[index]) for column in table.columns.values() if not blank(column[index])]
        # A blank line sets a note apart only if the other rows are not spaced in the same way.
        gap = table.rows[index] - table.rows[index - 1] if index else 0
        set_apart = index > last_placed >= 0 and gap > (table.rows[1] - table.rows[0] if last_placed else 1)
        continued = index > last_placed >= 0 and notes[-1:] == [index - 1]
        sentence = index > last_placed >= 0 and len(cells) == 1 and len(cells[0].split()) > 6
        if (
            not cells
            or (_NOTE.match(cells[0]) and (len(cells) == 1 or index > last_placed >= 0 or cells[0][:2] in ("# ", "//")))
            or (len(cells) <= 2 and (set_apart or continued or sentence))
            or (len(cells) > 1 and all(not word_key(cell) or word_key(cell) in names for cell in cells))
        ):
            notes.append(index)
    return notes
