"""A table in, a chart out. Nothing here imports Streamlit, so the screen and the report share them.

Charts use fixed column names of their own, since Vega reads a dot in a user's name as a path.
"""
