"""Find me a channel. Each verdict is held against a fresh assessment of the retuned study."""

import json
from dataclasses import replace

import numpy as np
import pytest

import geo
from geo.charts.channels import spectrum_figure
from geo.engine.assessment import assess
from geo.review import channels
from tests.support import AWKWARD_NAMES, away, station, study_of

CHANNEL = {"frequency_mhz": 7500, "bandwidth_mhz": 28, "gain_dbi": 38, "height_m": 40}


def searched(study, station_id, *band):
    return channels.search(assess(study), study.stations.row(station_id), *band)


def retuned(study, spectrum, at):
    for key, changes in spectrum.changes(float(spectrum.frequency_mhz[at])).items():
        study = study.update(key, **changes)
    return study


@pytest.mark.parametrize("station_id", ["s1", "s2", "s7"])
def test_each_channel_is_as_the_retuned_study_finds_it(station_id):
    study = geo.example("teleport")
    spectrum = searched(study, station_id, None, None, 84)
    assert {"clear", "conflict"} == set(spectrum.table().cells("verdict"))
    for at, row in enumerate(spectrum.table().rows()):
        found = assess(retuned(study, spectrum, at))
        conflicts = [item for own in spectrum.rows for item in found.conflicts(row=own)]
        assert row["verdict"] == ("conflict" if conflicts else "clear")
        if conflicts:
            worst = min(conflicts, key=lambda item: item.margin_db)
            assert row["margin_db"] == pytest.approx(worst.margin_db, abs=0.01)
            assert row["limited_by"] in worst.names


def test_a_clear_channel_has_the_margin_that_more_power_uses_up():
    study = geo.example("teleport")
    spectrum = searched(study, "s2")
    at = np.where(spectrum.verdict == 0, spectrum.margin_db, np.inf).argmin()
    assert 0 < spectrum.margin_db[at] < channels.AMPLE_DB
    for more_db, conflicts in ((-0.05, 0), (0.05, 1)):
        louder = retuned(study, spectrum, at).update("s2", power_dbw=20 + spectrum.margin_db[at] + more_db)
        assert len(list(assess(louder).conflicts(row=1))) == conflicts


def test_the_other_end_of_a_hop_follows():
    study = geo.example("teleport")
    for station_id in ("s7", "s8"):
        assert set(searched(study, station_id).changes(6100)) == {"s7", "s8"}


@pytest.mark.parametrize("station_id", ["receiver", "link0"])
def test_a_channel_on_which_only_the_sum_fails_is_not_clear(station_id):
    links = [
        station("fixed_tx", away(12, way), id=f"link{at}", azimuth_deg=way, power_dbw=0, **CHANNEL)
        for at, way in enumerate((60, 120))
    ]
    study = study_of(station("fixed_rx", id="receiver", azimuth_deg=270, **CHANNEL), *links)
    spare_db = searched(study.remove("link1"), "link0", 7486, 7514).margin_db[0]
    for key in ("link0", "link1"):  # Each alone is 1 dB under the limit, so the two are 2 dB over.
        study = study.update(key, power_dbw=spare_db - 1)
    spectrum = searched(study.update(station_id, frequency_mhz=7780), station_id, 7486, 7514)
    assert next(spectrum.table().rows())["verdict"] == "conflict"
    assert spectrum.margin_db[0] == pytest.approx(-2, abs=0.2)
    # A third link, in conflict by itself, hides that sum. It can still leave for a clear channel.
    study = study.add("Third", "fixed_tx", id="third", lat=48, lon=67.9, azimuth_deg=90, power_dbw=0, **CHANNEL)
    assert searched(study, "third", 7766, 7794).table().cells("verdict") == ["clear"]


def test_a_passing_aircraft_takes_its_channel():
    route = [away(40, way)[::-1] for way in (0, 170)]
    flight = station("aircraft_mobile", away(40, 0), track=route, frequency_mhz=7500, bandwidth_mhz=10)
    spectrum = searched(study_of(station("receiver", id="own", **CHANNEL), flight), "own", 7486, 7800, 140)
    assert spectrum.table().cells("verdict") == ["conflict", "clear", "clear"]


def test_no_channel_is_clear_for_a_station_that_cannot_be_assessed():
    study = study_of(station("uplink", id="own", frequency_mhz=6000, bandwidth_mhz=36))  # It states no power.
    spectrum = searched(study, "own", 5950, 6050, 36)
    assert (set(spectrum.table().cells("verdict")), spectrum.nearest_clear) == ({"not_assessed"}, None)


def test_a_threshold_takes_its_whole_band_but_the_calculation_does_not():
    tuned = {"frequency_mhz": 15_000, "bandwidth_mhz": 56}
    study = study_of(station("srs_es", **tuned), station("fixed_tx", away(120), id="own", rejection_db=90, **tuned))
    assert set(geo.channels(study, "own").verdict) == {"conflict"}
    assert set(geo.channels(replace(study, method="calculated"), "own").verdict) == {"conflict", "clear"}


@pytest.mark.parametrize(
    ("fields", "band", "cause"),
    [
        ({"bandwidth_mhz": None}, (), "give its bandwidth"),
        ({"frequency_mhz": None}, (), "give its frequency"),
        ({}, (7600, 7400), "lower edge first"),
        ({}, (7400, np.nan), "lower edge first"),
        ({}, (7400, 7410), "No channel of 28 MHz fits"),
        ({}, (7400, 7600, 0), "A step of 0"),
        ({}, (7400, 7600, 0.001), "A step of 0.001"),
    ],
)
def test_what_cannot_be_searched_says_why(fields, band, cause):
    with pytest.raises(geo.InputError, match=cause):
        searched(study_of(station("receiver", id="own", **CHANNEL | fields)), "own", *band)


def test_the_chart_names_who_takes_each_part_as_plain_text():
    spectrum = searched(geo.example("teleport").update("s3", name=AWKWARD_NAMES[1]), "s1")
    names = [trace.name for trace in spectrum_figure(spectrum).data[1:]]
    assert names[0] == "Clear" and {"Étampes mast", "Châteaudun mast"} < set(names)
    assert "<b>" not in spectrum_figure(spectrum).to_json().replace("\\u003c", "<").replace("\\u003e", ">")


def test_the_command_gives_the_rows_of_the_function(run):
    geo.save(study := geo.example("teleport"), "s.geojson")
    words = "channels", "s.geojson", "--station", "Teleport uplink", "--low-mhz", 6100, "--high-mhz", 6400
    status, out, err = run(*words, "--format", "json")
    expected = geo.channels(study, "s2", low_mhz=6100, high_mhz=6400, step_mhz=None)
    assert (status, [row["margin_db"] for row in json.loads(out)]) == (0, expected.margin_db.tolist())
    assert "The nearest is at" in err
    assert "dB over, with Voves link receiver" in run(*words)[1]
