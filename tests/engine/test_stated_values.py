"""Over every kind and field: a stated value changes the result or is reported, and a worse one never improves it."""

import json
from collections import defaultdict
from functools import cache

import pytest

import geo
from geo.study.fields import FIELDS, PATTERN
from geo.study.kinds import KIND_IDS, KINDS
from tests.support import assessed, away, conflict_rows, messages, notice_rows, station

# Each field's milder and harsher value. The partners stand due east.
VALUES = {
    "height_m": (20, 900), "height_by_azimuth_m": ("0:50 180:50", "0:900 180:900"), "frequency_mhz": (None, None),
    "bandwidth_mhz": (8, 30), "tuning_range_mhz": (10, 100), "azimuth_deg": (200, 90), "elevation_deg": (40, 1),
    "satellite_lon_deg": (68, 135), "beamwidth_deg": (30, 120), "vertical_beamwidth_deg": (3, 30),
    "min_elevation_deg": (25, 3), "horizon_deg": (2, -0.5), "horizon_distance_km": (5, 0.5), "shielding_db": (9, 1),
    "noise_temperature_k": (900, 60), "noise_figure_db": (9, 1), "criterion_i_n_db": (-20, -40),
    "criterion_dbw_mhz": (-200, -230), "criterion_percent": (40, 0.01), "short_term_i_n_db": (-20, -40),
    "short_term_percent": (1, 0.001), "polarization_loss_db": (9, 1), "feeder_loss_db": (9, 1),
    "eirp_dbw_mhz": (20, 50), "erp_dbw": (30, 55), "power_dbw": (5, 25), "gain_dbi": (36, 44),
    "bit_rate_mbps": (30, 2), "modulation_states": (256, 4096), "pattern_db": (-9, -1), "rejection_db": (20, 3),
    "pulse_width_us": (5, 0.05), "polarization": ("v", "h"), "dvbt_mask": ("sensitive", "non_critical"),
    "mission": ("uncrewed", "crewed"), "site": ("Uchinoura", "Goldstone"), "altitude_km": (1500, 700),
    "inclination_deg": (20, 80), "planes": (1, 2), "satellites_per_plane": (1, 2),
}  # fmt: skip
# These describe a station without making it better or worse: a higher gain, for one, is also a narrower beam.
UNORDERED = {
    "frequency_mhz", "bandwidth_mhz", "gain_dbi", "horizon_deg", "horizon_distance_km", "site", "inclination_deg",
    "altitude_km",
}  # fmt: skip
# What must be stated too before a field can matter.
BESIDE = {
    "gain_dbi": {"power_dbw": 10, "eirp_dbw_mhz": None, "min_elevation_deg": 1.1},
    "power_dbw": {"gain_dbi": 30, "eirp_dbw_mhz": None}, "feeder_loss_db": {"power_dbw": 10, "eirp_dbw_mhz": None},
    "erp_dbw": {"eirp_dbw_mhz": None}, "modulation_states": {"bit_rate_mbps": 20},
    "beamwidth_deg": {"azimuth_deg": 45}, "vertical_beamwidth_deg": {"elevation_deg": -6},
    "elevation_deg": {"azimuth_deg": 90, "gain_dbi": 30}, "azimuth_deg": {"gain_dbi": 30, "beamwidth_deg": 65},
    "horizon_distance_km": {"horizon_deg": 0.3}, "short_term_percent": {"short_term_i_n_db": -30},
    "criterion_percent": {"criterion_i_n_db": -40}, "planes": {"inclination_deg": 60},
    "satellites_per_plane": {"inclination_deg": 60},
}  # fmt: skip
# Each kind's frequency, and the kinds with which the Recommendations pair it.
SCENES = {
    "feeder_es": (15_500, "als"), "als": (15_500, "feeder_es"), "aircraft_radar": (15_500, "feeder_es"),
    "rsms": (15_640, "feeder_es"), "sbr": (16_000,), "srs_es": (15_000, "fixed_tx"), "amrs": (5120,),
    "aircraft_mobile": (2250, "srs_es"), "fixed_tx": (15_000, "srs_es"), "fixed_rx": (15_000, "fixed_tx"),
    "dvbt": (770, "arns_ground"), "arns_ground": (770, "dvbt"), "arns_air": (770, "dvbt"),
    "radio_astronomy": (15_375,), "satellite": (15_000, "fixed_rx"),
}  # fmt: skip
# Values that these scenes cannot show.
IDLE = {
    "radio_astronomy": ("frequency_mhz", "bandwidth_mhz", "tuning_range_mhz"),  # They pick a band, which counts whole.
    # A pfd limit holds for each satellite in its whole band. The sums are tried in tests/orbits.
    "satellite": ("frequency_mhz", "bandwidth_mhz", "tuning_range_mhz", "planes", "satellites_per_plane"),
    "srs_es": ("horizon_distance_km",),  # Only the modelled method has a use for it.
}
PICK_THE_RULE = {"system", "network", "elements", PATTERN}


def test_every_field_is_tried():
    assert VALUES.keys() | PICK_THE_RULE == {name for name, item in FIELDS.items() if not item.informs}


@cache
def outcomes(kind):
    """For each variant of a station, its conflicts' figures and its notices. All are assessed in one study."""
    frequency_mhz, *paired = SCENES.get(kind, (3600,))
    channel = {"frequency_mhz": frequency_mhz, "bandwidth_mhz": 8}
    partners = [
        station(
            other,
            away(distance_km),
            id=f"{other} {offset_mhz} {distance_km}",
            polarization="h" if other in FIELDS["polarization"].defaults else None,
            **power(other),
            **channel | {"frequency_mhz": frequency_mhz + offset_mhz},
        )
        for other in (*paired, "transmitter" if KINDS[kind].receives else "receiver")
        for offset_mhz, distance_km in ((0, 2), (9, 2), (0, 90))
    ]
    own = channel | power(kind) | ({"system": "srs_ngso"} if kind == "satellite" else {})
    variants = []
    for name, values in VALUES.items():
        beside = {key: at for key, at in BESIDE.get(name, {}).items() if kind in FIELDS[key].defaults}
        values = (frequency_mhz + 9, frequency_mhz) if name == "frequency_mhz" else values
        variants += [
            station(kind, id=f"{name} {at}", name="X", **own | beside | {name: value})
            for at, value in enumerate(values)
        ]
    assessment = assessed(*variants, *partners, method="calculated")
    conflicts, notices = defaultdict(dict), defaultdict(list)
    for row in conflict_rows(assessment):
        for one, other in (("victim_id", "interferer_id"), ("interferer_id", "victim_id")):
            conflicts[row[one]][row["rule"], row[other]] = (
                0 if row["rule"] == "budget" else row.get("required_km") or 0,
                -(row.get("margin_db") or 0),
            )
    for level in ("violation", "not_assessed", "warning"):
        for row in notice_rows(assessment, level):
            if level == "violation":
                conflicts[row["station_id"]][row["rule"], ""] = 0, -(row.get("margin_db") or 0)
            for key in {row["station_id"], row.get("interferer_id")}:
                notices[key].append((level, row["message"]))
    return conflicts, notices


def power(kind):
    return {"eirp_dbw_mhz": 40} if kind in ("transmitter", "uplink", "amrs", "satellite") else {}


@pytest.mark.parametrize("kind", KIND_IDS)
def test_a_stated_value_changes_the_result_or_is_reported(kind):
    conflicts, notices = outcomes(kind)

    def counts(name):
        is_reported = all(
            any(FIELDS[name].inline_label in text or name in text for _, text in notices[f"{name} {at}"])
            for at in (0, 1)
        )
        return is_reported or any(found[f"{name} 0"] != found[f"{name} 1"] for found in (conflicts, notices))

    # On any other kind a "site" is just a place, and a number of "planes" may be aircraft.
    named = (name for name in VALUES if kind in FIELDS[name].defaults or name not in ("site", "planes"))
    assert " ".join(name for name in named if not counts(name) and name not in IDLE.get(kind, ())) == ""


@pytest.mark.parametrize("kind", KIND_IDS)
def test_no_unfavourable_value_improves_a_result(kind):
    conflicts, notices = outcomes(kind)
    improved = []
    for name in VALUES.keys() - UNORDERED:
        harsher = conflicts[f"{name} 1"]
        is_withheld = any(level == "not_assessed" for level, _ in notices[f"{name} 1"])
        for key, figures in conflicts[f"{name} 0"].items():
            is_no_better = key in harsher and all(
                now >= then - 0.01 for now, then in zip(harsher[key], figures, strict=True)
            )
            is_overhead = name.startswith("height") and not key[1].endswith("90")  # A high antenna leaves a near beam.
            if not is_no_better and not is_withheld and not is_overhead:
                improved.append((name, key, figures, harsher.get(key)))
    assert not improved, sorted(improved)


@pytest.mark.parametrize(
    ("kind", "header", "value", "noun"),
    [
        ("als", "Site output (dBm)", 90, "power"), ("als", "eirp", "50", "radiated power"),
        ("fixed_tx", "heigth_m", 120, "height"), ("srs_es", "min_elevaton_deg", 2, "minimum elevation"),
        ("fixed_tx", "Panel height (ft)", 400, "height"), ("aircraft_radar", "Top altitude (ft)", 60_000, "altitude"),
        ("srs_es", "Lowest operating angle", 3, "minimum elevation"),
        ("feeder_es", "Elevation", 2, "minimum elevation"),
        ("srs_es", "Human-rated", "Yes", "mission"), ("feeder_es", "LNA noise (K)", 80, "noise"),
        ("fixed_tx", "Frequency band (GHz)", 23, "frequency"), ("fixed_tx", "Höhe", "120", "height"),
    ],
)  # fmt: skip
def test_a_property_that_looks_like_a_worse_value_leaves_its_station_not_assessed(kind, header, value, noun):
    said = messages(assessed(station(kind, **{header: value}), station(kind, away(900))), "not_assessed")
    assert said.count(f"“{header}” looks like its {noun}, but was not read") == 1


@pytest.mark.parametrize(
    ("kind", "properties"),
    [
        ("fixed_tx", {"Owner": "Power Co", "Annual fee": 1200, "Licence number": 7001, "Frequency code": 12}),
        ("fixed_tx", {"Site elevation (m)": 400, "Power supply (kW)": 3, "Rx power (dBm)": -45, "Panel height": 12}),
        ("fixed_tx", {"Panel height": 120, "height_m": 40, "Weight": 90, "Site power": 0, "Other gain": -999}),
        ("srs_es", {"Elevation": 300, "Mission": "Artemis", "Human-rated": "No", "Tx frequency": 7190, "EIRP": 90}),
        (
            "feeder_es",
            {"Lowest operating angle": 8, "Horizon max": 4, "frequency_bands": ["S", "X"], "Emission": "1M00G7W"},
        ),
    ],
)
def test_other_properties_cause_no_alarm(kind, properties):
    assert not assessed(station(kind, **properties)).status.any()


def test_the_reason_is_in_json_and_python_until_the_column_is_read_or_kept(run, tmp_path):
    (tmp_path / "a.csv").write_text("name,kind,lat,lon,Panel height (m)\nMast,fixed_tx,48,68,120")
    status, out, _ = run("check", "a.csv", "--format", "json")
    assert (status, "“Panel height (m)” looks like its height" in json.loads(out)["not_assessed"][0]["message"]) == (
        3,
        True,
    )
    with pytest.warns(UserWarning, match="keep="):
        assert "looks like its height" in geo.assess(geo.read(tmp_path / "a.csv")).not_assessed.message[0]
    for flags in (("--keep", "Panel height (m)"), ("--column", "height_m="), ("--column", "height_m=5")):
        assert run("import", "a.csv", "-o", "s.geojson", *flags)[0] == run("check", "s.geojson")[0] == 0
        (tmp_path / "s.geojson").unlink()
