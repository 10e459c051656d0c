"""Read a study's stations straight into columns, when the file has them one a line as Standoff saves them."""

from itertools import chain, repeat
from typing import Any

import numpy as np
import orjson

from geo.study.fields import FIELDS
from geo.study.validation import Values

_START, _END = b',\n"features":[', b"\n]}\n"
# Stripping this wrapping from each line leaves longitude, latitude and properties, so that the parser makes a quarter
# as many objects.
_WRAPPING = {
    b'\n{"type":"Feature","geometry":{"type":"Point","coordinates":[': b"\n",
    b']},"properties":': b",",
    b"},\n": b",",
}
_NUMBERS = {"lat", "lon", *(name for name, item in FIELDS.items() if item.limits)}
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def _parsed(content: bytes) -> Any:
    """Parse JSON quickly.

    Returns None for anything that orjson would refuse (NaN, lone surrogates), round (integers past 64 bits) or drop (a
    repeated key).
    """
    # Finds 19 digits in a row, but not 0.0000.
    if b"0" * 19 in content.translate(_DIGITS_AS_ZEROS).replace(b".0000", b"."):
        return None
    try:
        value = orjson.loads(content)
        return value if orjson.dumps(value).count(b":") == content.count(b":") else None
    except (orjson.JSONDecodeError, orjson.JSONEncodeError):
        return None


def split(content: bytes) -> tuple[dict[str, Any], dict[str, Values]] | None:
    """Split a study file into its document, without the features, and the features' columns.

    Returns None for a file that is not laid out as Standoff saves it.
    """
    head, start, body = content.rpartition(_START)
    if not start or not body.endswith(_END):
        return None
    body = body.removesuffix(_END)
    size, body = body.count(b"\n"), body + b",\n"
    for wrapping, kept in _WRAPPING.items():
        before, body = len(body), body.replace(wrapping, kept)
        if before - len(body) != size * (len(wrapping) - len(kept)):
            return None
    document, values = _parsed(head + b',"features":[]}'), _parsed(b"[" + body[:-1] + b"]")
    if not document or not values or len(values) != 3 * size:
        return None
    records = values[2::3]
    if set(map(type, records)) != {dict} or not set(map(type, chain(values[::3], values[1::3]))) <= {float, int}:
        return None
    names = dict.fromkeys(chain(["id"], *dict.fromkeys(map(tuple, records))))
    columns = {name: list(map(dict.get, records, repeat(name))) for name in names}
    columns |= {"lat": values[1::3], "lon": values[::3]}
    return document, {name: _typed(cells) if name in _NUMBERS else cells for name, cells in columns.items()}


def _typed(cells: list[Any]) -> Values:
    """Convert a column of floats to an array, so that it is validated in one step. Others are returned unchanged."""
    kinds = set(map(type, cells))
    return np.array(cells, dtype=float) if float in kinds and kinds <= {float, type(None)} else cells
