import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect

import geo
from geo.storage import workspace
from tests.driver import Tab, free_port, new_context

pytestmark = pytest.mark.browser
TOULOUSE, LYON = (43.6291, 1.3638), (45.7264, 5.0908)
HOST = "standoff.localhost"  # Chromium itself sends every name under localhost to the loopback.


@pytest.fixture
def nginx(tmp_path):
    """Runs the configuration in docs/serving.md, with other names, ports and files."""
    named = os.environ.get("STANDOFF_NGINX")  # As in CI, where the test must not skip.
    program = named or shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not named and not (program and shutil.which("openssl")):
        pytest.skip("nginx and openssl are not both installed")
    request = f"req -x509 -newkey rsa:2048 -nodes -subj /CN={HOST} -keyout standoff.key -out standoff.crt"
    subprocess.run(["openssl", *request.split()], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "standoff.users").write_text("analyst:{PLAIN}secret\n")
    page = (Path(__file__).parents[2] / "docs" / "serving.md").read_text(encoding="utf-8")

    @contextmanager
    def running(port, upstream):
        site = re.search("```nginx\n(.*?)```", page, re.DOTALL)[1]
        ours = {"443": f"127.0.0.1:{port}", "8501": upstream, r"tools\.example": HOST, "/etc/nginx": tmp_path}
        site = re.sub("|".join(ours), lambda found: str(ours[found[0].replace(".", r"\.")]), site)
        folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        config = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders} {site} }}"
        (tmp_path / "nginx.conf").write_text(config)
        with subprocess.Popen([program, "-p", tmp_path, "-c", "nginx.conf", "-e", "nginx.log"]) as process:
            try:
                while process.poll() is None:
                    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                        break
                    time.sleep(0.02)
                assert process.poll() is None, (tmp_path / "nginx.log").read_text()
                yield
            finally:
                process.kill()

    return running


def test_behind_nginx_with_a_login_a_path_and_a_lost_connection(nginx, serve, browser):
    port = free_port()
    public = f"https://{HOST}:{port}/standoff"
    server = serve(None, "--public-url", public, "--token")
    link = re.search(r"https://\S+", server.log.read_text())[0]
    login = {"ignore_https_errors": True, "http_credentials": {"username": "analyst", "password": "secret"}}
    with nginx(port, server.port):
        tab = Tab(browser, link, context=new_context(browser, **login)).settle()
        assert tab.page.url.startswith(f"{public}/?")
        tab.drag(TOULOUSE, (42.5, -1))
        tab.settle().shows("3 conflicts")
    expect(tab.page.get_by_role("button", name="Undo").first).to_be_disabled()
    with nginx(port, server.port):
        tab.press("Undo").shows("4 conflicts")
        expect(tab.page.get_by_text("was restarted")).to_have_count(0)
        tab.page.goto(f"{public}/present")
        expect(tab.settle().page.locator(".so-map")).to_have_attribute("data-ready", "true")
        tab.go("Map").press("Five distances").upload(workspace.examples()["sa2078-sites"])
        expect(tab.page.get_by_role("dialog")).to_have_count(0)  # It lists an example of the same name.
        assert b"Goldstone" in tab.press("The seven").download("Download study")
    tab.context.close()
    assert (tab.outside, tab.errors) == ([], [])


def test_a_viewer_follows_changes_nothing_and_is_told_what_a_restart_lost(serve, visit, tmp_path):
    workspace.create(geo.Study(title="Secret"))
    server, path = serve(geo.example(), "--token"), tmp_path / "study.geojson"
    editors, viewers = re.findall(r"(http\S+token=(\w+))", server.log.read_text())
    editor = visit(editors[0])
    assert "token" not in editor.page.url
    editor.press("Five distances").page.get_by_text("Link for viewers").click()
    link = editor.page.get_by_role("dialog").locator("code").inner_text()
    assert (viewers[1] in link, editors[1] in editor.page.content()) == (True, False)
    editor.page.keyboard.press("Escape")
    viewer = visit(link)
    editor.settle().drag(TOULOUSE, (42.5, -1))
    viewer.shows("3 conflicts")
    editor.page.close()

    saved = path.read_bytes()
    viewer.settle().drag(LYON, (44.9, 3.6))
    viewer.settle().shows("4 conflicts")
    assert path.read_bytes() == saved
    geo.save(geo.read(path).update("s1", name="Renamed"), path)
    saved = path.read_bytes()
    viewer.shows("The saved study has changed")
    viewer.settle().shows("4 conflicts")
    viewer.press("Five distances")
    expect(viewer.page.get_by_text(re.compile("Secret|Delete study|Earlier versions|Link for viewers"))).to_have_count(
        0
    )
    viewer.page.keyboard.press("Escape")
    server.kill()
    server.start()
    viewer.shows("changes tried in this tab are gone")
    viewer.settle().shows("3 conflicts")
    assert path.read_bytes() == saved

    server.kill()
    (server.home / "access-key").unlink()  # This withdraws every link.
    server.start()
    viewer.shows("This link no longer opens Standoff")
    expect(viewer.page.get_by_text("CORS")).to_have_count(0)
