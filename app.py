"""Starts the dashboard: `streamlit run app.py`."""

from pages.common.navigation import run

run()
