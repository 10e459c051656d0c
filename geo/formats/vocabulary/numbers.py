"""Numbers as people write them: decimal commas, grouped thousands, and a unit after them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from geo.base.arrays import FloatArray
from geo.base.text import to_number
from geo.formats.vocabulary.known import word_set

MISSING = word_set("missing")
PLACEHOLDERS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99_999, -999_999, -32_767, -32_768)
_QUANTITY = re.compile(r"(FL)? ?([+-]?[.,]?[0-9][0-9.,' ]*(?:[eE][+-]?[0-9]+)?)([^0-9.,].*)?", re.IGNORECASE)
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([.,' ])(?:[0-9]{2,3}\2)*[0-9]{3})(?:(?!\2)[.,]([0-9]*))?")
# Decimals in groups of three, as in 0.750,000
GROUPED_DECIMALS = re.compile(r"[0-9]{1,3}\.[0-9]{3}(,[0-9]{3})+")
EMISSION = re.compile(r"(\d{1,3})([HKMG])(\d{0,2})((?:[A-Z][0-9X][A-Z][A-Z-]{0,2})?)")  # 36M0G7W
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "º": "°", "٫": ".", "\u200e": "", "\u200b": ""})


def plain_numbers(cells: Sequence[Any], *, decimal_comma: bool = False) -> FloatArray | None:
    """Parse quickly a column that holds only plain numbers and empty cells. Returns None for any other."""
    types = set(map(type, cells))
    try:
        if types <= {float, int, type(None)}:
            return np.array(cells, dtype=float)
        if types != {str} or re.search(r"[^0-9.,+|-]", joined := "|".join(cells)):
            return None
        texts = joined.replace(",", ".").split("|") if decimal_comma and "," in joined else cells
        return np.array([text or "nan" for text in texts], dtype=float) if len(texts) == len(cells) else None
    except (ValueError, OverflowError):
        return None


def split_quantity(text: str) -> tuple[str, str] | None:
    """Split text such as "3,700.00 MHz" or "FL350" into its digits and its unit, or return None."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
    found = _QUANTITY.fullmatch(text.strip().removeprefix("'")) if len(text) < 60 else None
    if not found or (found[1] and found[3]):
        return None
    return found[2].strip(), (found[1] or found[3] or "").strip()


def is_ambiguous(digits: str) -> bool:
    """Whether a number's one comma or point could mark either thousands or decimals, as in 3,700."""
    return bool(_EITHER.fullmatch(digits))


def read_number(digits: str, decimal_mark: str = ".") -> float | None:
    """Parse a number, or return None. `decimal_mark` matters only where the digits are ambiguous."""
    if is_ambiguous(digits) and decimal_mark in digits:
        return float(digits.replace(",", "."))
    if found := _GROUPED.fullmatch(digits):
        return to_number(f"{found[1].replace(found[2], '')}.{found[3] or 0}")
    return to_number(digits.replace(",", "."))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Infer the decimal mark from some texts. Returns None if they do not show it, or if they disagree."""
    marks = set()
    for text in texts:
        digits = (split_quantity(text) or ("",))[0]
        if is_ambiguous(digits) or not (found := re.findall("[.,]", digits)) or read_number(digits) is None:
            continue
        only_groups = len(found) > 1 and len(set(found)) == 1
        marks.add({".": ",", ",": "."}[found[0]] if only_groups else found[-1])
    return marks.pop() if len(marks) == 1 else None


def as_number(text: str) -> float | None:
    """Return a cell's number, if the cell holds nothing else."""
    digits, unit = split_quantity(text) or ("", "")
    return None if unit else read_number(digits, "," if "," in digits else ".")
