"""Each option that a message suggests is followed, and what is then read is compared with the truth."""

import math
import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from dashboard.cli.flags import with_flags
from geo.errors import Answer, Message, answers_of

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


def packed(parts):
    return f"{'-' * (parts[3] < 0)}{parts[0]}{parts[1]:02}{parts[2]:02}"


# How a row is written; how the answer that fits begins; the unit that the user knows; what must then be read.
CASES = {
    "losses": (lambda r: place(r) | {"ERP (kW)": r["kw"]} | by_angle(r["down"]), "If they are att", "", "pattern"),
    "losses headed ERP": (
        lambda r: place(r) | {"Max ERP (kW)": r["kw"]} | by_angle(r["down"], "ERP "),
        "If they are att",
        "",
        "pattern",
    ),
    "powers": (
        lambda r: place(r) | by_angle([10 ** (at / 10) for at in pattern(r)]),
        "If they are the e.r.p.",
        "W",
        "pattern",
    ),
    "heights": (
        lambda r: place(r) | by_angle([r["height"] - at for at in r["down"]]),
        "If they are heights",
        "",
        "height",
    ),
    "an unknown power": (lambda r: place(r) | {"Site power": r["kw"]}, "If it is the e.r.p.", "kW", "erp"),
    "a bare power": (lambda r: place(r) | {"Power (kW)": r["kw"]}, "If it is the e.r.p.", "", "erp"),
    "an unknown e.i.r.p.": (
        lambda r: place(r) | {"Site power (dBm)": erp_dbw(r) + 32.15},
        "If it is the total",
        "",
        "erp",
    ),
    "an unknown height": (
        lambda r: place(r) | {"Panel height": r["height"] / 0.3048},
        "If it is the height",
        "ft",
        "height",
    ),
    "a height in feet": (lambda r: place(r) | {"Heff": r["height"] / 0.3048}, "To state the unit", "ft", "height"),
    "a power without a unit": (lambda r: place(r) | {"ERP": r["kw"]}, "To state the unit", "kW", "erp"),
    "split degrees": (split, "If they are minutes", "", ""),
    "a letter far from its degrees": (
        lambda r: place(r) | {"lon": abs(degrees(r["lon"])), "By": "x", "E/W": "EW"[r["lon"][3] < 0]},
        "If it is",
        "",
        "",
    ),
    "packed": (lambda r: {"Lat": packed(r["lat"]), "Lon": packed(r["lon"])}, "If they are DDMMSS", "", ""),
    "x is the latitude": (
        lambda r: {"X": degrees(r["lat"]), "Y": degrees(r["lon"])},
        ("If it is the lat", "If they are swapped"),
        "",
        "",
    ),
    "lon first": (
        lambda r: {"Name": "A", "Position": "{lon} {lat}".format(**place(r))},
        ("If it is the other", "If it is the lon"),
        "",
        "",
    ),
    "west is plus": (lambda r: {"Lat": degrees(r["lat"]), "Lon W": -degrees(r["lon"])}, "If the positive", "", ""),
    "0 to 360": (lambda r: place(r) | {"lon": degrees(r["lon"]) % 360}, "If longitudes", "", ""),
}


def follow(settings, unit=""):
    """The options that a user gets who pastes an answer's flags into a shell."""
    flags = (
        with_flags(Message("", Answer("", settings)))
        .removeprefix(" , pass ")
        .partition(" (dBW,")[0]
        .partition(" (m,")[0]
    )
    parts, options = shlex.split(flags.removesuffix(".").replace("UNIT", unit)), {"columns": {}, "units": {}}
    for flag, item in zip(parts[::2], parts[1::2], strict=True):
        options[f"{flag[2:]}s"].update([item.split("=", 1)])
    return options


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=8)
@given(st.lists(mast, min_size=2, max_size=3))
def test_advice_leads_to_the_truth(read, stations, offered, case, truth):
    write, words, unit, field = CASES[case]
    truth = [row | {"lon": (*row["lon"][:3], (-1, 1)[at % 2])} for at, row in enumerate(truth)]
    records = list(map(write, truth))
    text = "\n".join(["\t".join(records[0]), *("\t".join(map(str, record.values())) for record in records)])
    found = stations(text, kind="dvbt", **follow(offered(read(text, kind="dvbt"), words), unit))
    for row, station in zip(truth, found, strict=True):
        assert {axis: station[axis] for axis in ("lat", "lon")} == pytest.approx(place(row))
        if field == "pattern":
            assert [value for _, value in station["erp_dbw"]] == pytest.approx(pattern(row))
        elif field == "erp":
            assert station["erp_dbw"] == pytest.approx(erp_dbw(row))
        elif field:
            assert station["height_m"] == pytest.approx(row["height"])


def test_both_answers_about_a_grid_are_right(read, places, offered):
    east, north = Transformer.from_crs("EPSG:4326", "EPSG:2180", always_xy=True).transform(19.5, 52.5)
    for words, cells in (("If it is the northing", (north, east)), ("If it is the easting", (east, north))):
        text = "X,Y\n{},{}".format(*cells)
        assert places(text, crs="2180", **offered(read(text, crs="2180"), words)) == [(52.5, 19.5)]


def test_saying_no_ends_the_question(read, stations, offered):
    text = "lat,lon,0,90,180,270\n1.5,2.5,1,2,3,4"
    assert "erp_dbw" not in stations(text, kind="dvbt", **offered(read(text, kind="dvbt"), "If they are none"))[0]


def test_a_height_above_the_sea_is_never_advised(read):
    warnings = read("lat,lon,Site height (m),Elevation angle\n1,2,300,5").warnings
    assert len(warnings) == 1
    assert not answers_of(warnings[0])
