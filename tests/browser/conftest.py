import pytest

import geo
from tests.driver import NoBrowserError, Server, Tab, chromium


@pytest.fixture(scope="package")
def browser():
    try:
        with chromium() as launched:
            yield launched
    except NoBrowserError as error:
        pytest.skip(str(error))  # Never in CI, which names its browser in STANDOFF_CHROMIUM.


@pytest.fixture
def serve(tmp_path):
    servers = []

    def start(study=None, *flags):
        """With a study, it is saved as `study.geojson` and served from there."""
        arguments = [tmp_path / "study.geojson"] if study else []
        if study:
            geo.save(study, arguments[0])
        servers.append(Server(tmp_path / "home", *arguments, *flags))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
def visit(browser):
    tabs = []

    def open_tab(server, **options):
        tabs.append(Tab(browser, server.url, **options))
        return tabs[-1].settle()

    yield open_tab
    for tab in tabs:
        tab.context.close()
        assert (tab.outside, tab.errors) == ([], [])
