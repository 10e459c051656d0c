"""The map to send, opened as its recipient opens it: from a file, with no network."""

import math

import pytest
from playwright.sync_api import expect

import geo
from tests.driver import barriers
from tests.support import AWKWARD_NAMES, away, station, study_of

pytestmark = pytest.mark.browser

GATEWAY = (45.0, 3.0)
WEST, EAST = away(120, 270, GATEWAY), away(130, 90, GATEWAY)
ATTACK = "</script><img src=x onerror='window.attacked=1'>"
NO_WEBGL = """const { getContext } = HTMLCanvasElement.prototype;
HTMLCanvasElement.prototype.getContext = function (kind) {
    return /webgl/.test(kind) ? null : getContext.call(this, kind);
};"""


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    study = study_of(
        station("feeder_es", GATEWAY, name="Gateway"),
        station("als", WEST, name=ATTACK),
        station("als", EAST, name="@@=East"),
        *(station("als", away(170, 40 * at, GATEWAY), name=name) for at, name in enumerate(AWKWARD_NAMES)),
        title=ATTACK,
        conclusion=ATTACK,
    )
    geo.export(study, path := tmp_path_factory.mktemp("sent") / "map.html")
    return path


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1100, "height": 640}, offline=True)
    opened, faults = context.new_page(), []
    opened.set_default_timeout(90_000)
    opened.on("request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or faults.append(sent.url))
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("console", lambda message: message.type == "error" and faults.append(message.text))
    yield opened
    assert not opened.evaluate("window.attacked")
    context.close()
    assert faults == []


def view(page):
    return [float(value) for value in page.locator("#map").get_attribute("data-view").split()]


def pixel(page, lat, lon):
    (middle_lon, middle_lat, zoom), box = view(page), page.locator("#map").bounding_box()
    north = [math.asinh(math.tan(math.radians(each))) for each in (lat, middle_lat)]
    x, y = (lon - middle_lon) / 360, (north[1] - north[0]) / (2 * math.pi)
    return box["x"] + box["width"] / 2 + 512 * 2**zoom * x, box["y"] + box["height"] / 2 + 512 * 2**zoom * y


def test_it_pans_and_zooms_and_a_click_gives_why(page, sent):
    assert sent.stat().st_size < 7_500_000
    page.goto(sent.as_uri())
    page.wait_for_selector("#map[data-drawn=true]")
    expect(page.get_by_role("heading", name=ATTACK)).to_be_visible()
    expect(page.get_by_label("Legend")).to_contain_text("150 km: Landing system")
    assert barriers(page) == []

    why = page.locator(".finding[open]")
    page.mouse.click(*pixel(page, *away(80, 90, GATEWAY)))
    expect(why).to_contain_text("@@=East is 130 km from Gateway")
    page.mouse.click(*pixel(page, *WEST))
    expect(why).to_contain_text(f"{ATTACK} is 120 km from Gateway")
    expect(page.locator(".finding:visible")).to_have_count(1)
    expect(page.locator(".deck-tooltip")).to_contain_text(ATTACK)
    page.get_by_role("button", name="Show all findings").click()
    expect(page.locator(".finding:visible")).to_have_count(2)

    lon, _, zoom = view(page)
    page.get_by_role("button", name="Zoom in").click()
    assert view(page)[2] == pytest.approx(zoom + 1)
    page.mouse.move(800, 100)
    page.mouse.down()
    page.mouse.move(700, 100, steps=3)
    page.mouse.up()
    page.wait_for_function("(lon) => parseFloat(document.getElementById('map').dataset.view) > lon + 0.1", arg=lon)


def test_without_webgl_it_shows_a_still_map_and_the_list(page, sent):
    page.add_init_script(NO_WEBGL)
    page.goto(sent.as_uri())
    expect(page.locator("#still svg text", has_text="Gateway").first).to_be_visible()
    page.locator("summary", has_text="@@=East").click()
    expect(page.get_by_text("@@=East is 130 km from Gateway")).to_be_visible()


def test_a_notebook_shows_the_deck_with_no_network(page, tmp_path):
    deck = geo.deck(study_of(station("als")))
    deck.layers = [layer for layer in deck.layers if layer.id == "stations"]  # Each kind of layer is slow to start.
    (tmp_path / "cell.html").write_text(deck._repr_html_(), encoding="utf-8")
    page.goto((tmp_path / "cell.html").as_uri())
    expect(page.frame_locator("iframe").locator("#map[data-drawn=true] canvas")).to_be_visible()
