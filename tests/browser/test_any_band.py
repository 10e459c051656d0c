import pytest
from playwright.sync_api import expect

import geo

pytestmark = pytest.mark.browser


def test_a_click_on_the_chart_of_channels_retunes_the_station(server, open_study):
    tab = open_study(geo.example("teleport"))
    assert tab.state("map.overlay.hasBeams")
    tab.click_at(48.2, 1.62)  # Its contours take long enough to show progress from inside the map.
    tab.settle().page.get_by_text("Find me a channel", exact=True).click()
    chart = tab.settle().panel.locator(".js-plotly-plot .nsewdrag")
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    # Below the axis, in the column of the last channel: a bar need not be hit to choose it.
    place = box["x"] + box["width"] * 0.97, box["y"] + box["height"] * 0.8
    tab.page.mouse.move(*place)
    expect(tab.panel.locator(".hovertext")).to_contain_text("clear")
    tab.page.mouse.click(*place)
    tab.shows("Its present channel is clear")
    assert server.stations()["Teleport C-band dish"]["frequency_mhz"] == 3780 + 8 * 36
