"""The entry point for `streamlit run dashboard/app.py`, with the same settings and protection as `standoff serve`."""

import sys
from pathlib import Path

import streamlit as st

# Streamlit puts only this folder on the path, and a checkout need not be installed.
if (_ROOT := str(Path(__file__).resolve().parents[1])) not in sys.path:
    sys.path.insert(0, _ROOT)

from dashboard.web import application

app = st.App(application.SCRIPT, **application.parts(application.launch_of_streamlit_run()))
