"""One satellite stands for its system in a finding, and the rest share it."""

import json

import pytest

import geo
from geo.engine import coverage
from geo.engine.assessment import CLEAR, IN_CONFLICT, NOT_ASSESSED, assess
from geo.results.filters import Filter
from geo.review.comparison import differences
from tests.orbits.support import omm, satellite, walker
from tests.support import assessed, found, messages, station

LINK = station("fixed_rx", (45, 0), azimuth_deg=0, elevation_deg=1)
FLEET = satellite("srs_ngso", eirp_dbw_mhz=14.5, **walker(800, 98, 16, 20))  # An FDP of 6 %.
APART = satellite("srs_ngso", eirp_dbw_mhz=0, network="Other", **walker(900, 60))


def test_every_member_shares_a_conflict():
    result = assessed(LINK, FLEET, FLEET | {"name": "Newcomer"}, APART)
    assert (result.fault_count, result.status.tolist()) == (1, [IN_CONFLICT] * 3 + [CLEAR])
    assert [len(list(result.conflicts(row=row))) for row in range(4)] == [1, 1, 1, 0]
    assert Filter(statuses=("conflict",)).apply(result).stations.tolist() == [True, True, True, False]
    assert Filter(text="newcomer").apply(result).assessment.fault_count == 1


def test_every_member_shares_a_doubt():
    result = assessed(LINK, APART | {"network": None}, satellite("srs_ngso", eirp_dbw_mhz=10))
    assert (result.count("not_assessed"), result.status.tolist()) == (1, [NOT_ASSESSED] * 3)
    assert len(list(result.findings("not_assessed", 2))) == 1
    assert coverage.look_up(result, ("sa1626-fixed", ("s1", "s3"))).level == "not_assessed"
    assert coverage.clear_neighbours(result, 2) == []


def test_every_uplink_satellite_shares_a_violation():
    result = assessed(satellite("hibleo4"), satellite("hibleo4"), station("amrs", eirp_dbw_mhz=20))
    assert [item.rows for item in result.findings("violation", 1)] == [(0,)]
    assert result.status[1] == IN_CONFLICT


@pytest.mark.parametrize("method", ["threshold", "calculated"])
def test_a_neighbour_that_helps_to_break_a_relay_s_allowance_is_not_clear(method):
    fleet = [satellite("srs_gso", (0, lon)) for lon in (0.018, -0.019, 40)]
    assert (assessed(satellite("drs"), *fleet, method=method).status == CLEAR).tolist() == [False, False, False, True]


def test_a_conflict_is_not_resolved_by_another_standing_for_it():
    before = assessed(LINK, FLEET, FLEET, FLEET)

    def changes(study):
        return [item.change for item in differences(before, assess(study))]

    fewer = before.study.remove("s2")
    assert changes(fewer) == changes(before.study.update("s2", network="Other")) == ["changed"]
    assert changes(fewer.remove("s3")) == ["station deleted"]
    unplaced = fewer.remove("s3").update("s4", inclination_deg=None, planes=None, satellites_per_plane=None)
    assert changes(unplaced) == ["no longer assessed"]


def test_a_satellite_that_is_there_twice():
    def warned(elements, fields):
        one = satellite("mss_feeder", elements=omm(12.6, NORAD_CAT_ID=7), name="One")
        return "more than once" in messages(assessed(one, one | {"elements": json.dumps(elements)} | fields), "warning")

    assert warned(omm(12.6, NORAD_CAT_ID="00007"), {"name": "Satellite 7"})
    assert warned(omm(12.6, NORAD_CAT_ID=7, EPOCH="2026-03-09T00:00:00"), {})
    assert not warned(omm(12.6, anomaly=40, NORAD_CAT_ID=7), {})  # A dummy number
    assert not warned(omm(12.6, NORAD_CAT_ID=8), {})


def test_part_of_a_plane_is_not_assessed():
    assert found(assessed(FLEET | {"planes": 2.5}), "not_assessed") == ["sa1626-pfd"]


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_an_omm_that_lacks_its_mean_motion_says_so(tmp_path, suffix):
    record = {name: str(value) for name, value in omm(12.6).items() if name != "MEAN_MOTION"}
    path = tmp_path / f"fleet.{suffix}"
    path.write_text(json.dumps([record]) if suffix == "json" else f"{','.join(record)}\n{','.join(record.values())}\n")
    with pytest.raises(geo.InputError, match="MEAN_MOTION is missing"):
        geo.read(path, system="mss_feeder")
