"""The dialog shows the plan, and each of its controls becomes an option."""

import pytest

from dashboard.panels.files import importing
from dashboard.panels.stations import station_details
from geo.rules.groups import Group
from geo.study.model import Study
from tests.pages import Page


@pytest.fixture
def paste(monkeypatch):
    def page(text):
        monkeypatch.setattr(importing, "_source", lambda _: ("one", "pasted text", text.encode()))
        monkeypatch.setattr(importing, "show_map", lambda *_: None)
        return Page(importing.show, Study())

    return page


def imported(page):
    record = page.press("Import ").saved.stations.record(0)
    return {name: round(value, 4) if isinstance(value, float) else value for name, value in record.items()}


def test_a_question_is_answered_with_a_button(paste):
    page = paste("kind,Latitude,Longitude\nals,544114,251647")
    assert "too large for degrees" in page.text
    assert "If they are grid metres, type a code under Coordinate system" in page.text
    assert page.widget("button", "Import ").disabled
    assert imported(page.press("They are DDMMSS")).items() >= {"lat": 54.6872, "lon": 25.2797}.items()


def test_pasted_text_gives_the_study_no_title(paste):
    assert paste("kind,Lat,Lon\nals,52,13").press("Import ").saved.title == Study().title


def test_a_notation_can_be_chosen_where_nothing_is_asked(paste):
    page = paste("kind,Lat,Lon\nals,52.3112,13.2418")
    page.enter("Unit of Lat", "DD.MMSS", "selectbox").enter("Unit of Lon", "DD.MMSS", "selectbox")
    assert imported(page).items() >= {"lat": 52.52, "lon": 13.405}.items()


def test_columns_words_and_lookalikes(paste):
    page = paste("Type,Lat,Lon,Pk,Height (m),Panel gain\nRRL,54.5,24.5,10,40,30\nMicrowave,55.5,24.5,10,40,30")
    assert "“Panel gain” looks like the antenna gain" in page.text
    page.press("It has no bearing").enter("Say what “RRL” is", "fixed_tx", "selectbox")
    page.enter("Pk", "power_dbw", "selectbox").enter("State the unit", "W", "selectbox")
    record = imported(page.enter("Height (m)", "keep", "selectbox"))
    assert record.items() >= {"kind": "fixed_tx", "power_dbw": 10, "Panel gain (kept)": "30"}.items()
    assert "height_m" not in record


def test_a_setting_that_is_refused_can_be_put_right(paste):
    page = paste("kind,Lat,Lon\nals,54.5,24.5").enter("Coordinate system", "nonsense")
    assert "“nonsense” is unknown" in page.text
    page.enter("Coordinate system", "").enter("What particular cells", "kind: als = gateway", "text_area")
    assert imported(page)["kind"] == "feeder_es"


def test_a_question_about_a_horizon_is_answered_in_the_stations_panel():
    def draw(session):
        station_details._horizon(session, Group.of(session.study.stations, 0))

    page = Page(draw, Study().add("Dish", "feeder_es", lat=47, lon=66))
    page.app.file_uploader[0].set_value(("h.csv", b"0,90\n90,88.5\n180,89\n270,87", "text/csv"))
    assert "counted from the zenith" in page.run().text
    assert "horizon_deg" not in page.saved.stations.record(0)
    assert page.press("It is").saved.stations.record(0)["horizon_deg"] == [[0, 0], [90, 1.5], [180, 1], [270, 3]]
