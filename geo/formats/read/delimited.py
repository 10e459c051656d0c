"""CSV, TSV and pasted text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from geo.formats import limits
from geo.formats.read import grid, wkt
from geo.formats.table import Source, Table, numbered
from geo.formats.vocabulary.content import has_position, mostly

# Where spaces separate the columns, they may also separate the words of a name.
_ALIGNED, _BEFORE_NUMBERS, _NOT_BEFORE_UNITS = "  ", "   ", "    "
_SPLITS = {
    _ALIGNED: re.compile(r"\s{2,}"),
    _BEFORE_NUMBERS: re.compile(r"(?<!\s)\s+(?=[+-]?[0-9]+[.,][0-9])"),
    _NOT_BEFORE_UNITS: re.compile(r"(?<![#*\s])\s+(?=[^(\[\s])"),
}
_SEPARATORS = ("\t", ";", "|", ",", "，", _ALIGNED, " ", _BEFORE_NUMBERS, _NOT_BEFORE_UNITS)  # The first wins a tie.
_SAMPLE = 200_000

csv.field_size_limit(limits.MOST_BYTES)  # A whole track may be one cell.


def read(text: str, source: Source) -> Table:
    text = _unwrapped(text)
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's own
        separator, text = hint[1].replace('"', ","), text[hint.end() :]
    elif wkt.is_one_column(text):
        separator = "\t"
    else:
        score = _rows_of_numbers if source.of_numbers else _score
        separator = max(_SEPARATORS, key=lambda candidate: score(text[:_SAMPLE], candidate))
    limits.check_values(text.count(separator), source.name)
    swallowed: list[int] = []
    table = grid.table_of(_lines(text, separator, swallowed, source), source, separator=separator)
    for row in swallowed:
        if row in table.rows:
            table.faults[table.rows.index(row)] = "a quotation mark in it is closed only rows later, which joins them"
    if unplaced := [row for row in swallowed if row not in table.rows]:
        table.warnings.append(f"a quotation mark in {numbered('row', unplaced)} joins several lines into one.")
    return table


def _unwrapped(text: str) -> str:
    """Unquote lines that Excel saved as single cells, as it does when it does not recognise the separator."""
    first = re.match(r'"((?:[^"\r\n]|""){1,5000})"[\r\n]', text)
    if not first or "," not in first[1] or len(names := re.split("[,;]", first[1])) < 3:
        return text
    if grid.header_score(names)[0] < 2:
        return text
    return re.sub(r'(?m)^"(.*)"(?=\r?$)', lambda line: line[1].replace('""', '"'), text)


def _rows_of_numbers(sample: str, separator: str) -> tuple[int, bool, float]:
    rows = [cells for _, cells in islice(_lines(sample, separator, []), grid.HEAD_LINES)]
    widths = Counter(len(cells) for cells in rows if grid.count_numbers(cells) > 1) or Counter([0])
    return widths.total() - widths[0], False, sum(len(cells) == widths.most_common(1)[0][0] for cells in rows)


def _score(sample: str, separator: str) -> tuple[int, bool, float]:
    lines = (cells for _, cells in _lines(sample, separator, []) if "".join(cells).strip())
    rows = [[cell.strip() for cell in cells[: limits.MOST_COLUMNS]] for cells in islice(lines, grid.HEAD_LINES)]
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0, mostly([has_position(cells) for cells in rows[-9:]]), 0
    width, amount = widths.most_common(1)[0]
    # Any title has spaces, so they count as separators only where the header is as wide as the rows.
    fitting = [cells for cells in rows if len(cells) == width or (len(cells) > 1 and separator.strip(" "))]
    headed = max(grid.header_score(cells)[0] for cells in fitting)
    if not separator.strip(" ") and any(re.search("[;\t|]|,[^0-9]", cell) for cell in fitting[0]):
        return 0, False, 0
    return headed, mostly([has_position(cells[:40]) for cells in rows[-9:]]), round(amount / len(rows), 1)


def _lines(text: str, separator: str, swallowed: list[int], source: Source | None = None) -> Iterator[grid.Line]:
    """Yield the rows, numbered as a spreadsheet would. A stray quotation mark spoils only its own line."""
    stream = io.StringIO(text, newline="")
    if separator in _SPLITS:
        yield from enumerate((_SPLITS[separator].split(line.strip()) for line in stream), 1)
        return
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    number = start = line_count = 0
    while True:
        number += 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            stream.seek(start)
            cells = _loosely(stream.readline(), separator)
        else:
            if reader.line_num > line_count + 1 and len(swallowed) < 100 and _holds_rows(cells, separator):
                swallowed.append(number)
        start, line_count = stream.tell(), reader.line_num
        if source and not number % 20_000:
            source.report(start / len(text))
        yield number, cells


def _loosely(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r\n")
    if line.count('"') % 2 == 0:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = re.findall(rf' *("[^"]*"|[^{re.escape(separator)}]*){re.escape(separator)}', line + separator)
    return [cell.removeprefix('"').removesuffix('"') if cell.startswith('"') else cell for cell in cells]


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a multi-line cell seems to have swallowed other rows, as happens after a stray quotation mark."""
    return any(
        cell.count(separator) >= len(cells) - 1 and has_position(re.split(f"[\r\n{re.escape(separator)}]", cell)[:200])
        for cell in cells
        if "\n" in cell or "\r" in cell
    )
