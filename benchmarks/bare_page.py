"""The peer of benchmarks.slider: what the Premiums page shows, in plain Streamlit with no work.

That is one slider, a table of 500 rows by 16 columns, and a chart of 300 points to click.
"""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

st.set_page_config(layout="wide")
value = st.sidebar.slider("Trend a year", 0, 100, 0)
st.title(f"Value {value}")
table = pd.DataFrame(np.random.default_rng(value).random((500, 16))).add_prefix("x")
shown, (left, right) = table[:300], st.columns([65, 35])
points = go.Scatter(x=shown.x0, y=shown.x1, mode="markers", marker={"size": 4 + 11 * shown.x2})
right.plotly_chart(go.Figure(points), height=390, key="chart", on_select="rerun")
left.dataframe(table, height=390)
