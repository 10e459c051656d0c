"""Retake the pictures of the README and the tutorial: python -m docs.pictures"""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.driver import Server, Tab, chromium

_FOLDER = Path(__file__).with_name("images")


def _save(name: str, content: bytes) -> None:
    picture = Image.open(io.BytesIO(content)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(
        _FOLDER / f"{name}.png", optimize=True
    )


def _walk(tab: Tab) -> None:
    def shoot(name: str) -> None:
        tab.page.mouse.move(0, 0)
        tab.page.add_style_tag(content="[data-testid=stToast] { display: none }")
        _save(name, tab.settle().page.screenshot())

    shoot("map")
    tab.press("Five distances").press("A feeder station among airports").go("Present").press("Next")
    shoot("present")
    tab.go("Review").press("Pin as baseline").go("Map").choose("Calculated")
    shoot("what-if")
    tab.press("Hospital helipad").select("State", "Agreed")
    tab.fill("Note", "Helicopters will approach from the west.")
    tab.page.keyboard.press("Control+Enter")
    tab.settle().panel.evaluate("panel => (panel.scrollTop = 105)")
    shoot("why")
    tab.place("Feeder-link").select("Search in", "Germany").press("Shade the clear land")
    shoot("siting")
    tab.click_at(49.45, 10.3)
    tab.settle().press("Move to the nearest clear position").press("to spare")
    shoot("clear")
    report = tab.go("Review").press("Export the report").download("Download the report").decode()
    page = tab.context.new_page()
    page.set_viewport_size({"width": 800, "height": 1130})
    page.set_content(report)
    _save("report", page.screenshot())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, chromium() as browser:
        server = Server(home)
        try:
            _walk(Tab(browser, server.url).settle())
        finally:
            server.kill()
