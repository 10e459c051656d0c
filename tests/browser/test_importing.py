import pytest
from playwright.sync_api import expect

from geo.study.model import Study

pytestmark = pytest.mark.browser


def test_a_default_on_the_receipt_is_given_a_column_and_saved_as_a_layout(server, open_study, tmp_path):
    for name in ("first", "second"):
        (tmp_path / f"{name}.csv").write_text(f"Site;Lat;Lon;Pk;<b>Hm</b>\n{name};54,5;24;10;150\n")
    tab = open_study(Study())
    (tmp_path / "bad.csv").write_text("name,kind,lat,lon\nMast,dvbt,95,24\n")
    tab.press("Import").upload(tmp_path / "bad.csv").shows("bad.csv, row 2 (Mast): latitude 95")
    tab.upload(tmp_path / "first.csv").select("Kind, for rows", "DVB-T")
    tab.select("Pk", "e.r.p.").shows("“Pk” names no unit")
    expect(tab.page.locator(".st-key-import-go button")).to_be_disabled()
    tab.select("State the unit", "kW").press("Layout")
    (tmp_path / "mine.toml").write_bytes(tab.download("Save these choices"))

    tab.press("Layout").page.locator(".st-key-import-upload input[type=file]").set_input_files(tmp_path / "second.csv")
    tab.shows("What kind of station")
    tab.settle().press("Layout")
    tab.page.locator(".st-key-import-layout input[type=file]").set_input_files(tmp_path / "mine.toml")
    tab.shows("By the layout")
    tab.press("Import 1 station")
    assert server.stations()["second"]["erp_dbw"] == pytest.approx(40)
    assert server.saved()["standoff"]["receipts"][0]["unread"] == ["“<b>Hm</b>”"]
