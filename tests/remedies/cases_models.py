"""The remedies of the models' own refusals."""

import numpy as np
import pandas as pd

from tests.remedies.case import Case


def incomes():
    """Every twentieth household made a loss."""
    random = np.random.default_rng(0)
    area = np.repeat(np.arange(8), 10)
    income = np.exp(random.normal(3, 0.3, 80) + random.normal(0, 0.3, 8)[area])
    income[::20] = -2
    return pd.DataFrame({"area": area, "income": income, "weight": 30.0})


FILES = {"s.csv": incomes, "p.csv": pd.DataFrame({"area": range(8), "size": 300})}
EBP = """
format = 1
[sample]
file = "s.csv"
y = "income"
domain = "area"
weight = "weight"
[population]
file = "p.csv"
size = "size"
[[estimator]]
name = "ebp"
"""

CASES = [
    Case("outside-transform", FILES, EBP, EBP + "shift = 10.0", choices={"shift": 10.0}),
    Case("outside-transform", FILES, EBP, EBP + 'transform = "none"', remedy=1),
]
