"""Plotly figures of the engine's results, for the dashboard, the report or a notebook."""
