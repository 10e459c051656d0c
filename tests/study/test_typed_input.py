import pytest

from geo import InputError
from geo.earth.places import locate
from geo.formats.curves import read_curve


@pytest.mark.parametrize("text", ["LHR", "egll", "51.47, -0.46", "51°28'N 0°27.6'W"])
def test_heathrow(text):
    assert locate(text)[:2] == pytest.approx((51.47, -0.46), abs=0.01)


@pytest.mark.parametrize(("text", "cause"), [("", "empty"), ("ZZZZ", "No airport"), ("95, 10", "95")])
def test_a_bad_position(text, cause):
    with pytest.raises(InputError, match=cause):
        locate(text)


@pytest.mark.parametrize(
    "content",
    [
        b"0,10.5\n90,-5",
        b"elevation;eirp\r\n0;10,5\r\n90;-5\r\n",
        "El (°)\tdBW\n90\t-5\n0\t10,5\n".encode("utf-16"),
        b"0 10.5\n90 -5\n",
    ],
)
def test_a_table_by_elevation(content):
    assert str(read_curve(content, "t.csv")) == "0:10.5 90:-5"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a,b\n0,1\n95,2", "row 3: the elevation '95'"),
        (b"a,b\n0,1\n5,x", "row 3: the level"),
        (b"a,b,c\n0,1,2", "two columns"),
        (b"0,1\n0,2", "two different"),
    ],
)
def test_a_bad_table_names_the_row(content, cause):
    with pytest.raises(InputError, match=f"t.csv.*{cause}"):
        read_curve(content, "t.csv")


@pytest.mark.parametrize(
    ("header", "more_db"),
    [
        ("eirp", 0),
        ("EIRP (dBW/4kHz)", 23.98),
        ("pfd_dbw_m2_mhz", 0),
        ("pfd_dbw_m2_4khz", 23.98),
        ("dBm/Hz", 30),
        ("dB(W/m2 MHz)", 0),
    ],
)
def test_the_header_says_which_column_is_which_and_in_what_unit(header, more_db):
    for text in (f"elevation,{header}\n0,10.5\n90,16.5\n", f"{header},elevation\n10.5,0\n16.5,90\n"):
        assert read_curve(text.encode(), "t.csv").at([0, 90]) == pytest.approx(
            [10.5 + more_db, 16.5 + more_db], abs=0.01
        )
