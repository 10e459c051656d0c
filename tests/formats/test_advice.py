"""Each option that a message suggests is followed, and what is then read is compared with the truth."""

import math
import re
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

ANGLES = (0, 90, 180, 270)
sixtieths = st.integers(1, 59)
angle = st.tuples(st.integers(1, 59), sixtieths, sixtieths, st.sampled_from([1, -1]))
mast = st.fixed_dictionaries(
    {
        "lat": angle, "lon": angle, "kw": st.integers(2, 90), "height": st.integers(20, 400),
        "down": st.tuples(st.just(0), *[st.integers(1, 20)] * 3),
    }
)  # fmt: skip


def degrees(parts):
    return parts[3] * (parts[0] + parts[1] / 60 + parts[2] / 3600)


def place(row):
    return {"lat": degrees(row["lat"]), "lon": degrees(row["lon"])}


def erp_dbw(row):
    return 10 * math.log10(row["kw"] * 1000)


def pattern(row):
    return [erp_dbw(row) - down for down in row["down"]]


def by_angle(values, stem=""):
    return {f"{stem}{at}": value for at, value in zip(ANGLES, values, strict=True)}


def split(row):
    letters = {"lat": "NS"[row["lat"][3] < 0], "lon": "EW"[row["lon"][3] < 0]}
    names = {"lat": ("Lat", "p", "q", "r"), "lon": ("Lon", "u", "v", "k")}
    return {
        name: cell for axis in names for name, cell in zip(names[axis], (*row[axis][:3], letters[axis]), strict=True)
    }


def packed(parts, mark=""):
    return f"{'-' * (parts[3] < 0)}{parts[0]}{mark}{parts[1]:02}{parts[2]:02}"


# How a row is written; the words before the option that fits; the unit that the user knows; what must then be read.
CASES = {
    "losses": (lambda r: place(r) | {"ERP (kW)": r["kw"]} | by_angle(r["down"]), "If attenuations", "", "pattern"),
    "losses headed ERP": (
        lambda r: place(r) | {"Max ERP (kW)": r["kw"]} | by_angle(r["down"], "ERP "), "If attenuations", "", "pattern",
    ),
    "powers": (lambda r: place(r) | by_angle([10 ** (at / 10) for at in pattern(r)]), "if the e.r.p.", "W", "pattern"),
    "heights": (lambda r: place(r) | by_angle([r["height"] - at for at in r["down"]]), "if heights", "", "height"),
    "an unknown power": (lambda r: place(r) | {"Licensed power": r["kw"]}, "is the e.r.p.", "kW", "erp"),
    "a bare power": (lambda r: place(r) | {"Power (kW)": r["kw"]}, "If it is the e.r.p.", "", "erp"),
    "an unknown e.i.r.p.": (
        lambda r: place(r) | {"Licensed power (dBm)": erp_dbw(r) + 32.15}, "if the e.i.r.p.", "", "erp",
    ),
    "an unknown height": (lambda r: place(r) | {"Panel height": r["height"] / 0.3048}, "is the height", "ft", "height"),
    "a height in feet": (lambda r: place(r) | {"Heff": r["height"] / 0.3048}, "State it with", "ft", "height"),
    "a power without a unit": (lambda r: place(r) | {"ERP": r["kw"]}, "State it with", "kW", "erp"),
    "split degrees": (split, "hold minutes", "", ""),
    "a letter far from its degrees": (
        lambda r: place(r) | {"lon": abs(degrees(r["lon"])), "By": "x", "E/W": "EW"[r["lon"][3] < 0]}, "If so", "", "",
    ),
    "packed": (lambda r: {"Lat": packed(r["lat"]), "Lon": packed(r["lon"])}, "If they are DDMMSS", "", ""),
    "dotted": (lambda r: {"Lat DMS": packed(r["lat"], "."), "Lon DMS": packed(r["lon"], ".")}, "If 54.4114", "", ""),
    "x is the latitude": (lambda r: {"X": degrees(r["lat"]), "Y": degrees(r["lon"])}, "If not", "", ""),
    "lon first": (lambda r: {"Name": "A", "Position": "{lon} {lat}".format(**place(r))}, "other way round", "", ""),
    "west is plus": (lambda r: {"Lat": degrees(r["lat"]), "Lon W": -degrees(r["lon"])}, "the positive ones", "", ""),
    "0 to 360": (lambda r: place(r) | {"lon": degrees(r["lon"]) % 360}, "from 0 to 360", "", ""),
}  # fmt: skip


def follow(reading, words, unit):
    """The options that come after the words, up to the next alternative."""
    said = " ".join([*reading.questions, *map(str, reading.rejected), *reading.warnings])
    assert words in said
    flags = re.search(r'(?:--\w+ (?:"[^"]*"|\S+?(?=[.;,]?(?: |$))) ?)+', said[said.index(words) :])[0]
    options = {"columns": {}, "units": {}}
    parts = shlex.split(flags.replace("UNIT", unit))
    for flag, item in zip(parts[::2], parts[1::2], strict=True):
        options[f"{flag[2:]}s"].update([item.split("=", 1)])
    return options


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=8)
@given(st.lists(mast, min_size=2, max_size=3))
def test_advice_leads_to_the_truth(read, stations, case, truth):
    write, words, unit, field = CASES[case]
    truth = [row | {"lon": (*row["lon"][:3], (-1, 1)[at % 2])} for at, row in enumerate(truth)]
    records = list(map(write, truth))
    text = "\n".join(["\t".join(records[0]), *("\t".join(map(str, record.values())) for record in records)])
    found = stations(text, kind="dvbt", **follow(read(text, kind="dvbt"), words, unit))
    for row, station in zip(truth, found, strict=True):
        assert {axis: station[axis] for axis in ("lat", "lon")} == pytest.approx(place(row))
        if field == "pattern":
            assert [value for _, value in station["erp_dbw"]] == pytest.approx(pattern(row))
        elif field == "erp":
            assert station["erp_dbw"] == pytest.approx(erp_dbw(row))
        elif field:
            assert station["height_m"] == pytest.approx(row["height"])


def test_both_answers_about_a_grid_are_right(read, places):
    east, north = Transformer.from_crs("EPSG:4326", "EPSG:2180", always_xy=True).transform(19.5, 52.5)
    for words, cells in (("is the northing", (north, east)), ("if the easting", (east, north))):
        text = "X,Y\n{},{}".format(*cells)
        assert places(text, crs="2180", **follow(read(text, crs="2180"), words, "")) == [(52.5, 19.5)]


def test_saying_no_ends_the_question(read, stations):
    text = "lat,lon,0,90,180,270\n1.5,2.5,1,2,3,4"
    assert "erp_dbw" not in stations(text, kind="dvbt", **follow(read(text, kind="dvbt"), "if none", ""))[0]


def test_a_height_above_the_sea_is_never_advised(read):
    warnings = read("lat,lon,Site height (m),Height AMSL,Elevation angle\n1,2,300,320,5").warnings
    assert len(warnings) == 1
    assert "--column" not in warnings[0]
