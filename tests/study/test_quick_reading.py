"""The quick way to read a saved study gives what the general way gives, or stands aside."""

import json
from dataclasses import replace

import pytest

import geo
from geo.errors import InputError
from geo.formats import reading
from geo.study import studyfile
from tests.support import station, study_of

PLAIN = studyfile.encode(study_of(station("als", height_m=12.5, mine=7), station("als", mine=None, planes=2.0)))


@pytest.mark.parametrize(
    "own",
    [
        2**70,
        -(2**63) - 1,
        [10**30],
        1.0000123456789012e-4,
        {"a:b": None},
        {"geometry": {"coordinates": [1, 2]}, "properties": {}},
        'x]},"properties":},\n',
    ],
)
def test_a_value_of_the_users_own_comes_back_exactly(own):
    study = replace(study_of(station("als", mine=own), station("als", mine=1)), baseline=geo.example())
    content = studyfile.encode(study)
    for opened in (studyfile.decode(content, "a"), reading.read_bytes(content, "a.geojson").study):
        assert opened == study
        assert repr(opened.stations.record(0)["mine"]) == repr(own)


def test_a_saved_study_is_read_the_quick_way_to_the_same_result():
    document = json.loads(PLAIN)
    assert studyfile.encode(studyfile.as_saved(PLAIN, "a")) == studyfile.encode(studyfile.from_document(document, "a"))


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"48.0]", b"48.0,300]"), (b'"Feature",', b'"Feature","id":"x",'), (b"},\n", b"},"), (b"\n", b"\r\n")],
)
def test_a_file_edited_elsewhere_reads_as_json_says(old, new):
    for times in (1, -1):
        content = PLAIN.replace(old, new, times)
        assert content != PLAIN
        assert studyfile.decode(content, "a") == studyfile.from_document(json.loads(content), "a")


def test_a_key_given_twice_is_left_to_the_reader_that_warns_of_it():
    twice = PLAIN.replace(b'"height_m":12.5', b'"height_m":900,"height_m":12.5')
    assert studyfile.as_saved(twice, "a") is None
    assert "twice" in reading.read_bytes(twice, "a.geojson").warnings[0]


@pytest.mark.parametrize("height", [b"NaN", b"Infinity", b"1e999", b"true", b"-4.0"])
def test_a_bad_number_is_never_taken_for_a_missing_one(height):
    content = PLAIN.replace(b"12.5", height)
    assert studyfile.as_saved(content, "a") is None
    with pytest.raises(InputError, match="feature 1"):
        studyfile.decode(content, "a")
