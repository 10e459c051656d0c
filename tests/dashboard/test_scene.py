"""What the map is sent, and what its events do, without a browser."""

import base64
import json
from types import SimpleNamespace

import numpy as np
import pytest

import geo
from dashboard.map import concern, events, parts, scene
from dashboard.state import actions
from dashboard.state.launch import Launch
from dashboard.state.session import Session
from geo.engine.assessment import CLEAR, IN_CONFLICT, NOT_ASSESSED
from geo.results.filters import Filter
from tests.support import INLAND, away, km_between, station, study_of

HIDDEN, DIMMED, ALONE = 8, 16, 32


def session_of(study):
    session = Session(Launch())
    session.start(study)
    return session


def unpacked(text, dtype):
    return np.frombuffer(base64.b64decode(text), dtype)


def marked(session, bit):
    codes = unpacked(scene.of_study(session, "edit").slots["marks"].body["codes"], "u1")
    return set(session.study.stations.ids[codes & bit > 0])


def test_a_large_study_opens_before_it_is_assessed_with_no_station_shown_as_clear(monkeypatch):
    def statuses():
        shown = scene.of_study(session, "edit")
        return shown.values["partial"], set(unpacked(shown.slots["marks"].body["codes"], "u1") & 3)

    monkeypatch.setattr(scene, "MOST_AT_ONCE", 3)
    session = session_of(geo.example())
    with monkeypatch.context() as waiting:
        waiting.setattr(Session, "assessment", property(lambda _: pytest.fail("the first map waited")))
        assert statuses() == (True, {NOT_ASSESSED})
    assert statuses() == (False, {CLEAR, IN_CONFLICT})


def test_a_station_that_nothing_was_compared_with_is_marked_so():
    records = station("feeder_es", id="a"), station("als", away(900), id="b"), station("dvbt", away(50), id="tv")
    assert marked(session_of(study_of(*records)), ALONE) == {"tv"}


def trial(session, station_id, place):
    question = {"token": "a", "id": station_id, "at": None, "lat": place[0], "lon": place[1]}
    return scene.of_study(session, "edit").answerers["trial"](question)


@pytest.mark.parametrize("name", ["five-distances", "satellites", "flight-past-madrid", "dvbt-near-a-border"])
def test_a_scene_is_strict_json_whatever_is_selected(name):
    session = session_of(geo.example(name))
    findings = [*session.assessment.conflicts(1), *session.assessment.findings("violation")][:2]
    for choice in [(None, None), (session.study.stations.ids[0], None), *((None, item.key) for item in findings)]:
        session.select(*choice)
        shown = scene.of_study(session, "edit")
        bodies = [part.body for part in (*shown.slots.values(), *(part for part, *_ in shown.contours))]
        assert json.dumps([shown.values, bodies], allow_nan=False)


def test_a_trial_is_the_engines_verdict_and_changes_nothing():
    session = session_of(study_of(station("feeder_es", id="gateway"), station("als", away(100), id="als")))
    study = session.study
    inside, outside = trial(session, "als", away(149.9)), trial(session, "als", away(150.1))
    assert (inside["words"], [line["required_km"] for line in inside["lines"]]) == ("Here: 1 conflict", [150])
    assert outside["words"].startswith("Here: no conflict found")
    assert outside["statuses"] == [[0, 0], [1, 0]]
    assert "lines" not in trial(session, "deleted meanwhile", INLAND)
    assert session.study is study


def test_a_trial_never_calls_clear_what_was_not_judged():
    session = session_of(study_of(station("als", id="off", frequency_mhz=900), station("als", away(9), id="alone")))
    assert trial(session, "off", away(50))["words"].startswith("Here: 1 not assessed")
    assert trial(session, "alone", away(50))["words"] == "Here: nothing to compare it with"


def test_a_locked_station_refuses_a_move_from_a_map_that_is_behind():
    session = session_of(study_of(station("srs_es", id="madrid", name="Madrid", locked="yes")))
    study = session.study
    events.apply(session, {"type": "move", "id": "madrid", "lat": 10, "lon": 10})
    assert session.study is study
    assert session.toasts == ["Madrid is locked, and stays where it is."]
    session.select("madrid")
    actions.duplicate(session)
    assert session.study.stations.locked().tolist() == [True, False]


def test_a_selected_receiver_dims_the_rest_and_a_filter_hides_but_keeps_the_ends_of_lines():
    far = [station("als", away(1000 + 10 * at), id=f"far{at}") for at in range(12)]
    near = [station("als", away(100), id="clash", name="Clash"), station("als", away(170), id="close")]
    session = session_of(study_of(station("feeder_es", id="gateway"), *near, *far, station("fixed_tx", id="link")))
    assert marked(session, DIMMED) == set()
    session.select("gateway")
    assert marked(session, DIMMED) == {"link", *(item["id"] for item in far)}
    session.select("clash")
    assert marked(session, DIMMED) == set()

    session.select()
    session.filter = Filter(text="clash")
    assert set(session.study.stations.ids) - marked(session, HIDDEN) == {"gateway", "clash"}
    shown = scene.of_study(session, "edit")
    assert (shown.contours, shown.values["legend"]["cautions"]) == ([], [session.shown.sentence])


@pytest.mark.parametrize(
    ("present", "offered"),
    [
        ([], {"feeder_es", "als", "aircraft_radar"}),
        (["dvbt"], {"dvbt", "arns_ground", "arns_air"}),
        (["als", "fixed_tx", "aircraft_mobile", "srs_es"], {"srs_es", "fixed_tx", "aircraft_mobile"}),
    ],
)
def test_the_quick_buttons_follow_the_study(present, offered):
    assert set(concern.quick_kinds(study_of(*map(station, present)).stations)) == offered


def test_a_hop_ends_where_its_azimuth_and_length_say_also_across_180():
    start = (-17.0, 179.9)
    links = station("fixed_tx", hop_km=30), station("fixed_tx", start, hop_km=45, azimuth_deg=80)
    body = parts.hops(study_of(*links).stations).body
    *_, lon, lat = unpacked(body["ends"], "<f4").tolist()
    assert unpacked(body["rows"], "<u4").tolist() == [1]
    assert lon > 180
    assert km_between((lat, lon), away(45, 80, start)) < 0.005


def test_a_budget_ring_waits_for_its_station_and_other_bands_fade():
    session = session_of(geo.example("teleport"))
    opening = scene.of_study(session, "edit")
    west, _, east, _ = opening.values["home"]
    assert (opening.contours, east - west < 2) == ([], True)
    session.select("s1")
    assert {row for *_, row in scene.of_study(session, "edit").contours} == {0}
    faded = marked(session, DIMMED)
    assert {"s2", "s7", "s9"} <= faded  # They send at 6 GHz, and the dish receives at 4.
    assert "s3" not in faded


def test_a_beam_is_drawn_only_for_an_antenna_that_points_one_way():
    study = study_of(
        station("earth_station", satellite_lon_deg=68),  # on its own meridian, so due south
        station("base_station", azimuth_deg=-30, beamwidth_deg=90),
        station("base_station", azimuth_deg=10, beamwidth_deg=360),
        station("uplink"),
        station("dvbt", azimuth_deg=40),  # No rule reads it.
    )
    body = parts.aims(study.stations).body
    assert unpacked(body["rows"], "<u4").tolist() == [0, 1]
    assert unpacked(body["degrees"], "<f4").tolist() == [180, 16, 330, 90]


def test_a_small_shortfall_stays_a_shortfall_in_the_margin_map():
    grid = np.array([[-0.01, 0.09, np.nan, -np.inf]], dtype=np.float32)
    found = SimpleNamespace(margin_db=grid, bounds=(0, 0, 1, 1), title="", note="", edges_db=[0], colours=["", ""])
    assert unpacked(parts.margins(found).body["tenths_db"], "<i2").tolist() == [-1, 0, -32768, -30000]


def test_the_closest_moment_of_a_flight():
    route = [[lon, 49.0] for lon in (58.0, 68.0, 72.0)]
    session = session_of(study_of(station("feeder_es"), station("aircraft_radar", (49, 58), track=route)))
    actions.show_moment(session, next(session.assessment.conflicts()))
    assert session.focus["fraction"] == pytest.approx(10 / 14, abs=0.01)
