"""Use the whole dashboard through Streamlit's AppTest, in the words of `driver.Tab`: no server and no browser."""

import html
import json
import re
import uuid
from pathlib import Path
from unittest.mock import patch

import streamlit as st
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.testing.v1 import AppTest

import geo
from dashboard.state.launch import Launch
from geo.storage import workspace

_SCRIPT = """import streamlit as st
from dashboard.views import shell
st.session_state.pop("deliver", lambda: None)()
shell.run()"""


def _plain(markdown):
    return " ".join(re.sub(r"[\\*\u2060]", "", markdown).split())


class Dashboard:
    """One tab, on a new file that holds `study`, or on what the address's `query` and the `launch` lead to.

    The map is left out. What the page sends it is kept in `sent`, and `send` gives the page an event from it.
    """

    def __init__(self, study=None, *, query=None, launch=None, map_is_drawn=True):
        if query is None:
            query = {"study": workspace.create(geo.example() if study is None else study, uuid.uuid4().hex).stem}
        self.launch, self.app = launch or Launch(), AppTest.from_string(_SCRIPT, default_timeout=120)
        self.app.query_params.update(query)
        self.sent, self.map_script, self.after_run = [], None, lambda: None
        self._receive, self._events, self._files, self._parts = None, 0, {}, {}
        self.run()
        if map_is_drawn:
            self.send(type="drawn")

    def _component(self, name, js, **_):
        def mount(key, data, on_events_change=None, **_):
            if key == "map-main":
                self.sent.append(json.dumps(data))
                self.map_script, self._receive = js, on_events_change
                self._parts |= {name: body for name, body in json.loads(self.sent[-1])[0]["parts"].items() if body}
            return {}

        return mount

    def _keep_file(self, make, *_, **__):
        self._files[key := uuid.uuid4().hex] = make
        return key

    def _run(self):
        with (
            patch.object(st.components.v2, "component", self._component),
            patch.object(MediaFileManager, "add_deferred", self._keep_file),
            patch.object(Launch, "current", lambda: self.launch),
        ):
            assert not self.app.run().exception

    def run(self):
        self._run()
        self.after_run()
        return self

    def deliver(self, batch):
        """Give the page a batch of the map's events."""

        def receive():
            st.session_state["map-main"] = {"events": batch}
            self._receive()

        self.app.session_state.deliver = receive
        self._run()
        return self

    def send(self, **event):
        self._events += 1
        return self.deliver({"client": "test", "events": [event | {"seq": self._events}]})

    def slot(self, name):
        """A part of the scene that the map was last sent, such as its "lines"."""
        return self._parts.get(json.loads(self.sent[-1])[0]["slots"][name], [])

    @property
    def session(self):
        return self.app.session_state.session

    @property
    def path(self):
        return self.session.source.path

    def saved(self):
        return json.loads(self.path.read_text(encoding="utf-8"))

    def stations(self):
        return {item["properties"]["name"]: item["properties"] | item["geometry"] for item in self.saved()["features"]}

    def within(self, key=None):
        """The container with this key, or the whole page with its dialog."""
        return self.app.get_by_key(key) if key else self.app

    def markup(self, within=None):
        bodies = (item.proto.body for item in self.within(within).get("html"))
        return " ".join(body for body in bodies if not body.startswith("<style>"))

    def text(self, within=None):
        """What the notices, headings, small tables, labels and notes on charts say."""
        part = self.within(within)
        said = [item.value for kind in ("subheader", "markdown", "caption", "toast") for item in part.get(kind)]
        said += [item.label for kind in ("button", "tab", "expander") for item in part.get(kind)]
        said += [note["text"] for chart in self.charts(within) for note in chart["layout"].get("annotations", ())]
        tagless = re.sub("<[^>]*>", " ", re.sub("</?abbr[^>]*>", "", self.markup(within)))
        return " ".join([*html.unescape(tagless).split(), *map(_plain, said)])

    def shows(self, words, within=None):
        assert words in (text := self.text(within)), f"{words!r} is not in: {text}"
        return self

    def charts(self, within=None):
        return [json.loads(item.proto.spec) for item in self.within(within).get("plotly_chart")]

    def widgets(self, kinds, label, within=None):
        """The widgets of some kinds, such as "text_input text_area", whose labels hold these words."""
        part = self.within(within)
        return [item for kind in kinds.split() for item in getattr(part, kind) if label in _plain(item.label)]

    def widget(self, kinds, label, within=None):
        found = self.widgets(kinds, label, within)
        assert found, f"no {kinds} is labelled {label!r}"
        return min(found, key=lambda item: _plain(item.label) != label)

    def _enabled(self, kinds, label, within=None):
        found = self.widget(kinds, label, within)
        assert not found.disabled
        return found

    def press(self, label, within=None):
        self._enabled("button", label, within).click()
        return self.run()

    def fill(self, label, value):
        self._enabled("text_input text_area number_input toggle", label).set_value(value)
        return self

    def enter(self, label, value):
        return self.fill(label, value).run()

    def select(self, label, option):
        """Choose, in a list or a switch, the first option that holds these words."""
        box = self._enabled("selectbox button_group", label)
        shown = next(text for text in box.options if option in text)
        # AppTest takes an option's value, and knows only its label.
        with patch.object(type(box), "format_func", str):
            box.set_value(shown)
            state = box._widget_state
        with patch.object(type(box), "_widget_state", property(self._with_state(box, state))):
            return self.run()

    @staticmethod
    def _with_state(box, state):
        usual = type(box)._widget_state.fget
        return lambda widget: state if widget is box else usual(widget)

    def unfold(self, label):
        return self.open(self.widget("expander", label).key)

    def open(self, key, value=True):
        """Open a popover by its key, or a tab by the key of its row and its label."""
        self.app.session_state[key] = value
        return self.run()

    def edit_cell(self, row, column, value):
        """Edit the page's first editable table. AppTest cannot, so the edit goes as the browser would send it."""
        states = self.app._tree.get_widget_states()
        edits = {"edited_rows": {row: {column: value}}, "added_rows": [], "deleted_rows": []}
        states.widgets.add(id=self.app.data_editor[0].proto.id, string_value=json.dumps(edits))
        with patch.object(self.app._tree, "get_widget_states", lambda: states):
            return self.run()

    def close_dialog(self):
        self.session.dialog = None
        return self.run()

    def go(self, title):
        # `switch_page` finds only pages that are files.
        pages = self.app._registered_pages
        self.app._page_hash = next(key for key, page in pages.items() if page["page_name"] == title)
        return self.run()

    def upload(self, label, path):
        self._enabled("file_uploader", label).set_value((Path(path).name, Path(path).read_bytes(), "text/plain"))
        return self.run()

    def download(self, label):
        content = self._files[self._enabled("download_button", label).proto.deferred_file_id]()
        return content.encode() if isinstance(content, str) else content
