"""Horizons, patterns and curves: their headers and units count, and they are never read as stations."""

import math

import pytest

import geo
from geo.errors import InputError
from geo.formats.curves import read_curve
from geo.formats.options import Options
from geo.formats.pattern_files import read_pattern
from geo.formats.sides import read_horizon

BEARINGS, HORIZON = (0, 90, 180, 270), (0.5, 1.5, 1, 3)


def table(header, angle=float, value=float, between=","):
    rows = (f"{angle(at)}{between}{value(up)}" for at, up in zip(BEARINGS, HORIZON, strict=True))
    return "\n".join(filter(None, [header, *rows]))


FULL_MASK = "FullMask\nNumPoints 4\nBegin AzElMaskData\n" + table(
    "", value=lambda up: f"{up} 2\n0.1 400\n{up} 2500", between=" "
)
FORMS = {
    "plain": table(""),
    "spaced under a comment": table("# surveyed", between=" "),
    "decimal commas": table("az;el", between=";").replace(".", ","),
    "degree signs": table("Azimuth,Elevation", "{}°".format, "{}°".format),
    "zenith": table("Azimuth,Zenith distance (deg)", value=lambda up: 90 - up),
    "from south": table("Azimuth from south,Elevation", lambda at: at - 180),
    "from south by a footnote": table("A\tH_hor", lambda at: at - 180, between="\t") + "\n\nA: Azimuth (0 = S, 90 = W)",
    "radians": table("Azimuth (rad),Elevation (rad)", math.radians, math.radians),
    "gons and a row of units": table("Az,El\ngon,mrad", lambda at: at / 0.9, lambda up: 1000 * math.radians(up)),
    "both ends": "-180,1\n-90,3\n0,0.5\n90,1.5\n180,1.2",
    "distances between": table("Azimuth,Distance (km),Elevation (deg)", value="8,{}".format),
    "values alone": "0.5\n1.5\n1\n3",
    "as typed": "0:0.5 90:1.5 180:1 270:3",
    "a full STK mask": FULL_MASK,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_horizon(form):
    profile = read_horizon(FORMS[form].encode(), "h").profiles["horizon_deg"]
    assert profile.at(BEARINGS) == pytest.approx(HORIZON, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        table("", value=lambda up: 90 - up), table("", math.radians), table("", value="{},12".format),
        table("Azimuth,Elevation", math.radians),
    ],
)  # fmt: skip
def test_a_doubtful_horizon_is_a_question_whose_answer_reads_it(text):
    with pytest.raises(InputError, match=r"\?") as raised:
        read_horizon(text.encode(), "h")
    options = Options().answered(raised.value.args[0].answers[0].settings)
    if "rad" in options.units.values():  # Then the elevations may be in radians too.
        options = options.answered({"units": {"horizon_elevation": "°"}})
    assert read_horizon(text.encode(), "h", options).profiles["horizon_deg"].at(BEARINGS) == pytest.approx(HORIZON)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Azimuth,Horizon distance (km)"), "no column of elevations"),
        (table("Azimuth,Altitude (m)"), "no column"),
        (table("Azimuth,Slope (%)"), "no column"),
        ("az,el\n0,n/a\n90,1\n180,2", "row 2"),
        (FULL_MASK[:-9], "cut short"),
        ("az,el\n0,1\n90,\n180,2", "row 3"),
    ],
)
def test_what_is_no_horizon_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_horizon(text.encode(), "h")


def test_a_horizon_takes_options_and_leaves_a_receipt(run, tmp_path):
    (tmp_path / "a.csv").write_text("kind,lat,lon\nsrs_es,47,66")
    (tmp_path / "h.csv").write_text(table("Az,Range (m),Up,Spare", value=lambda up: f"2000,{90 - up},7"))
    flags = ("--column", "horizon_elevation=Up", "--unit", "horizon_elevation=deg from zenith")
    status, _, told = run("import", "a.csv", "-o", "s.geojson", "--horizon", "h.csv", *flags)
    record = (study := geo.read(tmp_path / "s.geojson")).stations.record(0)
    assert (status, record["horizon_deg"][1], record["horizon_distance_km"][1]) == (0, [90, 1.5], [90, 2])
    assert "no column “Down”" in run("check", "a.csv", "--horizon", "h.csv", "--column", "horizon_elevation=Down")[2]
    assert "Numbers not read: “Spare”" in told
    assert [item["source"] for item in study.receipts] == ["a.csv", "h.csv"]


@pytest.mark.parametrize(
    "text",
    [
        *(FORMS[form] for form in ("plain", "zenith", "both ends", "distances between", "a full STK mask")),
        "NAME Panel\nGAIN 12 dBd\nHORIZONTAL 4\n0 0.00\n90 12.50\n180 25.00\n270 12.50", table("Angle,Gain (dBi)"),
    ],
)  # fmt: skip
def test_a_side_file_is_never_read_as_stations(read, text):
    with pytest.raises(InputError, match="holds no station") as raised:
        read(text)
    assert {"horizon", "pattern"} & raised.value.args[0].answers[0].settings.keys()


def test_a_pattern_as_a_table():
    pattern = read_pattern(b"Gain (dBd);Angle (gon)\n10;0\n0;100\n-15;200", "p.csv").pattern
    assert (pattern.gain_dbi, *pattern.horizontal.at([90, -90, 180])) == (12.15, -10, -10, -25)
    with pytest.raises(InputError, match="relative to the peak"):
        read_pattern(b"Angle,Attenuation (dB)\n0,0\n90,10\n180,25", "p.csv")


@pytest.mark.parametrize(
    ("header", "added_db"),
    [
        ("EIRP at 5150 MHz (dBW/MHz)", 0), ("pfd limit at 15 GHz (dBW/m2/MHz)", 0), ("EIRP 5150 MHz (dBW)", 0),
        ("EIRP in 960 MHz band (dBW)", 0), ("EIRP in 15.4 GHz (dBW/4kHz)", 23.98), ("EIRP @ 50 MHz", 0),
        ("EIRP (dBW/0.5 MHz)", 3.01), ("EIRP (dBW/12,5 kHz)", 19.03), ("EIRP in 4 kHz (dBW)", 23.98),
        ("EIRP in 150 MHz (dBW)", -21.76), ("EIRP per GHz", -30), ("pfd_dbw_m2_4khz", 23.98), ("pfd_dbw_m2_mhz", 0),
        ("pfd dB(W/(m2.4kHz))", 23.98), ("pfd dB(W/(m² · 1.23 MHz))", -0.9), ("EIRP (dBm/Hz)", 30),
    ],
)  # fmt: skip
def test_a_curves_header_gives_its_bandwidth_and_a_frequency_is_not_one(header, added_db):
    curve = read_curve(f"Elevation;{header}\n0;10\n90;10".encode(), "t.csv")
    assert curve.values[0] == pytest.approx(10 + added_db, abs=0.01)


@pytest.mark.parametrize("header", ["EIRP in 4 kHz (dBW/MHz)", "EIRP (dBW/0 Hz)"])
def test_a_curve_with_an_unclear_bandwidth_is_refused(header):
    with pytest.raises(InputError, match=r"t\.csv: the bandwidth of .* is unclear"):
        read_curve(f"Elevation;{header}\n0;10\n90;10".encode(), "t.csv")


def test_a_curves_angle_is_read_by_its_header():
    assert str(read_curve(b"Zenith angle,EIRP\n0,16\n90,10", "t.csv")) == "0:10 90:16"
    with pytest.raises(InputError, match="not the elevation"):
        read_curve(b"Off-nadir angle,EIRP\n0,16\n60,10", "t.csv")
