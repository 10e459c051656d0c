"""Every name and keyword of 0.1.0's docs/python.md."""

import geopandas
import numpy as np
import pandas
import pytest

import geo

EXAMPLES = [
    "five-distances",
    "dvbt-near-a-border",
    "feeder-among-airports",
    "flight-past-madrid",
    "sa2078-sites",
    "satellites",
]
CONFLICT = "rule victim victim_id interferer interferer_id distance_km required_km shortfall_km reference method model"


def test_the_example(folder):
    study = (
        geo.Study(title="Across the date line")
        .add("Gateway", "feeder_es", lat=0, lon=179.5, id="gateway")
        .add("Airfield", "als", lat=0, lon=-179.5, id="airfield", height_m=10)
    )
    results = geo.assess(study, "calculated")
    conflict = results.conflicts.iloc[0]
    assert (conflict.rule, round(conflict.distance_km), round(conflict.required_km)) == ("s1341-als", 111, 155)

    advice = results.why("s1341-als", "gateway", "airfield")["advice"][0]
    for station_id, changes in advice["changes"].items():
        study = study.update(station_id, **changes)
    assert geo.assess(study, "calculated").clear

    geo.save(study, "study.geojson")
    assert geo.read("study.geojson") == study
    geo.contours(study, around="receivers").to_file("contours.gpkg")


def test_names():
    names = "InputError Results Study __version__ assess contours countries example export pfd_limit read save"
    assert {*names.split(), "station_table"} <= set(geo.__all__)
    assert issubclass(geo.InputError, ValueError)
    assert isinstance(geo.__version__, str)


def test_editing_a_study():
    empty = geo.Study(title="T", method="calculated", arns_share_percent=1)
    assert (empty.title, empty.method, empty.arns_share_percent) == ("T", "calculated", 1)
    study = empty.add(name="A", kind="als", lat=1, lon=2, id="a", height_m=30).add("B", "als", lat=3, lon=4, id="b")
    table = geo.station_table(study=study.update("a", height_m=40))
    assert isinstance(table, geopandas.GeoDataFrame)
    assert (table.id[0], table.name[0], table.kind[0], table.height_m[0], table.geometry[0].x) == (
        "a",
        "A",
        "als",
        40,
        2,
    )
    assert "height_m" not in geo.station_table(study.update("a", height_m=None))
    assert len(geo.station_table(study.remove("a", "b"))) == len(geo.station_table(empty)) == 0
    with pytest.raises(geo.InputError):
        study.add("C", "als", lat=91, lon=0)


@pytest.mark.parametrize("name", ["network", "planes", "inclination_deg", "elevation_deg", "locked", "licence"])
def test_a_property_of_the_users_own_is_kept(folder, name):
    study = geo.Study().add("A", "als", lat=1, lon=2, id="a", **{name: "as I typed it"}).update("a", lat=3)
    geo.save(study, "study.geojson")
    assert list(geo.station_table(geo.read("study.geojson"))[name]) == ["as I typed it"]


def test_reading_options(folder):
    (folder / "odd.csv").write_text("name,N,E,Tall\nGood,6106854.83,1113194.91,100\nBad,6206854.83,1213194.91,tall\n")
    with pytest.warns(UserWarning, match="Bad"):
        study = geo.read(
            path="odd.csv", kind="als", columns={"lat": "N", "lon": "E", "height_m": "Tall"}, units={"height_m": "ft"},
            crs="EPSG:3857", skip_invalid=True,
        )  # fmt: skip
    (row,) = geo.station_table(study).itertuples()
    assert (row.geometry.y, row.geometry.x, row.height_m) == pytest.approx((48, 10, 30.48))


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples(name):
    assert len(geo.station_table(geo.example(name=name)))
    assert geo.example() == geo.example("five-distances")


def test_results(folder):
    study = (
        geo.read("pair.csv")
        .add("Low", "feeder_es", lat=10, lon=20, id="low", min_elevation_deg=2)
        .add("Off band", "als", lat=-20, lon=20, frequency_mhz=9000)
        .add("Just outside", "als", lat=46.63, lon=68)
    )
    results = geo.assess(study=study, method="threshold")
    assert isinstance(results, geo.Results)
    assert results.clear is False
    assert {*CONFLICT.split(), "message"} <= set(results.conflicts)
    assert list(results.conflicts.geom_type) == ["LineString"]
    for table, name in ((results.violations, "Low"), (results.not_assessed, "Off band"), (results.warnings, "Gateway")):
        assert {"rule", "station", "station_id", "message"} <= set(table)
        assert (name in list(table.station), set(table.geom_type)) == (True, {"Point"})
    for why in (results.why("s1341-als", "g", "a"), results.why("s1341-elevation", "low")):
        assert {"sentence", "terms", "advice", "assumptions", "warnings", "notes", "model"} <= why.keys()
        assert {"label", "value", "unit", "clause"} <= why["terms"][0].keys()
        assert {"text", "changes"} <= why["advice"][0].keys()
    with pytest.raises(geo.InputError):
        results.why("s1341-als", "g", "nobody")


def test_a_flights_columns():
    columns = set(geo.assess(geo.example("flight-past-madrid")).conflicts)
    assert {"closest_km", "enters_time", "leaves_time", "inside_km", "inside_s"} <= columns


@pytest.mark.parametrize("method", [None, "threshold", "calculated", "modelled"])
def test_methods(folder, method):
    study = geo.read("pair.csv")
    assert len(geo.assess(study, method).conflicts) == 1
    for around, names in (("receivers", {"Gateway"}), ("transmitters", {"Airfield"}), ("all", {"Gateway", "Airfield"})):
        contours = geo.contours(study=study, method=method, around=around)
        assert (set(contours.station), set(contours.geom_type)) == (names, {"Polygon"})
    countries = geo.countries(study=study, method=method)
    assert isinstance(countries, pandas.DataFrame)
    assert "KAZ" in list(countries.iso_a3)


def test_terrain(folder, plain):
    study = geo.read("pair.csv")
    assert isinstance(geo.assess(study, "modelled", terrain=[plain]), geo.Results)
    study = study.remove("g")
    assert len(geo.contours(study, "modelled", terrain=[str(plain)])) == 1
    assert "KAZ" in list(geo.countries(study, "modelled", terrain=[plain]).iso_a3)
    geo.export(study, "out.geojson", "modelled", terrain=[plain])
    assert len(geopandas.read_file("out.geojson")) == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["geojson", "kml", "kmz", "gpkg", "zip", "csv", "xlsx"])
def test_export(folder, suffix):
    geo.export(study=geo.read("pair.csv"), path=f"out.{suffix}", method="calculated")
    if suffix in ("csv", "xlsx"):
        findings = (pandas.read_csv if suffix == "csv" else pandas.read_excel)(f"out.{suffix}")
        assert list(findings.rule) == ["s1341-als"]
    else:
        assert list(geo.station_table(geo.read(f"out.{suffix}")).name) == ["Gateway", "Airfield"]


def test_pfd_limit():
    for mask, ends in (("s1341", [-127, -111]), ("sa1626-gso", [-126, -116]), ("sa1626-ngso", [-124, -114])):
        limit = geo.pfd_limit(mask=mask, elevation_deg=[0, 90])
        assert (isinstance(limit, np.ndarray), limit.tolist()) == (True, ends)
