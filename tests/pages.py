"""Run a page, or a part of one, with Streamlit's AppTest: no server and no browser."""

import html
import re
import uuid

from streamlit.testing.v1 import AppTest

import geo
from dashboard.state.launch import Launch
from dashboard.state.session import Session
from geo.storage import workspace


def _script():
    import streamlit as st

    from dashboard.state.session import Session
    from dashboard.views import messages

    if "session" not in st.session_state:
        st.session_state.session = Session(st.session_state.launch)
    session = st.session_state.session
    session.catch_up()
    with session.reporting():
        st.session_state.draw(session)
    messages.saving_status(session)
    messages.show(session)


class Page:
    """One tab. `draw` takes its Session; `path` opens the study that another Page has."""

    def __init__(self, draw, study=None, *, path=None, read_only=False):
        self.path = path or workspace.create(geo.example() if study is None else study, uuid.uuid4().hex)
        self.app = AppTest.from_function(_script, default_timeout=120)
        self.app.session_state.launch = Launch(study=str(self.path), read_only=read_only)
        self.app.session_state.draw = draw
        self.run()

    @property
    def session(self) -> Session:
        return self.app.session_state.session

    @property
    def saved(self):
        return geo.read(self.path)

    @property
    def text(self):
        """What the page's notices, headings and small tables say."""
        bodies = " ".join(item.proto.body for item in self.app.get("html"))
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", bodies)).split())

    def run(self):
        assert not self.app.run().exception
        return self

    def widget(self, kind, label):
        """The first widget of a kind, such as "button", whose label starts with these words."""
        return next(item for item in getattr(self.app, kind) if re.sub(r"[\\*]", "", item.label).startswith(label))

    def enter(self, label, value, kind="text_input"):
        self.widget(kind, label).set_value(value)
        return self.run()

    def press(self, label):
        self.widget("button", label).click()
        return self.run()

    def select(self, station_id=None, finding_key=None):
        self.session.select(station_id, finding_key)
        return self.run()
