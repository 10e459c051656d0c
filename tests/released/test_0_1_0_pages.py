"""0.1.0's page routes, and its STANDOFF_HOME."""

import pytest

pytestmark = pytest.mark.browser


def test_routes_and_home(serve, visit, tmp_path):
    server = serve()
    tab = visit(server)
    (saved,) = (tmp_path / "home" / "studies").glob("*.geojson")
    assert tab.map.is_visible()
    for route in ("review", "present", "pfd", "calculators", "verification"):
        tab.page.goto(f"{server.url}/{route}?study={saved.stem}")
        tab.settle()
        assert f"/{route}?" in tab.page.url
        assert not tab.page.get_by_text("Page not found").count()
