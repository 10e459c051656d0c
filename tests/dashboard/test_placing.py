"""The Place panel, and Help."""

import pytest

import geo
from dashboard.display import terms
from dashboard.map import events, scene
from dashboard.views import help as help_page
from dashboard.views import map as map_page
from geo.display import glossary
from tests.pages import Page
from tests.support import away, km_between, station, study_of

POSITION = "Position, town"


def placing(kind, study=None):
    page = Page(map_page.panel, study)
    events.apply(page.session, {"type": "kind", "kind": kind})
    return page.run()


@pytest.mark.parametrize("typed", ["Toulouse", "toulouse, France", "TLS", "43°36'N 1°26'E"])
def test_a_position_is_typed_as_a_town_a_code_or_coordinates(typed):
    page = placing("als", geo.Study())
    page.widget("text_input", POSITION).set_value(typed)
    stations = page.press("Add station").saved.stations
    assert km_between((stations.lat[0], stations.lon[0]), (43.6, 1.44)) < 10
    assert (len(stations), page.session.placing, page.session.row) == (1, None, 0)


def test_a_near_miss_is_offered_and_not_taken():
    page = placing("als", geo.Study())
    page.widget("text_input", POSITION).set_value("Toulous")
    assert "Did you mean Toulouse?" in page.press("Add station").text
    assert not len(page.saved.stations)


def test_the_station_that_is_placed_is_the_one_that_the_land_was_shaded_for():
    centre = (50, 10)
    weak = station("als", (40, -4), name="Weak", eirp_dbw_mhz=-20, locked="yes")
    page = placing("als", study_of(station("feeder_es", centre), weak, method="calculated"))
    session = page.session
    page.enter("With the values of", session.study.stations.ids[1], "selectbox")
    page.enter("Search in", "Germany", "selectbox").press("Shade the clear land")
    assert "like Weak" in scene.of_study(session, "edit").values["legend"]["land"]
    lat, lon = away(80, 0, centre)
    assert len(geo.assess(session.study.add("Typical", "als", lat=lat, lon=lon)).conflicts) == 1
    events.apply(session, {"type": "place", "id": "new", "kind": "als", "lat": lat, "lon": lon})
    assert geo.assess(session.study).conflicts.empty
    assert session.study.stations.locked().tolist() == [False, True, False]


def test_the_shading_goes_when_the_kind_changes():
    page = placing("als").enter("Search in", "Belgium", "selectbox").press("Shade the clear land")
    assert scene.of_study(page.session, "edit").slots["areas"].body
    events.apply(page.session, {"type": "kind", "kind": "rsms"})
    assert not scene.of_study(page.session, "edit").slots["areas"].body
    assert "would be clear" not in page.run().text


def test_help_holds_each_method_and_the_glossary():
    page = Page(help_page.show)
    assert all(glossary.meaning(method) in page.text for method in ("threshold", "calculated", "modelled"))
    glossary_page = Page(help_page.PARTS["Glossary"])
    assert all(entry.term in glossary_page.text for entry in glossary.ENTRIES.values())
    assert "Shortfall" not in glossary_page.enter("Find a term", "pfd").text
    assert glossary.meaning("pfd") in glossary_page.text


def test_a_term_explains_itself_once_and_other_text_stays_text():
    html = terms.explained("<b>ALS</b> & ALS, recommends 5")
    assert html.startswith('&lt;b&gt;<abbr title="ALS: Aircraft landing system') and html.count("<abbr") == 2
