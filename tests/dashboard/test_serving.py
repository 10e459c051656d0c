import errno
import http.client
import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import geo
from dashboard.cli import main, server, wildcards
from dashboard.cli.commands import application
from dashboard.web import access
from geo.storage import shelf, workspace
from geo.study import studyfile
from tests.driver import Server

TOP = Path(__file__).parents[2]
LOOSE = """
[server]
enableCORS = false
enableXsrfProtection = false
enableAgentApi = true
address = "192.0.2.1"
baseUrlPath = "elsewhere"
allowedHosts = ["*"]
corsAllowedOrigins = ["https://other.example"]
[browser]
gatherUsageStats = true
[client]
disableDataExport = false
"""


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Gives the exit status, the output, the messages, and the launch if it came to one. Nothing listens."""
    monkeypatch.chdir(tmp_path)
    launches = []
    monkeypatch.setattr(server, "run", launches.append)

    def invoke(*words):
        monkeypatch.setattr(sys, "argv", ["standoff", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr(), launches.pop() if launches else None

    return invoke


def test_by_default_it_serves_the_loopback_with_no_token_and_warns_of_any_other_host(run, monkeypatch):
    monkeypatch.setattr(server, "free_port", lambda *_: 8501)
    launch = run()[3]
    assert (launch.access, launch.warning()) == (access.Access("127.0.0.1", 8501, None, {}), None)
    assert "no login" in run("serve", "--host", "0.0.0.0")[3].warning()
    assert run("serve", "--host", "0.0.0.0", "--token")[3].warning() is None


def test_a_busy_port(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err, launch = run("serve", "--port", taken.getsockname()[1])
    assert (status, launch) == (2, None)
    assert "Cannot listen" in err


@pytest.mark.parametrize(
    ("theirs", "ours"), [("0.0.0.0", "127.0.0.1"), ("127.0.0.1", "0.0.0.0"), ("::", "127.0.0.1"), ("::1", "::1")]
)
def test_the_probe_finds_a_server_on_windows_and_macos_where_only_equal_addresses_clash(monkeypatch, theirs, ours):
    def bind(host, port):
        if (host, port) == (theirs, 8501):
            raise OSError(errno.EADDRINUSE, "in use")

    monkeypatch.setattr(server, "_bind", bind)
    assert server.free_port(ours, None) == 8502


def test_a_served_register_is_copied_once_and_never_written(run, tmp_path):
    (tmp_path / "s.csv").write_text(content := "name,kind,lat,lon\nA,als,1,2")
    opened = [run("s.csv", "--port", spare_port())[3].study for _ in range(2)]
    assert opened == [str(workspace.studies()[0].resolve())] * 2
    assert (tmp_path / "s.csv").read_text() == content


def test_a_served_study_is_parsed_once_and_a_damaged_one_fails_in_the_terminal(run, monkeypatch, tmp_path):
    geo.save(geo.example(), "s.geojson")
    (tmp_path / "cut.geojson").write_bytes((tmp_path / "s.geojson").read_bytes()[:500])
    assert run("cut.geojson", "--port", spare_port())[::3] == (2, None)
    parsed, original = [], studyfile.from_header
    monkeypatch.setattr(studyfile, "from_header", lambda *given: parsed.append(1) or original(*given))
    launch = run("s.geojson", "--port", spare_port())[3]
    assert (len(shelf.store_of(Path(launch.study)).study.stations) > 0, parsed) == (True, [1])


def test_links_last_but_open_one_study_and_can_be_withdrawn():
    first = access.tokens_for("a")
    assert first == access.tokens_for("a")
    key = workspace.data_folder() / "access-key"
    assert os.name == "nt" or key.stat().st_mode & 0o077 == 0
    other = access.tokens_for("b")
    key.unlink()
    assert len({*first.values(), *other.values(), *access.tokens_for("a").values()}) == 6
    key.write_text("")
    with pytest.raises(geo.InputError, match="damaged"):
        access.tokens_for("a")


def test_public_addresses():
    assert access.Access("0.0.0.0").for_others("http://127.0.0.1:8501/a") == f"http://{socket.gethostname()}:8501"
    assert access.Access("0.0.0.0").for_others("http://desk:8501/review") == "http://desk:8501"
    assert access.public_address("HTTPS://Tools.Example:443/a/b/") == "https://tools.example/a/b"
    assert access.public_address("http://[::1]:81") == "http://[::1]:81"
    for bad in (
        "",
        "tools.example",
        "ftp://a",
        "http://a:x",
        "http://u@a",
        "http://a/?x",
        "http://a/../b",
        "http://a b",
    ):
        with pytest.raises(geo.InputError, match="--public-url"):
            access.public_address(bad)


def test_wildcards_are_expanded_in_files_to_read_and_json_survives_any_code_page(run, tmp_path):
    (tmp_path / "a [1].csv").write_text("name,kind,lat,lon\nMálaga 🛰,feeder_es,48,68", encoding="utf-8")
    (tmp_path / "b.csv").write_text("name,kind,lat?,lon\nField,als,49,68")
    (tmp_path / "~$b.csv").write_bytes(b"\0")
    status, out, *_ = run("check", "--skip-invalid", "*.csv", "--format", "json")
    (conflict,) = json.loads(out.encode().decode("cp437"))["conflicts"]
    assert (status, conflict["victim"]) == (1, "Málaga 🛰")
    assert run("check", "?.csv", "--column", "lat=lat?")[0] == run("check", "a [1]*")[0] == 0
    assert run("check", "*.kml")[:3] == (2, "", "Error: *.kml: no file matches.\n")
    for name in ("x.mbtiles", "y.mbtiles"):
        (tmp_path / name).touch()
    words = wildcards.expanded(application(), ["serve", "--tiles=*.mbtiles"])
    assert words == ["serve", "--tiles", "x.mbtiles", "--tiles", "y.mbtiles"]
    assert wildcards.expanded(application(), ["export", "b.csv", "-o", "*.csv"])[-1] == "*.csv"


def spare_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(port, path="/", method="GET", **headers):
    """Names of other sites are only ever headers: the connection is to the loopback."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        answer = connection.getresponse()
        answer.body = answer.read()
        return answer


def first_run(port, host=None, **headers):
    """What the page would be sent as it opens, or None if its WebSocket is refused."""
    from streamlit.proto.BackMsg_pb2 import BackMsg
    from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

    address = f"ws://{host or f'127.0.0.1:{port}'}/_stcore/stream"
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        with connect(address, sock=socket.create_connection(("127.0.0.1", port)), additional_headers=headers) as link:
            link.send(BackMsg(rerun_script={}).SerializeToString())
            messages = [ForwardMsg.FromString(link.recv(60))]
            while not messages[-1].HasField("script_finished"):
                messages.append(ForwardMsg.FromString(link.recv(60)))
            return messages
    except InvalidStatus:
        return None


def assert_guarded(port, **cookie):
    config = next(item for item in first_run(port, **cookie) if item.HasField("new_session")).new_session.config
    assert (config.gather_usage_stats, config.disable_data_export) == (False, True)
    for origin in ("https://other.example", "http://127.0.0.1:1", "null"):
        assert first_run(port, Origin=origin, **cookie) is None
        assert fetch(port, "/_stcore/upload_file/a/b", "PUT", Origin=origin, **cookie).status == 403
    assert first_run(port, "other.example", Origin="http://other.example", **cookie) is None
    assert fetch(port, Host="other.example", **cookie).status == 403
    page = fetch(port, Host=f"localhost:{port}", **cookie)
    assert (page.status, page.headers["Content-Security-Policy"]) == (200, "frame-ancestors 'self'")
    assert "Access-Control-Allow-Origin" not in fetch(port, "/_stcore/health", **cookie).headers
    assert fetch(port, "/_stcore/agent/interact", "POST", **cookie).status != 200


def loosen(folder):
    (folder / ".streamlit").mkdir(parents=True)
    (folder / ".streamlit" / "config.toml").write_text(LOOSE)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server with tokens and a public address, started where a loose config.toml lies; and its two tokens."""
    home = tmp_path_factory.mktemp("home")
    loosen(home)
    started = Server(home, "--token", "--public-url", "https://tools.example/standoff")
    yield started.port, *re.findall(r"token=(\w+)", started.log.read_text())
    started.kill()
    assert "Traceback" not in started.log.read_text()


def test_a_loose_config_file_opens_nothing(guarded):
    port, editor, _ = guarded
    assert_guarded(port, Cookie=f"standoff-{port}={editor}")


def test_nothing_is_served_or_accepted_without_a_token(guarded):
    port, _, viewer = guarded
    cookie = f"standoff-{port}={viewer}"
    sent = b"".join(item.SerializeToString() for item in first_run(port, Cookie=cookie))
    asset = re.search(rb"(served|component)/[\w.-]+/", sent)[0].decode()
    for wrong in ({}, {"Cookie": cookie[:-1]}, {"Cookie": f"standoff-{port}=é"}, {"X_Standoff_Role": "editor"}):
        assert first_run(port, **wrong) is None
        for path in (
            "/",
            "/standoff/review",
            "/media/a",
            "/_stcore/metrics",
            f"/{asset}map.js",
            "/?token=",
            "/?token=1",
        ):
            assert fetch(port, path, **wrong).status == 403, path
        assert fetch(port, "/_stcore/upload_file/a/b", "PUT", **wrong).status == 403
    assert fetch(port, "/", Cookie=cookie).headers["Cache-Control"].startswith("private")


def test_a_viewer_cannot_claim_to_be_an_editor(guarded):
    port, editor, viewer = guarded
    for token, read_only in ((viewer, True), (editor, False)):
        sent = first_run(port, Cookie=f"standoff-{port}={token}", X_Standoff_Role="editor")
        assert any(b"Read-only" in item.SerializeToString() for item in sent) == read_only


@pytest.mark.parametrize("path", ["/standoff/review", "/review"], ids=["path kept", "path taken off"])
def test_the_token_leaves_the_address_behind_either_kind_of_proxy(guarded, path):
    port, editor, _ = guarded
    answer = fetch(port, f"{path}?study=a+b&token={editor}&view=1,2", Host="tools.example")
    assert (answer.status, answer.headers["Location"]) == (303, "/standoff/review?study=a+b&view=1,2")
    cookie, *marks = answer.headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "Secure", "SameSite=lax", "Path=/standoff"} <= set(marks)
    assert fetch(port, path, Host="tools.example", Cookie=cookie).status == 200
    assert fetch(port, f"{path}/", Host="tools.example", Cookie=cookie).headers["Location"] == "/standoff/review"
    assert fetch(port, "/standoff", Cookie=cookie).headers["Location"] == "/standoff/"
    assert fetch(port, f"//other.example/?token={editor}").headers["Location"] == "/other.example/"


def test_streamlit_run_has_the_same_guards_and_refuses_to_lose_one(tmp_path):
    loosen(tmp_path)
    port, log = spare_port(), tmp_path / "log"
    words = [sys.executable, "-m", "streamlit", "run", TOP / "dashboard" / "app.py", f"--server.port={port}"]
    with log.open("w") as stream, subprocess.Popen(words, cwd=tmp_path, stdout=stream, stderr=stream) as process:
        try:
            while "Standoff is at" not in log.read_text():
                assert process.poll() is None, log.read_text()
                time.sleep(0.05)
            assert f"http://127.0.0.1:{port} " in log.read_text()
            assert_guarded(port)
        finally:
            process.kill()
    loose = os.environ | {"STREAMLIT_BROWSER_GATHER_USAGE_STATS": "true"}
    refused = subprocess.run(words, cwd=tmp_path, env=loose, capture_output=True, text=True, timeout=60)
    assert (refused.returncode, "browser.gatherUsageStats to be false" in refused.stderr) == (2, True)
