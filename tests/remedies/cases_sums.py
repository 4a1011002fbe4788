"""The remedies of roll-ups and benchmarks."""

from tests.remedies.case import Case

RATES = "area,rate,se,people\n" + "".join(
    f"A{at},{20 + 7 * at % 11},{1 + at % 3},{900 + 170 * at}\n" for at in range(12)
)
BENCHMARKED = """
[benchmark]
means = 25

[[estimator]]
name = "fay-herriot"

[direct]
file = "rates.csv"
domain = "area"
estimate = "rate"
se = "se"
"""

CASES = [
    Case(
        "published-needs-sizes",
        {"rates.csv": RATES},
        BENCHMARKED,
        BENCHMARKED + 'size = "people"',
        choices={"size": "people"},
    )
]
