import json
from dataclasses import replace
from pathlib import Path

import geopandas
import pytest

import geo
from geo.study import studyfile
from geo.study.decisions import decide
from geo.study.fields import FIELDS
from geo.study.model import SETTINGS
from geo.study.profiles import parse_profile
from tests.support import AWKWARD_NAMES, station, study_of

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_there_is_a_fixture_for_each_format():
    assert sorted(path.name for path in FIXTURES.glob("study-format-*")) == [
        f"study-format-{n}.geojson" for n in range(1, studyfile.FORMAT + 1)
    ]


def test_format_1_opens_whole():
    path = FIXTURES / "study-format-1.geojson"
    study = geo.read(path)
    assert (study.title, study.method, study.arns_share_percent) == ("Format 1, with everything", "calculated", 1.5)
    assert [item.state for item in study.decisions.values()] == ["agreed"]
    assert not any(item.is_stale(study.stations) for item in study.decisions.values())
    assert (len(study.stations), len(study.baseline.stations), study.baseline.method) == (8, 7, "threshold")
    assert json.loads(studyfile.encode(study)) == json.loads(path.read_bytes().replace(b'"format":1', b'"format":3'))


def test_format_2_opens_whole():
    path = FIXTURES / "study-format-2.geojson"
    study = geo.read(path)
    assert not any(item.is_stale(study.stations) for item in study.decisions.values())
    assert json.loads(studyfile.encode(study)) == json.loads(path.read_bytes().replace(b'"format":2', b'"format":3'))


def test_format_3_opens_whole():
    path = FIXTURES / "study-format-3.geojson"
    study = geo.read(path)
    assert json.loads(studyfile.encode(study)) == json.loads(path.read_bytes())
    assert all(getattr(study, name) for name in SETTINGS)
    assert {name for name, item in FIELDS.items() if item.since_format == 3} <= study.stations.columns.keys()
    assert {track.is_route for track in study.stations.tracks().values()} == {True, False}
    assert not any(item.is_stale(study.stations) for item in study.decisions.values())
    assert [item.name for item in study.stations.patterns()] == ["Invented sector"]
    assert study.baseline.stations.patterns() == study.stations.patterns()


def test_any_gis_opens_a_study(tmp_path):
    geo.save(study_of(*(station("als", name=name, licence="007") for name in AWKWARD_NAMES)), tmp_path / "s.geojson")
    frame = geopandas.read_file(tmp_path / "s.geojson")
    assert (list(frame.name), set(frame.licence), frame.crs.to_epsg()) == (AWKWARD_NAMES, {"007"}, 4326)


def test_saving_edits_one_at_a_time_equals_saving_afresh():
    encoder, study = studyfile.Encoder(), geo.example()
    steps = (
        lambda s: s.update("s2", lat=1, extra=[1, {"a": None}]),
        lambda s: replace(s, baseline=replace(s, baseline=None)),
        lambda s: s.remove("s1", "s5"),
        lambda s: s.add("New", "srs_es", lat=0, lon=0, horizon_deg="0:1 180:2"),
        lambda s: s.update("s2", extra=None, kind="rsms"),
        lambda s: geo.example(),
    )
    for step in steps:
        study = step(study)
        assert encoder.encode(study) == studyfile.encode(study)
        assert studyfile.decode(studyfile.encode(study), "x") == study


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"lat": 95}, "latitude 95 is outside -90 to 90"),
        ({"lon": ""}, "longitude is empty"),
        ({"lat": float("nan")}, "latitude 'nan' is not a number"),
        ({"kind": "toaster"}, "kind 'toaster' is unknown"),
        ({"height_m": -3}, r"height \(height_m\) -3 is negative"),
        ({"height_m": "NaN"}, "is not a number"),
        ({"height_m": True}, "is not a number"),
        ({"horizon_deg": "1,5"}, "neither a number nor a profile"),
        ({"horizon_deg": "0:1 90:200"}, "200 is outside"),
        ({"kind": "dvbt", "polarization": "slant"}, "use h, v"),
        ({"kind": "satellite", "system": "rsbn"}, "is unknown"),
        ({"track": [[0, 0], [1, 1]]}, "only an aircraft"),
        ({"kind": "arns_air", "track": [[0, 0], [1, 91]]}, "fix 2: latitude"),
    ],
)
def test_bad_input_names_the_station_and_the_cause(fields, cause):
    with pytest.raises(geo.InputError, match=f"^Vilnius: .*{cause}"):
        study_of(station("als", name="Vilnius") | fields)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "line 1"),
        (b"\xff\xfe\x00", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b"[]", "FeatureCollection"),
        (b'{"type":"FeatureCollection","standoff":{"format":99},"features":[]}', "newer"),
        (b'{"type":"FeatureCollection","standoff":{"format":1,"method":[]},"features":[]}', "method"),
        (b'{"type":"FeatureCollection","standoff":{"format":1,"decisions":[3]},"features":[]}', "decisions"),
        (b'{"type":"FeatureCollection","features":[{"geometry":null,"properties":{"name":"A"}}]}', r"feature 1 \(A\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_by_name(content, cause):
    with pytest.raises(geo.InputError, match=f"^my.geojson.*{cause}"):
        studyfile.decode(content, "my.geojson")


def test_names_may_repeat_and_ids_may_not():
    stations = study_of(station("als", id="a"), station("als", id="a"), station("als", id="s2")).stations
    assert len({*stations.plus(stations).ids}) == 6
    assert stations.record(1)["id in file"] == "a"


@pytest.mark.parametrize(
    "text",
    [
        "0:1.5 180:2",
        "0:1,5; 180:2",
        "0=1.5,180=2",
        "az,el\n0,1.5\n180,2",
        "0\t1,5\n180\t2",
        "[[180,2],[360,1.5]]",
        '{"0":1.5,"180":2}',
    ],
)
def test_profile_spellings(text):
    profile = parse_profile(text)
    assert (str(profile), profile.at(270)) == ("0:1.5 180:2", 1.75)


def test_a_third_coordinate_is_an_aircrafts_altitude_and_is_never_dropped():
    document = json.loads(studyfile.encode(study_of(station("aircraft_radar"), station("als"))))
    for feature in document["features"]:
        feature["geometry"]["coordinates"].append(20_000)
    aircraft, als = studyfile.from_document(document, "x").stations.records()
    assert (aircraft["height_m"], als["z in file"], als.get("height_m")) == (20_000, 20_000, None)


def test_decisions_follow_their_stations_into_a_joined_study():
    plain = study_of(station("feeder_es"), station("als"))
    joined = plain.joined(decide(plain, ("s1341-als", ("s1", "s2")), "agreed", "", ""))
    assert list(joined.decisions) == [("s1341-als", tuple(joined.stations.ids[2:]))]


def test_a_saved_study_opens_even_past_the_import_limit(tmp_path, monkeypatch):
    geo.save(geo.example(), tmp_path / "s.geojson")
    (tmp_path / "other.geojson").write_text(json.dumps(json.loads((tmp_path / "s.geojson").read_bytes())))
    monkeypatch.setattr("geo.formats.limits.MOST_BYTES", 1000)
    assert geo.read(tmp_path / "s.geojson") == geo.example()
    with pytest.raises(geo.InputError, match="MB"):
        geo.read(tmp_path / "other.geojson")


def test_half_an_emoji_is_mended_wherever_it_stands():
    half = "x\ud83d"
    properties = {"name": half, "kind": "als", "notes": half, half: half, "nested": [{half: half}], "whole": "😀"}
    features = [{"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}, "properties": properties}]
    decision = {"rule": "s1341-als", "station_ids": [half], "state": "open", "note": half}
    own = {"format": 2, "title": half, "decisions": [decision], "overlays": [{"name": half}], "receipts": [{half: 1}]}
    document = {"type": "FeatureCollection", "standoff": own | {"baseline": {"features": features}}}
    study = studyfile.decode(json.dumps(document | {"features": features}).encode(), "s")
    study = study.add(half, "als", lat=1, lon=1, owner=half)
    assert b"\\ud83d" not in studyfile.encode(study) + studyfile.encode(geo.Study(title=half))
    assert [study.stations.record(0)[name] for name in ("x?", "nested", "whole")] == ["x?", [{"x?": "x?"}], "😀"]
