"""Drive the map in Chromium on a page of its own, with the rest of the dashboard in AppTest.

Streamlit's own page takes most of the time of a browser test, and the map's logic needs none of it.
"""

import socket
import threading
from contextlib import contextmanager

import uvicorn
from starlette.applications import Starlette
from starlette.responses import HTMLResponse
from starlette.routing import Route

from dashboard.views import shell
from dashboard.web import served
from dashboard.web.access import Access
from dashboard.web.guard import Guard
from tests.driver import Tab

# The map has the size that it has beside the panel.
_PAGE = f"""<!doctype html><html lang="en"><meta charset="utf-8"><title>The map</title>
<style>{shell._STYLE} * {{ box-sizing: border-box; }} :root {{ --so-present-height: 70vh; }}</style>
<main style="width: calc(100vw - 400px); font-family: sans-serif"></main>"""
_SHOW = """async ([script, messages]) => {
    window.loader ??= (await import(URL.createObjectURL(new Blob([script], { type: 'text/javascript' })))).default;
    const [parentElement, setTriggerValue] = [document.querySelector('main'), (_, batch) => (window.batch = batch)];
    for (const text of messages) loader({ data: JSON.parse(text), parentElement, setTriggerValue });
    await standoffReady;
}"""
# Gives the map's events if any is unanswered, and no events once it has nothing left to do.
_NEXT = """(seen) => {
    const map = window.standoffMaps?.main;
    if (map?.outbox.pending.length) return batch;
    seen.calm = map?.root.dataset.ready === 'true' && !hasTimers() ? seen.calm + 1 : 0;
    return seen.calm > 2 && { events: [] };
}"""


@contextmanager
def serving_files():
    """Serve the map's files and the empty page from this process, and give their address."""
    routes = [served.ROUTE, Route("/{rest:path}", lambda _: HTMLResponse(_PAGE))]
    with socket.create_server(("127.0.0.1", 0)) as listening:
        port = listening.getsockname()[1]
        application = Guard(Starlette(routes=routes), Access(port=port))
        web = uvicorn.Server(uvicorn.Config(application, log_config=None, access_log=False, lifespan="off"))
        thread = threading.Thread(target=web.run, args=[[listening]], daemon=True)
        thread.start()
        yield f"http://127.0.0.1:{port}/"
        web.should_exit = True
        thread.join()


class LoneMap(Tab):
    """`app` is the rest of the page. The map's events reach it only during `settle` and `answer_until`."""

    def __init__(self, browser, url, app, **options):
        super().__init__(browser, url, **options)
        self.app, self._shown, app.after_run = app, 0, self.settle

    def _show(self):
        if messages := self.app.sent[self._shown :]:
            self._shown = len(self.app.sent)
            self.page.evaluate(_SHOW, [self.app.map_script, messages])

    def reload(self):
        self.page.reload()
        self._shown = len(self.app.sent) - 1  # The map finds that it lacks parts of this, and asks for them.

    def answer_until(self, words):
        """Answer the map's events until it shows these words. It cannot settle while a station is held."""
        waiting = """(words) => standoffMaps.main.root.innerText.includes(words)
            ? { events: [] } : standoffMaps.main.outbox.pending.length && batch"""
        self._answer(waiting, words)

    def settle(self):
        self._show()
        self._answer(_NEXT, {"calm": 0})
        return self

    def _answer(self, waiting, argument):
        while (batch := self.page.wait_for_function(waiting, arg=argument, polling=15).json_value())["events"]:
            self.app.deliver(batch)
            self._show()
