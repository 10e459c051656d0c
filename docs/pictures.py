"""Retake the pictures of the README and the tutorial, by doing the tutorial's job: python -m docs.pictures"""

import io
import re
import tempfile
from pathlib import Path

from PIL import Image

from tests.driver import Server, Tab, chromium

_FOLDER = Path(__file__).with_name("images")
_TUTORIAL = Path(__file__).with_name("tutorial.md")


def _save(name: str, content: bytes) -> None:
    picture = Image.open(io.BytesIO(content)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(
        _FOLDER / f"{name}.png", optimize=True
    )


def _shoot(tab: Tab, name: str, only_dialog: bool = False) -> None:
    tab.page.mouse.move(0, 0)
    tab.page.add_style_tag(content="[data-testid=stToast] { display: none }")
    page = tab.settle().page
    _save(name, (page.get_by_role("dialog") if only_dialog else page).screenshot())


def _shoot_file(tab: Tab, name: str, content: bytes, width: int, height: int) -> None:
    page = tab.context.new_page()
    page.set_viewport_size({"width": width, "height": height})
    page.set_content(content.decode())
    page.wait_for_timeout(5000)  # The map to send is drawn some time after it has loaded.
    _save(name, page.screenshot())
    page.close()


def _pick(tab: Tab, label: str, *options: str) -> None:
    """Choose from a list in a dialog, and close the list by clicking the dialog's margin."""
    for option in options:
        tab.select(label, option)
    tab.page.get_by_role("dialog").click(position={"x": 300, "y": 12})


def _walk(tab: Tab) -> None:
    blocks = re.findall(r"```\w+\n(.*?)\n```", _TUTORIAL.read_text(encoding="utf-8"), re.DOTALL)
    register, conclusion, conclusion_for_airport = blocks
    _shoot(tab, "map")

    tab.press("Five distances").press("New empty study").press("Untitled study")
    tab.fill("This study", "A gateway in Bavaria")
    tab.press("Rename").press("Import").choose("Pasted text")
    tab.page.get_by_role("textbox", name="Rows copied").fill(register)
    tab.page.keyboard.press("Control+Enter")
    tab.settle().press("Import 7 stations").shows("6 conflicts")
    _shoot(tab.press("Nuremberg → East site"), "why")

    tab.choose("Calculated").shows("3 conflicts")
    tab.shows("92.21")
    tab.press("Close").press("Nuremberg → North site").shows("Add 6 dB of shielding")
    tab.select("State", "Agreed").enter("Note", "The operator will add 6 dB of shielding if this site is chosen.")

    _pick(tab.go("Review").press("Compare sites"), "Candidate sites", "West site", "North site", "East site")
    _shoot(tab, "compare", only_dialog=True)

    tab.press("Close").press("Export the report").enter("Author", "Spectrum office").enter("Conclusion", conclusion)
    _shoot_file(tab, "report", tab.download("Download the report"), 800, 900)

    tab.page.get_by_text("For one party only").click()
    _pick(tab, "Station", "Nuremberg")
    tab.shows("The conclusion names")
    tab.enter("Conclusion", conclusion_for_airport).choose("Map to send")
    _shoot_file(tab, "sent-map", tab.download("Download the map"), 1200, 680)
    tab.press("Close").go("Map").press("Clear filter")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, chromium() as browser:
        server = Server(home)
        try:
            _walk(Tab(browser, server.url).settle())
        finally:
            server.kill()
