"""Names that became fields in a later format were free for users' own properties in an earlier one."""

import json

import pytest

import geo
from geo.study import studyfile
from geo.study.fields import LATER

VALUES = ["yes", True, 52, -999.5, "text", ["a", {"b": 1}]]
KINDS = {"satellite": {"system": "srs_ngso"}, "fixed_rx": {}, "als": {}, "dvbt": {}, "fixed_tx": {}}


def old_study(properties, **members):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [20 * at, 0]},
            "properties": {"id": kind, "name": kind, "kind": kind, **fields, **properties},
        }
        for at, (kind, fields) in enumerate(KINDS.items())
    ]
    own = {"format": 1, "baseline": {"features": features}, **members}
    return json.dumps({"type": "FeatureCollection", "standoff": own, "features": features}).encode()


@pytest.mark.parametrize("value", VALUES, ids=str)
@pytest.mark.parametrize("name", sorted(LATER))
def test_an_own_property_is_kept_and_is_not_the_field(tmp_path, name, value):
    (tmp_path / "old.geojson").write_bytes(old_study({name: value}))
    opened, without = geo.read(tmp_path / "old.geojson"), studyfile.decode(old_study({}), "plain")
    edited = opened.update("als", lat=1).update("als", lat=0)
    for study in (opened, opened.baseline, studyfile.decode(studyfile.encode(edited), "saved again")):
        for row, record in enumerate(study.stations.records()):
            assert record.get(name, record.get(f"{name} (own)")) == value
            assert study.stations.fingerprint(row) == without.stations.fingerprint(row)
        stated = study.stations.columns.get(name, [])
        assert all(item is None or item != item for item in stated)


def test_the_field_can_be_set_beside_an_own_property():
    study = studyfile.decode(old_study({"locked": "by the owner", "planes": "two"}), "old")
    study = study.update("als", locked=True).update("satellite", planes=6)
    study = studyfile.decode(studyfile.encode(study), "new")
    satellite, als = (study.stations.record(study.stations.row(key)) for key in ("satellite", "als"))
    assert (als["locked"], als["locked (own)"], als["planes"]) == ("yes", "by the owner", "two")
    assert (satellite["planes"], satellite["planes (own)"]) == (6, "two")
    assert study.stations.locked().tolist() == [kind == "als" for kind in KINDS]


@pytest.mark.parametrize("value", ["steep", 7.5])
def test_a_field_that_a_kind_gained_in_format_3_was_its_own_before(value):
    document = json.loads(old_study({}, format=2, only_recommendations="mine"))
    document["features"][1]["properties"]["elevation_deg"] = 2
    document["features"][4]["properties"]["elevation_deg"] = value
    study = studyfile.decode(studyfile.encode(studyfile.decode(json.dumps(document).encode(), "old")), "saved again")
    receiver, link = study.stations.record(1), study.stations.record(4)
    assert (receiver["elevation_deg"], link.get("elevation_deg"), link["elevation_deg (own)"]) == (2, None, value)
    assert (study.only_recommendations, study.foreign["standoff"]) == (False, {"only_recommendations (own)": "mine"})


def test_nothing_is_overwritten_when_a_property_steps_aside():
    study = studyfile.decode(old_study({"network": "a", "network (own)": "b"}), "old")
    record = study.stations.record(0)
    assert (record["network (own)"], record["network (own) (own)"], record.get("network")) == ("a", "b", None)


def test_own_settings_step_aside():
    study = studyfile.decode(old_study({}, n0="mine", overlays=7), "old")
    own = json.loads(studyfile.encode(study))["standoff"]
    assert (study.n0, study.overlays, own["format"], own["n0 (own)"], own["overlays (own)"]) == (None, (), 3, "mine", 7)


def test_an_old_study_with_a_bad_row_is_migrated_too(tmp_path):
    (tmp_path / "old.geojson").write_bytes(old_study({"planes": "two"}).replace(b'"kind": "als"', b'"kind": "?"', 2))
    document = json.loads((tmp_path / "old.geojson").read_text())
    del document["standoff"]["baseline"]
    (tmp_path / "old.geojson").write_text(json.dumps(document))
    with pytest.warns(UserWarning, match="kind"):
        study = geo.read(tmp_path / "old.geojson", skip_invalid=True)
    assert study.stations.record(0)["planes (own)"] == "two"
