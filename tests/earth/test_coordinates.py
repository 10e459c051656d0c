import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geo.earth.coordinates import parse_coordinate, parse_position
from geo.errors import InputError

DMS = 34 + 24 / 60 + 22 / 3600


@pytest.mark.parametrize(
    ("text", "axis", "degrees"),
    [
        ("54.6872", "lat", 54.6872), ("54,6872", "lat", 54.6872), ("−54.5°", "lat", -54.5), ("+5.45E+01", "lat", 54.5),
        ("N34 24' 22\"", "lat", DMS), ("34°24′22″S", "lat", -DMS), ("34º 24’ 22” N", "lat", DMS),
        ("34-24-22 N", "lat", DMS), ("34:24:22", "lat", DMS), ("34d24m22s", "lat", DMS), ("34d24m22sS", "lat", -DMS),
        ("34d24m22S", "lat", -DMS), ("34.24.22N", "lat", DMS), ("34 deg 24 min 22 sec South", "lat", -DMS),
        ("北緯34度24分22秒", "lat", DMS), ("34°24'22\" ю.ш.", "lat", -DMS), ("34Â°24'22\"N", "lat", DMS),
        ("34 24.37 N", "lat", 34 + 24.37 / 60), ("513000N", "lat", 51.5), ("5130.6S", "lat", -51.51),
        ("21E00'30.0''", "lon", 21 + 30 / 3600), ("021E0030", "lon", 21 + 30 / 3600), ("002W23 24", "lon", -2.39),
        ("0022324W", "lon", -2.39), ("-0 30 0", "lon", -0.5), ("0°30'W", "lon", -0.5), ("000W30 00", "lon", -0.5),
        ("0E30", "lon", 0.5), ("1E06", "lon", 1.1), ("-118.5 W", "lon", -118.5), ("6.96-", "lon", -6.96),
        ("25°16'48\".0 Ost", "lon", 25.28), ("3,5 Ouest", "lon", -3.5), ("180", "lon", 180),
    ],
)  # fmt: skip
def test_spellings(text, axis, degrees):
    assert parse_coordinate(text, axis) == pytest.approx(degrees, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "axis", "cause"),
    [
        ("254.7", "lat", "latitude 254.7 is outside -90 to 90"), ("181", "lon", "outside -180 to 180"),
        ("90°00'01\"N", "lat", "outside"), ("513000", "lat", "outside"), ("", "lat", "is empty"),
        ("34°61'", "lat", "61 minutes"), ("34 24 75", "lat", "75 seconds"), ("34.5 24", "lat", "fraction"),
        ("25.2E", "lat", "swapped"), ("-34 N", "lat", "both - and N"), ("3.5 O", "lon", "German"),
        ("34D24M22S", "lat", "seconds or south"), ("51300N", "lat", "odd number"), ("34°22\"", "lat", "not a coord"),
        ("nan", "lat", "not a coord"), ("inf", "lon", "not a coord"), ("1_0", "lat", "not a coord"),
        ("54.687.157", "lat", "not a coord"), ("01.02.24", "lat", "not a coord"), ("34N S", "lat", "not a coord"),
    ],
)  # fmt: skip
def test_refusals_name_the_cause(text, axis, cause):
    with pytest.raises(InputError, match=cause):
        parse_coordinate(text, axis)


@pytest.mark.parametrize(
    "text",
    [
        "54.5, -25.25", "54.5,-25.25", "54.5 -25.25", "54,5; -25,25", "54,5 -25,25", "54,5,-25,25", "(54.5, -25.25)",
        "54°30'N 25°15'W", "25°15'W, 54°30'N", "N54 30 W25 15", "54N30 025W15", "543000N0251500W", "54 30 0 -25 15 0",
        "POINT (-25.25 54.5)", "lon=-25.25, lat=54.5", "+54.5-025.25/", "geo:54.5,-25.25", "25.25W 54.5",
    ],
)  # fmt: skip
def test_both_in_one_text(text):
    assert parse_position(text) == pytest.approx((54.5, -25.25))


@pytest.mark.parametrize("text", ["54.5", "54° 41'", "54.5N 25.2S", "1.5 2.5 3.5", "54°41'14\"N", "Vilnius"])
def test_what_is_not_a_position(text):
    with pytest.raises(InputError):
        parse_position(text)


FORMS = [
    "{d}°{m}'{s:.2f}\"{h}", "{h}{d} {m:02}' {s:.2f}\"", "{d:03}{h}{m:02}'{s:05.2f}''", "{d:0{w}}{m:02}{s:05.2f}{h}",
    "{sign}{d} {m} {s:.2f}", "{d}-{m:02}-{s:.2f} {h}", "{d} {minutes:.6f} {h}", "{sign}{size:.8f}", "{h} {size:.8f}°",
]  # fmt: skip


def spell(form, hundredths, letters, width):
    d, m, s = abs(hundredths) // 360_000, abs(hundredths) // 6000 % 60, abs(hundredths) % 6000 / 100
    sign, letter = ("-", letters[1]) if hundredths < 0 else ("", letters[0])
    return form.format(d=d, m=m, s=s, h=letter, w=width, sign=sign, minutes=m + s / 60, size=abs(hundredths) / 360_000)


@settings(max_examples=400)
@given(
    st.sampled_from(FORMS),
    st.integers(-90 * 360_000, 90 * 360_000),
    st.integers(-180 * 360_000, 180 * 360_000),
    st.sampled_from([" ", ", ", ";", " / "]),
    st.sampled_from(".,"),
)
def test_round_trip(form, lat, lon, between, mark):
    texts = [spell(form, lat, "NS", 2).replace(".", mark), spell(form, lon, "EW", 3).replace(".", mark)]
    expected = pytest.approx((lat / 360_000, lon / 360_000), abs=1e-7)
    assert (parse_coordinate(texts[0], "lat"), parse_coordinate(texts[1], "lon")) == expected
    assert parse_position(between.join(texts)) == expected


@settings(max_examples=500)
@given(st.text("0123456789 .,-+°'\":;/NSEWdmse", max_size=16) | st.text(max_size=12))
def test_any_text_is_in_range_or_refused(text):
    with contextlib.suppress(InputError):
        assert abs(parse_coordinate(text, "lat")) <= 90
    with contextlib.suppress(InputError):
        lat, lon = parse_position(text)
        assert abs(lat) <= 90
        assert abs(lon) <= 180
