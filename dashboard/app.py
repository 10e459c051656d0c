"""The script that Streamlit runs for every change in a tab."""

from dashboard.views.shell import run

run()
