"""A pair that is clear on doubtful ground carries its warning on every front end."""

import html
import json

import numpy as np
import pytest
from pyproj import Transformer

import geo
from dashboard.state.launch import Launch
from geo.engine import outlines
from tests.support import away, station, study_of
from tests.whole_app import Dashboard

TEXAS = (33.0, -98.0)


@pytest.fixture
def in_feet(write_grid, monkeypatch):
    monkeypatch.setattr(outlines, "_SECTOR_DEG", 90.0)  # The contour is slow, and plays no part here.
    x, y = Transformer.from_crs(4326, 2276, always_xy=True).transform(*TEXAS[::-1])
    heights = np.full((20, 120), 800, dtype="int16")
    heights[:, 35:45] = 1800
    path = write_grid(heights, x - 10_000, y + 10_000, 1000, crs="EPSG:2276")
    pair = station("srs_es", TEXAS), station("fixed_tx", away(25, 90, TEXAS), eirp_dbw_mhz=0)
    return study_of(*pair, method="modelled"), [str(path)], "names no unit for its heights"


@pytest.fixture
def on_a_summit():
    study = study_of(station("srs_es", (45.06, 9.66)), station("fixed_tx", (44.667, 7.09)))
    return study, [], "above its surroundings, and the path loses"


@pytest.mark.filterwarnings("ignore:.*names no unit")
@pytest.mark.parametrize("case", ["in_feet", "on_a_summit"])
def test_every_front_end_warns(case, request, run, tmp_path):
    study, files, words = request.getfixturevalue(case)
    results = geo.assess(study, terrain=files)
    (warning,) = results.warnings.itertuples()
    assert results.clear and words in warning.message
    assert warning.geometry is None if files else (warning.station, warning.geometry.x) == ("fixed_tx", 7.09)
    assert html.unescape(geo.report(study, terrain=files)).partition("<h3>Warnings</h3>")[2].count(words) == 1
    assert ("misread" if files else words) in geo.report(study, terrain=files, stations=["srs_es"])

    geo.save(study, tmp_path / "study.geojson")
    given = "study.geojson", *(f"--terrain={file}" for file in files)
    for shape in ("table", "csv", "json"):
        status, printed, said = run("check", *given, "--format", shape)
        assert status == 0 and words in said
    assert words in json.loads(printed)["warnings"][0]
    run("report", *given, "-o", "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count(words) == 1
    Dashboard(study, launch=Launch(terrain=tuple(files))).shows(words)
