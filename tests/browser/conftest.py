import shutil
import uuid

import pytest

import geo
from tests.driver import Server, Tab


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One for all the tests that need no flags and no restart: starting it is most of a short test's time."""
    started = Server(tmp_path_factory.mktemp("home"))
    yield started
    started.kill()


@pytest.fixture
def open_study(server, browser):
    """Opens a study, by default the first example, in a new tab of `server`. An address opens just that."""
    tabs, logged = [], len(server.log.read_text())

    def open_tab(study=None, **options):
        address = study
        if not isinstance(study, str):
            path = server.home / "studies" / f"{uuid.uuid4().hex}.geojson"
            path.parent.mkdir(exist_ok=True)
            geo.save(geo.example() if study is None else study, path)
            address = f"{server.url}/?study={path.stem}"
        tabs.append(Tab(browser, address, **options))
        return tabs[-1].settle()

    yield open_tab
    for tab in tabs:
        tab.context.close()
    for folder in ("studies", "terrain"):
        shutil.rmtree(server.home / folder, ignore_errors=True)
    assert [(tab.outside, tab.errors) for tab in tabs] == [([], [])] * len(tabs)
    assert "Traceback" not in server.log.read_text()[logged:]
