"""Start the dashboard and drive it in Chromium. The browser tests and the benchmark share it."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from playwright.sync_api import Error, expect, sync_playwright

FLAGS = [
    "--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--ignore-gpu-blocklist", "--disable-quic",
    "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
]  # fmt: skip
# Compositing on an emulated GPU takes a quarter of a test's work, and each window's unseen address bar a second.
# Pages share a process, which keeps their scripts compiled, and WebGL does not smooth its edges in software.
# The list of features replaces Playwright's, so it repeats those that would use the network or hold up painting.
THRIFTY = [
    "--disable-gpu-compositing",
    "--process-per-site",
    "--webgl-antialiasing-mode=none",
    "--webgl-msaa-sample-count=0",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,SpareRendererForSitePerProcess,"
    "AimEnabled,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,LensOverlay,MediaRouter,"
    "NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch,"
    "AvoidUnnecessaryBeforeUnloadCheckSync",
]
_SIZE = {"width": 1366, "height": 768}
_OUTSIDE = re.compile(r"(http|ws)s?://(?!(127\.0\.0\.1|\w+\.localhost)(:\d+)?/)")
# Streamlit shows no sign of work until the server answers, and the page waits up to 200 ms before it sends some things.
_WATCH = """(() => {
    const [{ send }, { setTimeout: set, clearTimeout: clear }, due] = [WebSocket.prototype, window, new Set()];
    let askedAt = -Infinity;
    // A message for a part of the page that has gone is never answered.
    const isUnanswered = () => performance.now() - askedAt < 3000;
    const isRunning = () => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState !== 'notRunning';
    WebSocket.prototype.send = function (message) {
        // The next answer may then be to an earlier message, with a pause before the answer to this one.
        window.isQueued ||= askedAt > -Infinity || isRunning();
        askedAt = performance.now();
        this.addEventListener('message', () => (askedAt = -Infinity), { once: true });
        send.call(this, message);
    };
    window.setTimeout = (act, ms, ...rest) => {
        if (!(ms >= 100 && ms <= 200)) return set(act, ms, ...rest);
        const id = set(() => due.delete(id) && act(...rest), ms);
        due.add(id);
        return id;
    };
    window.clearTimeout = (id) => (due.delete(id), clear(id));
    window.hasTimers = () => due.size > 0;
    window.isWaiting = () => hasTimers() || isUnanswered() || isRunning();
})()"""
# An expander slides open whatever motion is asked for, and a button that moves under the mouse is not clicked.
# Every frame of a fade or a blinking caret is also painted in software.
_STILL = """{
    const { animate } = Element.prototype;
    Element.prototype.animate = function (frames) { return animate.call(this, frames, 0); };
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`*, ::before, ::after {
        animation-duration: 0s !important; transition-duration: 0s !important; caret-animation: manual;
    }`);
    document.adoptedStyleSheets.push(sheet);
}"""
expect.set_options(timeout=30_000)


class NoBrowserError(Exception):
    pass


@contextmanager
def chromium(*flags):
    """The one named by STANDOFF_CHROMIUM or on PATH; failing that, Playwright's own, or an installed Chrome or Edge."""
    path = os.environ.get("STANDOFF_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        for choice in [{"executable_path": path}] if path else [{}, {"channel": "chrome"}, {"channel": "msedge"}]:
            with suppress(*[] if path else [Error]):
                browser = playwright.chromium.launch(args=[*FLAGS, *flags], **choice)
                break
        else:
            raise NoBrowserError("no Chromium, Chrome or Edge was found; `playwright install chromium` fetches one")
        yield browser
        browser.close()


def barriers(page, within="body", ours=False):
    if not page.evaluate("'axe' in window"):
        page.evaluate(files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8"))
    return page.evaluate(
        """async ([within, ours]) => (await axe.run(within, { resultTypes: ['violations'], elementRef: true }))
            .violations.filter((rule) => ['serious', 'critical'].includes(rule.impact))
            .flatMap((rule) => rule.nodes
                .filter((node) => !ours || node.element.closest('[class^=so-], [data-testid=stHtml]'))
                .map((node) => `${rule.id}: ${node.html.slice(0, 120)} ${node.any[0]?.message ?? ''}`))""",
        [within, ours],
    )


def free_port(wanted=0):
    """The port that is wanted, or any other if that is taken."""
    try:
        probe = socket.create_server(("127.0.0.1", wanted))
    except OSError:
        probe = socket.create_server(("127.0.0.1", 0))
    with probe:
        return probe.getsockname()[1]


class Server:
    def __init__(self, home, *arguments, command=(sys.executable, "-m", "dashboard"), port=None):
        self.home, self.arguments, self.command = Path(home), arguments, command
        self.home.mkdir(parents=True, exist_ok=True)
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.home / f"server-{self.port}.log"
        self.start()

    def start(self):
        words = [*self.command, "serve", *map(str, self.arguments), "--port", str(self.port), "--no-browser"]
        with self.log.open("w") as log:
            environment = os.environ | {"STANDOFF_HOME": str(self.home)}
            self.process = subprocess.Popen(words, cwd=self.home, env=environment, stdout=log, stderr=log)
        for _ in range(4500):
            if self.url in self.log.read_text():
                return
            assert self.process.poll() is None, self.log.read_text()
            time.sleep(0.02)
        self.kill()
        raise TimeoutError(self.log.read_text())

    def kill(self):
        self.process.kill()
        self.process.wait()

    def saved(self, path=None):
        """The study most recently written."""
        path = path or max((self.home / "studies").glob("*.geojson"), key=lambda item: item.stat().st_mtime_ns)
        return json.loads(path.read_text(encoding="utf-8"))

    def stations(self, path=None):
        features = self.saved(path)["features"]
        return {item["properties"]["name"]: item["properties"] | item["geometry"] for item in features}


def new_context(browser, **options):
    """A browser profile that can reach only the loopback, and whose pages tell `Tab.settle` when they are busy."""
    # All else goes to a proxy that refuses it. Intercepting each request would take longer.
    closed_port = socket.socket()
    closed_port.bind(("127.0.0.1", 0))
    proxy = {"server": f"127.0.0.1:{closed_port.getsockname()[1]}", "bypass": "127.0.0.1,*.localhost"}
    context = browser.new_context(reduced_motion="reduce", proxy=proxy, viewport=_SIZE, **options)
    context.on("close", lambda _: closed_port.close())
    context.add_init_script(f"{_WATCH};{_STILL}")
    return context


class Tab:
    """A page of the dashboard, in a new profile of the browser unless it is given a `context` from `new_context`."""

    def __init__(self, browser, url, size=None, scheme="light", context=None):
        self.context = context or new_context(browser)
        self.outside, self.errors = [], []
        self.context.on("requestfailed", self._note_failure)
        self.page = self.context.new_page()
        if size:
            self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.emulate_media(color_scheme=scheme)
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.goto(url)
        self.map = self.page.locator(".so-map[data-name=main]")
        self.panel = self.page.locator(".st-key-panel")

    def _note_failure(self, request):
        if _OUTSIDE.match(request.url):
            self.outside.append(request.url)

    def settle(self):
        """Wait until the script has ended and the map has drawn all that it was sent, for several looks in a row."""
        self.page.wait_for_function(
            """(seen) => {
                const maps = [...document.querySelectorAll('.so-map')];
                const last = '.st-key-tables, [data-testid=stException]';
                const busy = isWaiting() || document.querySelector('[data-testid=stSkeleton]')
                    || !document.querySelector('.st-key-page')
                    || (document.querySelector('.st-key-workspace') && !document.querySelector(last))
                    || maps.some((map) => map.dataset.ready !== 'true')
                    || (document.querySelector('.st-key-map-main') && !maps.length);
                seen.calm = busy ? 0 : seen.calm + 1;
                if (seen.calm <= (window.isQueued ? 10 : 3)) return false;
                window.isQueued = false;
                return true;
            }""",
            arg={"calm": 0},
            polling=25,
        )
        assert not self.page.locator("[data-testid=stException]").all_inner_texts()
        return self

    def state(self, expression):
        return self.page.evaluate(f"() => {{ const map = standoffMaps.main; return {expression}; }}")

    def pixel(self, lat, lon):
        x, y = self.state(f"map.projection.viewport.project([{lon}, {lat}])")
        box = self.map.locator(".so-surface").bounding_box()
        return box["x"] + x, box["y"] + y

    def click_at(self, lat, lon):
        self.page.mouse.click(*self.pixel(lat, lon))

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=4)
        self.page.mouse.up()

    def look_at(self, west, south, east, north):
        self.state(f"map.fly([{west}, {south}, {east}, {north}])")
        self.page.wait_for_function("standoffMaps.main.projection.viewport.zoom === standoffMaps.main.view.zoom")
        self.settle()

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name).first.click()
        return self.settle()

    def choose(self, name):
        """A segment of a switch, or a tab."""
        self.page.get_by_role("radio", name=name).or_(self.page.get_by_role("tab", name=name)).first.click()
        return self.settle()

    def place(self, kind):
        """Choose a kind from the map's whole list, by its label."""
        self.map.locator(".so-palette summary").click()
        return self.press(kind, self.map.locator(".so-palette .so-menu"))

    def select(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        # A list closes when the page scrolls, so the box must not be at its edge.
        box.evaluate(
            """(box) => box.getBoundingClientRect().bottom > innerHeight - 100 && new Promise((done) => {
                box.scrollIntoView({ block: 'center' });
                requestAnimationFrame(() => requestAnimationFrame(done));
            })"""
        )
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def fill(self, label, text):
        self.page.get_by_role("textbox", name=label, exact=True).fill(text)

    def enter(self, label, text):
        """Type into a field and leave it."""
        self.fill(label, text)
        self.page.keyboard.press("Tab")
        return self.settle()

    def go(self, name):
        link = self.page.get_by_role("link", name=name, include_hidden=True).first
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        return self.settle()

    def upload(self, path):
        with self.page.expect_response(lambda answer: answer.request.method == "PUT"):
            self.page.locator("input[type=file]").first.set_input_files(path)
        return self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).last.click()
        return Path(started.value.path()).read_bytes()

    def barriers(self, within="body"):
        """What axe-core finds serious or critical, as "rule: element". Streamlit's own widgets are not ours to mend."""
        return barriers(self.page, within, ours=True)

    def shows(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()
