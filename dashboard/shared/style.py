"""The one style sheet of every page."""

from pathlib import Path

import streamlit as st

_SHEET = f"<style>{Path(__file__).with_suffix('.css').read_text('utf-8')}</style>"


def apply_style() -> None:
    st.html(_SHEET)
