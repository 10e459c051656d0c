"""An export, imported on the page, gives the same study."""

from dataclasses import replace

import pytest
import streamlit as st

import geo
from dashboard.panels.files import importing
from geo.formats.reading import read_file
from tests.pages import Page

LINE = {"type": "LineString", "coordinates": [[0, 40], [1, 41]]}
OVERLAY = {"name": "Pipeline", "colour": "#8a5fbf", "shapes": [{"name": "", "geometry": LINE}]}
STUDY = replace(geo.example(), method="calculated", conclusion="Go ahead.", overlays=(OVERLAY,))


@pytest.fixture
def draw(tmp_path):
    geo.export(STUDY, tmp_path / "export.geojson")
    reading = read_file(tmp_path / "export.geojson")
    return lambda session: importing._finish(session, reading, st.container())


def test_into_an_empty_study(draw):
    assert Page(draw, geo.Study()).press("Import").saved == STUDY


def test_in_place_of_itself(draw):
    page = Page(draw, replace(STUDY, method="threshold"))
    assert page.enter("How", "Replace its stations and decisions", "radio").press("Import").saved == STUDY


def test_a_study_with_stations_keeps_its_method_and_says_so(draw):
    page = Page(draw, geo.Study().add("Dish", "feeder_es", lat=0, lon=0)).press("Import")
    assert page.saved.method == "threshold"
    assert "saved with the calculated method" in page.text + " ".join(item.value for item in page.app.toast)
