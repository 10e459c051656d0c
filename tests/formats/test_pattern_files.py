"""Makers' patterns. Expected gains are read off the files written here, or come from F.1336's formulas."""

import json

import numpy as np
import pytest

import geo
from geo.errors import InputError, answers_of
from geo.formats import writing
from geo.formats.pattern_files import read_pattern
from geo.study import studyfile
from tests.support import station, study_of

PANEL = """NAME Panel 65
FREQUENCY 3400-3800
GAIN 15.85 dBd
TILT ELECTRICAL
HORIZONTAL 6
0 0
30 3
90 15
180 30
270 20
330 3
VERTICAL 8
0 6
6 0
12 6
30 20
90 25
180 30
270 28
340 22
"""
DISH = """REVNUM:,NSMA WG16.99.050
MODNUM:,Dish 12 ! a comment
LOWFRQ:,7100
HGHFRQ:,7900
GUNITS:,DBI/DBR
MDGAIN:,37.5
NOFREQ:,1
PATFRE:,7500
NUMCUT:,4
PATCUT:,AZ
POLARI:,H/H
NUPOIN:,7
FSTLST:,-180,180
-180,-60,
-10,-30,
-1,-3,
0,0,
1,-3,
10,-26,
180,-60,
PATCUT:,AZ
POLARI:,V/V
NUPOIN:,4
0,0
1,-3
10,-28
180,-55
PATCUT:,AZ
POLARI:,H/V
NUPOIN:,2
-180,-32
180,-32
PATCUT:,EL
POLARI:,H/H
NUPOIN:,3
-5,-20
0,0
5,-20
ENDFIL:,EOF
"""


def gains(text, *rays, axis=None):
    pattern = read_pattern(text.encode(), "file").answered(axis)
    return pytest.approx((pattern.gain_dbi + pattern.relative_db(*np.transpose(rays))).tolist(), abs=0.01)


def test_planet_is_in_dbd_clockwise_and_positive_downward():
    assert gains(PANEL, (0, -6), (0, 0), (0, 20), (90, -6), (-90, -6)) == [18, 12, -4, 3, -2]
    pattern = read_pattern(PANEL.encode(), "file").pattern
    assert (pattern.name, pattern.band_mhz) == ("Panel 65", (3400, 3800))


def test_nsma_takes_the_highest_co_polar_level_on_either_side():
    assert gains(DISH, (0, 0), (10, 0), (-10, 0), (180, 0)) == [37.5, 11.5, 11.5, -17.5]
    # Past the end of its vertical cut, a dish is as its horizontal one.
    assert gains(DISH, (0, 5), (0, 10)) == [17.5, 11.5]


@pytest.mark.parametrize(
    ("units", "levels"),
    [("DBD/DBR", "0 -20 -40"), ("DBD/LIN", "1 0.1 0.01"), ("DBD/DBI", "12.15 -7.85 -27.85"), ("DBD/DBD", "10 -10 -30"),
     ("DBD/DBR", "0 20 40"), ("DBD/DBR", "10 -10 -30")],
)  # fmt: skip
def test_nsma_units(units, levels):
    def cut(plane, angles, values):
        return f"PATCUT:,{plane}\n" + "".join(f"{angle},{value}\n" for angle, value in zip(angles, values, strict=True))

    top, side, back = levels.split()
    text = f"GUNITS:,{units}\nMDGAIN:,10\n" + cut("H", (0, 90, 180), (top, side, back))
    text += cut("V", (-90, 0, 90, 180), (side, top, back, back))
    assert gains(text, (0, 0), (-90, 0), (0, -90), (0, 90)) == [12.15, -7.85, -7.85, -27.85]


@pytest.mark.parametrize(
    "change",
    [str.lower, lambda text: text.replace("\n", "\r"), lambda text: text.replace(" ", "\t").replace(".", ","),
     lambda text: text.replace(" ", ";"), lambda text: text.replace("NAME ", ""),
     lambda text: text.replace(" dBd", "")],
)  # fmt: skip
def test_planet_as_people_save_it(change):
    assert gains(change(PANEL), (0, -6), (90, -6)) == [18, 3]


def test_a_horizontal_cut_under_a_tilted_beam_does_not_count_the_tilt_twice():
    lower = PANEL.replace("0 0\n30 3\n90 15\n180 30\n270 20\n330 3", "0 6\n30 9\n90 21\n180 36\n270 26\n330 9")
    assert gains(lower, (0, 0)) == [12]


def test_between_its_cuts_a_sector_follows_f1336():
    def across(azimuth):
        x = np.abs(azimuth) / 65
        return np.maximum(np.where(x <= 0.5, -12 * x**2, -12 * x**1.3 - 3 * (1 - 0.5**-0.7)), -24.46)

    def up(elevation):
        return np.maximum(-12 * (elevation / 7.56) ** 2, -24.46)

    angles = np.arange(-180, 180)
    text = "GAIN 18 dBi\nHORIZONTAL 360\n" + "".join(f"{a % 360} {-across(a)}\n" for a in angles)
    text += "VERTICAL 360\n" + "".join(f"{a % 360} {-up(a)}\n" for a in angles)
    rays = [(azimuth, elevation) for azimuth in (20, 60, 100, 170) for elevation in (-5, 3)]
    assert gains(text, *rays) == [18 + across(a) + (1 - across(a) / across(180)) * up(e) for a, e in rays]


def test_an_omnidirectional_antennas_tilt_is_read_from_its_front_lobe():
    text = "GAIN 9 dBi\nHORIZONTAL 1\n0 0\nVERTICAL 4\n5 0.3\n90 30\n175 0\n270 30\n"
    assert read_pattern(text.encode(), "omni").answered(None).vertical.peak_deg == -5


def test_a_peak_far_from_the_axis_is_questioned():
    skyward = PANEL.partition("VERTICAL")[0] + "VERTICAL 6\n0 53\n90 30\n180 53\n265 3\n270 0\n275 3\n"
    with pytest.raises(InputError, match="vertical cut peaks 90° from the axis, and is 53 dB down") as refusal:
        gains(skyward, (0, 0))
    assert [answer.settings["pattern_axis"] for answer in answers_of(refusal.value.args[0])] == ["peak", "file"]
    assert (gains(skyward, (0, 0), axis="peak"), gains(skyward, (0, 0), axis="file")) == ([18], [-35])
    assert gains(PANEL, (0, -6), axis="peak") == [18]  # An ordinary tilt is left alone.
    assert "vertical cut peaks 3° from" in read_pattern(DISH.replace("0,0\n5,", "3,0\n5,").encode(), "squint").question


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PANEL[:-14], "line 12: the cut that starts here has 6 of its 8 points"),
        (PANEL.replace("90 15", "90 x"), "line 8: “90 x” is not an angle and a level"),
        (PANEL.replace("GAIN", "COMMENT"), "no peak gain"),
        (PANEL.replace("15.85", "158"), "outside -10 to 80"),
        (PANEL.replace("90 15", "90 -15"), "neither losses"),
        (PANEL.replace("270 20", "999 20"), "from -360 to 360"),
        ("GAIN 3\nHORIZONTAL\n0 0\n60 40\n", "covers only 0° to 60°"),
        (DISH.replace("DBI/DBR", "dB"), "GUNITS"),
        ("name,lat,lon\nA,1,2\n", "no co-polar horizontal cut"),
        ("", "no co-polar horizontal cut"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(InputError, match=f"^bad.msi.*{cause}"):
        read_pattern(text.encode(), "bad.msi")


@pytest.fixture
def panel(tmp_path):
    (tmp_path / "panel.msi").write_text(PANEL)
    return tmp_path / "panel.msi"


def masts(**fields):
    records = [station("base_station", name=f"Mast {at}", id=f"m{at}", frequency_mhz=3600, **fields) for at in range(3)]
    return study_of(*records, station("earth_station", id="dish"))


def having(study):
    return [pattern is not None for pattern in study.stations.columns["antenna_pattern"]]


def test_a_shared_pattern_is_saved_once_and_survives_edits(panel):
    study = geo.attach_pattern(masts(), panel, "Mast*").update("m1", lat=3)
    assert having(study) == [True, True, True, False]
    content = studyfile.encode(study)
    assert content.count(b'"horizontal"') == 1
    assert studyfile.decode(content, "saved") == study
    assert studyfile.decode(json.dumps(json.loads(content), indent=1).encode(), "reformatted") == study
    assert study.stations.fingerprint(0) != masts().stations.fingerprint(0)
    bare = study.update("m0", antenna_pattern=None).remove("m1", "m2")
    assert b"antenna_pattern" not in studyfile.encode(bare)


def test_which_stations_take_it(panel):
    assert having(geo.attach_pattern(masts(), panel, "m1")) == [False, True, False, False]
    assert having(geo.attach_pattern(masts(antenna_pattern="PANEL-65"), panel)) == [True, True, True, False]
    for name, cause in (("", "any of 4 stations"), ("Tower", "“Tower”")):
        with pytest.raises(InputError, match=cause):
            geo.attach_pattern(masts(), panel, name)


def test_a_station_that_disagrees_with_its_pattern_is_warned_of(panel):
    with pytest.warns(UserWarning, match="peaks at 18 dBi, but the stated gain is used at Mast 0 and 2 more"):
        geo.attach_pattern(masts(gain_dbi=12), panel, "Mast*")
    with pytest.warns(UserWarning, match="far from the frequency at Mast 1"):
        geo.attach_pattern(masts().update("m1", frequency_mhz=800), panel, "Mast*")


def test_a_damaged_pattern_in_a_study_is_named(panel):
    content = studyfile.encode(geo.attach_pattern(masts(), panel, "m0")).replace(b'"horizontal":[', b'"horizontal":[1,')
    with pytest.raises(InputError, match=r"antenna pattern 'Panel 65 #\w+' is damaged"):
        studyfile.decode(content, "saved")


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg", ".zip"])
@pytest.mark.filterwarnings("ignore:.*exported contours")
def test_a_pattern_comes_back_from_an_export(panel, tmp_path, suffix):
    study = geo.attach_pattern(masts(), panel, "Mast*")
    geo.export(study, tmp_path / f"out{suffix}")
    assert geo.read(tmp_path / f"out{suffix}").stations == study.stations


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_pattern_comes_back_from_a_table_of_stations(panel, tmp_path, suffix):
    study = geo.attach_pattern(masts(), panel, "Mast*")
    writing.write(writing.Export("threshold", study), tmp_path / f"out{suffix}")
    assert geo.read(tmp_path / f"out{suffix}").stations == study.stations
