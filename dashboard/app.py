"""The script that Streamlit runs for every change in a tab."""

from dashboard.frame import run

run()
