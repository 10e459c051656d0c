"""The page for stations in any band: their frequency, their makers' patterns and their channels."""

import geo
from dashboard.state import actions
from dashboard.views import map as map_page
from tests.pages import Page


def test_a_kind_with_no_band_asks_for_its_frequency_as_it_is_placed():
    page = Page(map_page.panel, geo.Study())
    actions.place(page.session, "uplink", 48, 68)
    assert "Which frequency does it use?" in page.run().text
    assert [item.label for item in page.app.text_input[:2]] == ["Frequency, MHz", "Bandwidth, MHz"]
    assert "Which frequency" not in page.enter("Frequency", "6 200").text
    assert page.saved.stations.record(0)["frequency_mhz"] == 6200
    actions.place(page.session, "feeder_es", 48, 69)
    assert "Which frequency" not in page.run().text
