"""Files as an analyst might have them, made up for the tests of the Data page."""

import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

DISTRICTS = ["Ashford", "Brayton", "Colwick", "Dunmore", "Elmstead", "Farley"]
SIZES = [4000, 3000, 2000, 1500, 1000, 500]


def sample():
    """120 people in the first five districts, 4 strata and 20 clusters."""
    random = np.random.default_rng(8)
    district = np.repeat(DISTRICTS[:5], [50, 34, 22, 10, 4])
    age = random.integers(18, 80, 120)
    cluster = np.arange(120) % 20 + 1
    return pd.DataFrame(
        {
            "id": np.arange(1, 121),
            "district": district,
            "stratum": cluster % 4 + 1,
            "cluster": cluster,
            "age": age,
            "sex": random.integers(1, 3, 120),
            "income": np.round(900 + 20 * age + random.normal(0, 200, 120)),
            "hours": random.integers(0, 60, 120),
            "wt": np.round(random.uniform(70, 130, 120), 1),
        }
    )


def population():
    ages = [47.0, 49.5, 51.0, 45.5, 50.0, 48.0]
    return pd.DataFrame({"district": DISTRICTS, "N": SIZES, "age": ages})


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def spss():
    """The sample with its districts as labelled codes."""
    frame = sample()
    names = dict(enumerate(DISTRICTS, 1))
    frame["district"] = frame["district"].map({name: code for code, name in names.items()})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.sav"
        pyreadstat.write_sav(
            frame.rename(columns={"district": "DIST", "wt": "V9"}),
            path,
            column_labels={"DIST": "District", "V9": "Final weight", "income": "Monthly income"},
            variable_value_labels={"DIST": names, "sex": {1: "Man", 2: "Woman"}},
        )
        return path.read_bytes()


def workbook(**sheets):
    written = io.BytesIO()
    with pd.ExcelWriter(written, engine="xlsxwriter") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2)
            writer.sheets[name].write(0, 0, f"Residents, {name}")
    return written.getvalue()


def census_workbook():
    """Two sheets, a title above the header, and other column names than the sample's."""
    table = population().set_axis(["Area name", "Residents", "Mean age"], axis=1)
    return workbook(Latest=table, Earlier=table.assign(Residents=table["Residents"] - 100))


def weighted_means(frame, y="income", weight="wt", domain="district"):
    sums = frame.assign(wy=frame[y] * frame[weight]).groupby(domain)[["wy", weight]].sum()
    return sums["wy"] / sums[weight]
