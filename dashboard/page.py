"""The script that Streamlit runs for every change in a tab."""

from importlib import import_module

from dashboard.state import opening

opening.wait()
import_module("dashboard.views.shell").run()
