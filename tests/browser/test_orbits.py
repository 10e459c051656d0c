import pytest
from playwright.sync_api import expect

import geo

pytestmark = pytest.mark.browser


def test_a_constellation_s_conflict_is_charted_and_cleared(open_study):
    tab = open_study(geo.example("constellation"))
    tab.press("Galician link", tab.panel).shows("144 satellites")
    expect(tab.panel.locator(".js-plotly-plot")).to_have_count(2)
    tab.shows("FDP against the link's azimuth")
    tab.press("Turn Galician link").shows("1 conflict")

    tab.state("map.send({type: 'select', id: 's4'})")
    tab.settle().panel.get_by_text("Sky plot").click()
    for name in ("Horizon", "Messaging, 6 h", "Relay", "At its worst"):
        expect(tab.panel.locator(".legendtext", has_text=name).first).to_be_attached()
