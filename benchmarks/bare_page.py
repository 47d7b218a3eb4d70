"""The peer of benchmarks.slider: one slider, one chart and one table, and no work."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

value = st.slider("Trend a year", 0, 100, 0)
st.title(f"Value {value}")
table = pd.DataFrame(np.random.default_rng(value).random((1000, 6)), columns=list("abcdef"))
st.plotly_chart(go.Figure(go.Scatter(y=table.a[:24], mode="markers")), key="chart")
st.dataframe(table)
