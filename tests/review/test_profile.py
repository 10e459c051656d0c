from pathlib import Path

import numpy as np
import pytest
from defusedxml.ElementTree import fromstring

from geo.charts.ground import profile_chart
from geo.documents.report import render
from geo.documents.svg_chart import svg_chart
from geo.earth import heights
from geo.earth.terrain import Terrain
from geo.engine.explain import explain
from geo.errors import InputError
from geo.review import profile
from geo.review.profile import End
from geo.rules.base import Context
from tests.support import AWKWARD_NAMES, INLAND, assessed, away, station, study_of

LINK = {"frequency_mhz": 3000, "time_percent": 1}
MILAN, ZURICH = (45.5, 9.2), (47.4, 8.55)


@pytest.fixture
def ridge(write_grid):
    """A plain 100 m high to 30 km east, with a ridge of 400 m at 8 km."""
    ground = np.full((41, 321), 100, dtype="int16")
    ground[:, 99:102] = 400
    crs = f"+proj=aeqd +lat_0={INLAND[0]} +lon_0={INLAND[1]} +datum=WGS84"
    return Terrain.open([write_grid(ground, -2050, 2050, 100, crs=crs)])


def test_the_geometry_is_the_textbooks(ridge):
    found = profile.between(
        End("A", *INLAND, 20), End("B", *away(25.6), 30), Context(terrain=ridge, delta_n=39.25), **LINK
    )
    middle = found.distance_km.size // 2
    assert found.bulge_m[middle] == pytest.approx(25.6**2 / 68, rel=0.001)  # A 4/3 Earth.
    assert found.fresnel_m[middle] == pytest.approx(8.656 * np.sqrt(25.6 / 3), rel=0.001)
    assert found.sight_m[[0, -1]] == pytest.approx([120, 130])
    assert found.distance_km[found.obstacle] == pytest.approx(7.9, abs=0.11)
    assert found.sentence.startswith("Out of sight: the ground stands 285 m above")
    assert not found.indicative and not found.cautions and found.margin_db is None


def test_a_clear_line_loses_what_free_space_does(ridge):
    found = profile.between(
        End("A", *INLAND, 50), End("B", *away(5), 50), Context(terrain=ridge), **LINK | {"time_percent": 50}
    )
    assert found.loss_db == pytest.approx(32.4 + 20 * np.log10(3000 * 5), abs=0.1)
    assert min(found.mechanisms_db, key=found.mechanisms_db.get) == "Line of sight"
    assert "clear of the Fresnel zone" in found.sentence


def test_the_margin_is_the_one_that_decides(ridge):
    result = assessed(station("srs_es"), station("fixed_tx", away(5)), method="modelled", terrain=ridge)
    (finding,) = result.conflicts()
    working = {term.label: term.value for term in explain(finding, result.context, with_advice=False).terms}
    assert profile.of_finding(finding, result.context).margin_db == pytest.approx(working["Margin on the path"])


def test_land_beyond_the_files_is_named(ridge):
    found = profile.between(End("A", *INLAND, 20), End("B", *away(100, 95), 30), Context(terrain=ridge), **LINK)
    assert found.cautions[0].endswith("tiles N47E068, N47E069.")


def test_the_grid_hints_at_the_alps_and_decides_nothing():
    pair = station("srs_es", MILAN, name=AWKWARD_NAMES[1]), station("fixed_tx", ZURICH, eirp_dbw_mhz=50)
    for method in ("calculated", "modelled"):
        result = assessed(*pair, method=method)
        (finding,) = result.conflicts()
        found = profile.of_finding(finding, result.context)
        assert found.indicative and found.margin_db > 0 and found.cautions == [heights.INDICATIVE]
        hint = found.hint(finding.level, method)
        assert "terrain would clear this conflict" in hint and "N45E009, N46E009, N46E008, N47E008" in hint
    picture = "".join(fromstring(svg_chart(profile_chart(found))).itertext())
    assert "Indicative" in picture and AWKWARD_NAMES[1] in picture
    report = render(result)
    assert "terrain would clear this conflict" in report and "Margin, indicative" in report
    assert AWKWARD_NAMES[1] not in report


def test_a_station_on_a_mountain_is_pointed_out():
    stations = study_of(station("srs_es", (37.75, 15.0), name="Etna"), station("srs_es", (52.17, 20.97))).stations
    hint = profile.station_hint(stations, 0, None)
    assert "Etna stands about" in hint and "N37E015" in hint and "N37E014" in hint
    assert profile.station_hints(stations, None) == [hint]


def test_any_two_ground_stations_have_a_profile_and_no_others():
    stations = study_of(
        station("srs_es"), station("dvbt", away(900), frequency_mhz=700), station("aircraft_mobile", away(9)),
        station("fixed_tx", away(900)), station("fixed_tx"),
    ).stations  # fmt: skip
    unruled, clear = (profile.of_stations(stations, 0, row, Context()) for row in (1, 3))
    assert (unruled.frequency_mhz, unruled.margin_db) == (700, None) and clear.margin_db > 0
    with pytest.raises(InputError, match="not on the ground"):
        profile.of_stations(stations, 0, 2, Context())
    assert profile.ruled(stations, 0, 4, Context()) is None  # At one spot.


def test_the_documented_example_runs():
    page = (Path(__file__).parents[2] / "docs" / "propagation.md").read_text(encoding="utf-8")
    exec(page.partition("```python")[2].partition("```")[0], names := {})
    assert names["loss_db"] > 32.4 + 20 * np.log10(15_000 * 40) + 20  # The hill hides the receiver.
