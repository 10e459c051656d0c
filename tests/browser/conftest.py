import shutil
import uuid

import pytest

import geo
from tests.browser.lone_map import LoneMap, serving_files
from tests.driver import Server
from tests.whole_app import Dashboard


@pytest.fixture(scope="session")
def running_server(tmp_path_factory):
    started = Server(tmp_path_factory.mktemp("home"))
    yield started
    started.kill()


@pytest.fixture
def server(running_server):
    """One server for all the tests that need no flags and no restart. What a test saves in it is removed."""
    logged = len(running_server.log.read_text())
    (running_server.home / "studies").mkdir(exist_ok=True)
    yield running_server
    for folder in ("studies", "terrain", "maps"):
        shutil.rmtree(running_server.home / folder, ignore_errors=True)
    assert "Traceback" not in running_server.log.read_text()[logged:]


@pytest.fixture
def open_study(server, visit):
    """Opens a study, by default the first example, in a new tab of `server`. An address opens just that."""

    def open_tab(study=None, route="", **options):
        if isinstance(study, str):
            return visit(study, **options)
        path = server.home / "studies" / f"{uuid.uuid4().hex}.geojson"
        geo.save(geo.example() if study is None else study, path)
        return visit(f"{server.url}/{route}?study={path.stem}", **options)

    return open_tab


@pytest.fixture(scope="session")
def map_files():
    with serving_files() as address:
        yield address


@pytest.fixture
def open_map(map_files, visit):
    """Opens a study, by default the first example, in a `LoneMap`. It costs a fraction of `open_study`."""
    return lambda study=None: visit(map_files, kind=LoneMap, app=Dashboard(study, map_is_drawn=False))
