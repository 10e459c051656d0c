import json

import pytest

import geo
from geo.formats.curves import read_curve, read_curves


@pytest.mark.parametrize(
    ("mask", "low", "per_4_khz"),
    [("2200", -154, True), ("3400-gso", -152, True), ("8025", -150, True), ("10700-gso", -150, True),
     ("10700-ngso", -126, False), ("17700-gso", -115, False)],
)  # fmt: skip
def test_table_21_4(mask, low, per_4_khz):
    limits = geo.pfd_limit(f"rr21-{mask}", [0, 5, 15, 25, 90]) - 23.98 * per_4_khz
    assert limits == pytest.approx([low, low, low + 5, low + 10, low + 10], abs=0.001)


@pytest.mark.parametrize("mask", ["5:-130 25:-120", [(5, -130), (25, -120)], {5: -130, 25: -120}, "5,-130\n25,-120"])
def test_a_typed_mask(mask):
    assert geo.pfd_limit(mask, [0, 15, 90]).tolist() == [-130, -125, -120]


@pytest.mark.parametrize(("mask", "cause"), [("5:130", "minus sign"), ("95:-130", "outside"), ("rr21", "rr21-2200")])
def test_a_bad_mask(mask, cause):
    with pytest.raises(geo.InputError, match=cause):
        geo.pfd_limit(mask, 0)


def test_the_command_takes_a_file_and_gives_both_bandwidths(tmp_path, capsys):
    from dashboard.cli.commands.masks import pfd

    (path := tmp_path / "mask.csv").write_text("elevation,pfd (dBW/m2/4kHz),limit (dBW/m2/4kHz)\n5,0,-154\n25,0,-144")
    answers = []
    for mask in (str(path), "rr21-2200"):
        pfd(mask, [15], "json")
        answers += json.loads(capsys.readouterr().out)
    assert answers[1] == answers[0] | {"limit_dbw_m2_4khz": -149}


def summary(text):
    curves, left_out = read_curves(text.encode(), "t.csv")
    return [(curve.name, str(curve.profile), curve.is_pfd) for curve in curves], left_out


def test_a_table_of_many_columns():
    text = "Range (km),Elevation,Alpha EIRP,Beta pfd,Gamma,Margin (dB),Note\n3000,0,10,-130,1,3,a\n800,90,12,,2,4,b"
    curves = [("Alpha EIRP", "0:10 90:12", False), ("Beta pfd", "0:-130", True), ("Gamma", "0:1 90:2", None)]
    assert summary(text) == (curves, ["Range (km)", "Margin (dB)", "Note"])
    with pytest.raises(geo.InputError, match="which of"):
        read_curve(text.encode(), "t.csv")


def test_a_table_with_a_row_for_each_satellite_and_angle():
    text = "satellite,elevation,eirp\nA,0,1\nA,90,2\nB,0,3\nB,90,4"
    assert summary(text) == ([("A", "0:1 90:2", False), ("B", "0:3 90:4", False)], [])
