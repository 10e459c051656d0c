"""The general budget is a full member of the product: each output has its conflicts, in decibels."""

import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely

import geo
from geo.display import extent, wording
from geo.earth import polygons
from geo.engine.assessment import assess, context_of
from geo.engine.contours import contours_of, some_of_rows
from geo.results import features
from geo.review import siting
from geo.rules.groups import Group
from geo.study.decisions import decide, standing
from tests.formats.test_pattern_files import PANEL
from tests.support import assessed, away, station, study_of

LINK = {"frequency_mhz": 7500, "bandwidth_mhz": 28, "gain_dbi": 38, "height_m": 30}


def pair(place=None, **fields):
    """A receiver that faces east, and a typical link 20 km to its north."""
    receiver = station("fixed_rx", id="rx", azimuth_deg=90, **LINK)
    return study_of(receiver, station("fixed_tx", place or away(20, 0), id="tx", power_dbw=0, **LINK | fields))


def margin_db(study):
    return next(assess(study).conflicts()).margin_db


def test_conflicts_are_ranked_by_their_margins_and_not_their_distances():
    records = [
        station("fixed_tx", away(km, 0), name=f"{km} km", power_dbw=dbw, **LINK)
        for km, dbw in ((5, -20), (20, 10), (10, 0))
    ]
    found = list(assess(study_of(station("fixed_rx", azimuth_deg=90, **LINK), *records)).conflicts())
    assert [item.names[1] for item in found] == ["20 km", "10 km", "5 km"]
    assert features.line_label(found[0]) == f"{-found[0].margin_db:.0f} dB over"


def test_every_list_has_the_margin(run):
    geo.save(study := pair(), "s.geojson")
    expected = round(margin_db(study), 2)
    assert json.loads(run("check", "s.geojson", "--format", "json")[1])["conflicts"][0]["margin_db"] == expected
    assert (
        float(next(csv.DictReader(io.StringIO(run("check", "s.geojson", "--format", "csv")[1])))["margin_db"])
        == expected
    )
    header, _, row, *_ = run("check", "s.geojson")[1].splitlines()
    assert ("Margin dB" in header, "Required km" in header, f"{margin_db(study):.1f}" in row) == (True, False, True)
    assert geo.assess(study).conflicts.margin_db.tolist() == [expected]


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".kml", ".zip", ".xlsx"])
def test_every_export_has_the_margin(tmp_path, suffix):
    path, expected = tmp_path / f"out{suffix}", round(margin_db(pair()), 2)
    geo.export(pair(), path)
    if suffix == ".kml":
        assert f'name="margin_db"><value>{expected}<' in path.read_text(encoding="utf-8")
        return
    layer = {".geojson": None, ".xlsx": "Findings"}.get(suffix, "conflicts")
    assert geopandas.read_file(path, layer=layer).margin_db.dropna().tolist() == [expected]


@pytest.mark.parametrize("azimuth_deg", [0, 90, 97, 200])
def test_a_contour_parts_the_typical_links_that_conflict_from_those_that_do_not(azimuth_deg):
    (ring,) = contours_of(pair().stations, 0, context_of(pair()))
    radius_km = np.interp(azimuth_deg, ring.azimuth_deg, ring.radius_km, period=360)
    assert [assess(pair(away(share * radius_km, azimuth_deg))).fault_count for share in (0.95, 1.03)] == [1, 0]


def test_only_the_first_few_stations_get_a_budget_contour_but_all_get_a_recommendations():
    study = pair().add("Gateway", "feeder_es", lat=40, lon=60)
    ringed, left_out = some_of_rows(study.stations, [0, 1, 2], context_of(study), 1)
    assert ({(row, ring.by_budget) for row, ring in ringed}, left_out) == ({(0, True), (2, False)}, 1)


def test_an_export_says_whose_contours_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(features, "MOST_BY_BUDGET", 1)
    with pytest.warns(UserWarning, match="left out for 1"):
        geo.export(pair(), tmp_path / "out.geojson")


def test_countries_lists_the_neighbour_that_a_contour_reaches():
    study = study_of(station("earth_station", (54.7, 25.3), frequency_mhz=3900, bandwidth_mhz=36, satellite_lon_deg=10))
    reached = geo.countries(study)
    assert {"Lithuania", "Belarus"} <= set(reached.country)
    assert set(reached.rule) == {"budget"}


def test_the_land_that_is_shaded_is_clear():
    study = pair(azimuth_deg=180)
    search = siting.Search.for_existing(study.stations, 1, context_of(study))
    land = siting.clear_land(search, polygons.box(67, 47.3, 69, 48.7))
    assert 0 < land.area_km2 < land.searched_km2
    lon, lat = np.random.default_rng(1).uniform((67, 47.3), (69, 48.7), (40, 2)).T
    inside = np.flatnonzero(shapely.contains_xy(land.geometry, lon, lat))[:8]
    assert [assess(study.update("tx", lat=lat[at], lon=lon[at])).fault_count for at in inside] == [0] * 8


def test_a_decision_needs_another_look_after_a_retuning():
    key = ("budget", ("rx", "tx"))
    study = decide(pair(), key, "agreed", "By letter.", "")
    assert standing(study, key) == "Agreed"
    assert standing(study.update("tx", frequency_mhz=7507), key) != "Agreed"


def test_the_view_of_a_conflict_holds_its_two_stations_and_not_its_contour():
    west, south, east, north = extent.finding_box(next(assess(pair()).conflicts()))
    assert south < 48 < away(20, 0)[0] < north < south + 0.6
    assert west < 68 < east


def test_the_report_has_the_working_the_beams_and_a_map_of_the_contours(tmp_path):
    geo.report(pair(), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8").replace("\u00a0", " ")
    assert f"{-margin_db(pair()):.0f} dB over" in page
    assert (page.count('<svg class="map"'), 'class="beam"' in page, "Less the path loss" in page) == (2, True, True)


def test_every_result_says_when_only_the_five_recommendations_apply(run):
    study = replace(study_of(station("feeder_es"), station("als", away(300))), only_recommendations=True)
    geo.save(study, "s.geojson")
    for words in (["check"], ["check", "--format", "json"], ["check", "--format", "csv"], ["export", "-o", "o.kml"]):
        assert "Only the five Recommendations" in "".join(run(*words, "s.geojson")[1:])
    run("report", "s.geojson", "-o", "r.html")
    assert "Only the five Recommendations" in Path("r.html").read_text(encoding="utf-8")
    assert wording.headline(assess(study))[-1].words == "Five Recommendations only"


def test_a_makers_pattern_decides_the_margin(run):
    """The file is 15 dB down at 90° clockwise, and 20 dB down at 90° the other way."""
    Path("panel.msi").write_text(PANEL.partition("VERTICAL")[0])
    channel = {"frequency_mhz": 3600, "bandwidth_mhz": 20}
    margins_db = []
    for azimuth_deg in (180, 90, 270):
        mast = station("base_station", away(10, 0), name="Mast", azimuth_deg=azimuth_deg, **channel)
        geo.save(study_of(station("earth_station", satellite_lon_deg=68, **channel), mast), "s.geojson")
        found = json.loads(run("check", "s.geojson", "--pattern", "Mast=panel.msi", "--format", "json")[1])
        margins_db.append(found["conflicts"][0]["margin_db"])
    assert np.subtract(margins_db[1:], margins_db[0]) == pytest.approx([15, 20], abs=0.1)


def test_a_pattern_that_is_only_named_is_warned_of():
    assert "not attached" in geo.assess(pair(antenna_pattern="HP4-71")).warnings.message[0]


def test_a_noise_figure_stands_for_a_temperature_under_the_recommendations_too():
    def required_km(**noise):
        found = assessed(station("feeder_es", **noise), station("als", away(5)), method="calculated")
        return next(found.conflicts()).required_km

    assert required_km(noise_figure_db=10) == pytest.approx(required_km(noise_temperature_k=2900))
    assert required_km(noise_figure_db=10) < required_km()
    assert required_km(noise_figure_db=10, noise_temperature_k=100) == required_km(noise_temperature_k=100)
    receiver = Group.reference("fixed_rx", noise_figure_db=0)  # as the satellites' rule reads it
    assert receiver["noise_temperature_k"].tolist() == [290]


def test_the_working_names_a_makers_pattern_and_assumes_no_gain(tmp_path):
    (tmp_path / "panel.msi").write_text(PANEL.replace("15.85 dBd", "21 dBi"))
    channel = {"frequency_mhz": 3600, "bandwidth_mhz": 20}
    study = study_of(
        station("earth_station", id="dish", **channel), station("base_station", away(9), id="mast", **channel)
    )
    working = geo.assess(geo.attach_pattern(study, tmp_path / "panel.msi", "mast")).why("budget", "dish", "mast")
    assert any("Panel 65" in term["clause"] for term in working["terms"])
    assert not any("Base station" in line and "gain" in line for line in working["assumptions"])
