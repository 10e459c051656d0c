"""Columns give the same text as one row at a time."""

import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from geo.base import columns, text
from geo.base.columns import Coded, Phrase, Table, names_in, rounded
from geo.formats.write import text as written
from geo.results import distances
from tests import reference

NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
KM = st.floats(0, 50_000) | st.integers(0, 40_000).map(lambda n: n / 2000)
WORDS = st.text(st.sampled_from("a =+-@'\",\r\n\t\\＝ž語😀\x1b"), max_size=4)


@given(st.lists(NUMBERS.filter(lambda value: abs(value) < 1e290) | KM, max_size=20), st.integers(0, 4))
@example([2.675, 0.5, 1.5, 1.00005, -0.125, 19.95], 2)
def test_rounding_is_pythons(values, decimals):
    assert rounded(np.array(values), decimals).tolist() == [round(value, decimals) for value in values]


@given(st.lists(NUMBERS | st.sampled_from([1e-5, 1e-4, 1e15, 1e16, 100.0, -0.0]), max_size=20))
def test_numbers_are_spelt_as_one_at_a_time(values):
    assert written.spelt(np.array(values)) == list(map(text.exact, values))
    assert written.spelt(np.array(values), ".0") == list(map(json.dumps, values))


@given(st.lists(st.tuples(KM, KM), min_size=1, max_size=20))
@example([(149.96, 150), (19.96, 200), (0.9996, 60), (1234.5, 1235.4)])
def test_distances_are_worded_as_one_at_a_time(pairs):
    distance_km, required_km = np.array(pairs, dtype=float).T
    assert distances.km(distance_km).tolist() == list(map(text.km, distance_km.tolist()))
    both = (part.tolist() for part in distances.km_apart(distance_km, required_km))
    assert list(zip(*both, strict=True)) == [text.km_apart(*map(float, pair)) for pair in pairs]


@settings(max_examples=150)
@given(st.lists(st.tuples(WORDS, WORDS, st.none() | WORDS, st.none() | NUMBERS), min_size=1, max_size=5))
def test_any_text_as_csv_and_json(cases):
    rows = [{"said": f"{a} and {b}", "name": a, "note": note, "km": km} for a, b, note, km in cases]
    rows = [{name: value for name, value in row.items() if value is not None} for row in rows]
    a, b, notes, kms = zip(*cases, strict=True)
    said = Phrase.fill("{a} and {b}", len(rows), a=Coded.of(a), b=Coded.of(b))
    table = Table({"said": said, "name": Coded.of(a), "note": Coded.of(notes), "km": np.array(kms, float)}, len(rows))
    names = list(dict.fromkeys(name for row in rows for name in row))
    assert (list(table.rows()), names_in([table])) == (rows, names)
    assert "".join(written.csv([table, table], names)) == reference.csv_text(rows * 2, names)
    for ascii_only in (False, True):
        pieces = written.json_object(table, ascii_only=ascii_only), len(table)
        assert "".join(written.json_array([pieces, pieces])) == json.dumps(rows * 2, ensure_ascii=ascii_only)


@pytest.mark.parametrize("size", [0, 1, columns.BLOCK, 2 * columns.BLOCK + 1])
def test_blocks_join_up_whichever_names_are_used(size):
    names, codes = [f"={at}" for at in range(3000)], 7 + np.arange(size) * 3 % 2400
    table = Table({"name": Coded.of(names, codes), "again": Coded.of(names, codes), "n": codes / 4}, size)
    rows = [{"name": f"={code}", "again": f"={code}", "n": code / 4} for code in codes.tolist()]
    assert "".join(written.csv([table], list(table.columns))) == reference.csv_text(rows, list(table.columns))
    assert json.loads("".join(written.json_array([(written.json_object(table), size)]))) == rows
