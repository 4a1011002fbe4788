"""The trivial Streamlit page that the dashboard is timed against."""

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

delta = st.slider("δ", 0.1, 3.0, 1.5, 0.01)
n = np.arange(1, 58)
table = pd.DataFrame({"n": n, "estimate": np.sin(n * delta), "cv": (n + 1.0) ** -delta})
st.dataframe(table)
st.altair_chart(alt.Chart(table).mark_point().encode(x="n", y="estimate"))
st.altair_chart(alt.Chart(table).mark_line().encode(x="n", y="cv"))
