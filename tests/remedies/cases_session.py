"""Remedies that ask for a further file."""

import numpy as np
import pandas as pd

from tests.remedies.case import Case

AREAS = [f"A{at:02}" for at in range(12)]
GIVEN = """
[direct]
file = "e.csv"
domain = "area"
estimate = "estimate"
se = "se"

[[estimator]]
name = "spatial-fay-herriot"
"""
FILES = {
    "e.csv": pd.DataFrame({"area": AREAS, "estimate": 20 + 5 * np.sin(np.arange(12) / 2), "se": 1}),
    "n.csv": pd.DataFrame({"area": AREAS[:-1], "neighbour": AREAS[1:]}),
}
CLEAN = f'{GIVEN}[neighbours]\nfile = "n.csv"'
CASES = [Case("needs-neighbours", FILES, GIVEN, CLEAN, choices={"file": "n.csv"})]
