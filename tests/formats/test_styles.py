"""What a GIS and Google Earth are told about how to draw an export, and what a filter leaves in one."""

import io
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import matplotlib.image
import pyogrio
import pytest

import geo
from geo.engine.assessment import assess
from geo.formats import writing
from geo.formats.write import gis, kml
from geo.results import features

FOUND = assess(geo.example())


def styled(path):
    """Each layer's source and its style."""
    if path.suffix == ".gpkg":
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault AND f_geometry_column = 'geom'"
            return dict(database.execute(query))
    with zipfile.ZipFile(path) as archive:
        return {name[:-4]: archive.read(name) for name in archive.namelist() if name.endswith(".qml")}


@pytest.mark.parametrize("suffix", [".gpkg", ".zip"])
def test_every_feature_meets_one_rule_of_its_style(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(gis, "_BLOCK", 7)
    writing.write(features.export(FOUND), path := tmp_path / f"a{suffix}")
    styles = styled(path)
    assert styles.keys() == {"stations", "contours", "conflicts"}
    for layer, qml in styles.items():
        style, met = ElementTree.fromstring(qml), []
        for rule in style.iterfind(".//rule[@filter!='ELSE']"):
            # The filters are plain SQL, so GDAL can run them.
            frame = pyogrio.read_dataframe(path, layer=layer, where=rule.get("filter"), fid_as_index=True)
            met += list(frame.index)
            if layer == "contours":
                options = style.findall(f".//symbol[@name='{rule.get('symbol')}']//Option[@name='color']")
                *colour, alpha = map(int, options[0].get("value").split(","))
                assert (set(frame["fill"]), alpha < 64) == ({f"#{bytes(colour).hex()}"}, True)
        assert sorted(met) == list(pyogrio.read_dataframe(path, layer=layer, fid_as_index=True).index)
    # Written in blocks, no text is cut to the width of the first.
    labels = pyogrio.read_dataframe(path, layer="contours")["label"]
    assert sorted(labels) == sorted(geo.contours(geo.example()).label)


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg", ".zip"])
def test_the_largest_contours_come_first(tmp_path, suffix):
    writing.write(features.export(FOUND, ["contours"]), path := tmp_path / f"a{suffix}")
    frame = pyogrio.read_dataframe(path, layer=0)
    sizes = frame["distance_k" if suffix == ".zip" else "distance_km"].astype(float)
    assert list(sizes) == sorted(geo.contours(geo.example()).distance_km, reverse=True)
    assert list((frame.bounds.maxy - frame.bounds.miny) * 111.2 / 2) == pytest.approx(list(sizes), rel=0.01)


def test_a_kmz_carries_a_white_icon():
    with zipfile.ZipFile(io.BytesIO(writing.encode(features.export(FOUND), ".kmz"))) as archive:
        assert archive.namelist()[0] == "doc.kml"
        (name,) = {icon.text for icon in ElementTree.fromstring(archive.read("doc.kml")).iterfind(".//{*}href")}
        picture = matplotlib.image.imread(io.BytesIO(archive.read(name)))
    assert (picture[32, 32].tolist(), picture[0, 0, 3]) == ([1, 1, 1, 1], 0)


def test_too_many_vertices_for_google_earth(tmp_path, monkeypatch, recwarn):
    geo.export(geo.example(), path := tmp_path / "a.kml")
    vertices = sum(len(item.text.split()) for item in ElementTree.parse(path).iterfind(".//{*}coordinates"))
    monkeypatch.setattr(kml, "MOST_VERTICES", vertices)
    geo.export(geo.example(), path)
    assert not recwarn.list
    monkeypatch.setattr(kml, "MOST_VERTICES", vertices - 1)
    with pytest.warns(UserWarning, match="Google Earth"):
        geo.export(geo.example(), path)
