"""A simulated survey of any size, with its population and an analysis of 15 estimators.

python -m tests.benchmarks.workload FOLDER ROWS DOMAINS

It is a stratified cluster sample with unequal weights. Domain sizes are lognormal. Half of each
PSU's units share one domain and the rest fall anywhere, so domains cut across PSUs and strata.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

ESTIMATORS = (
    *("expansion", "hajek", "ratio", "survey-regression"),
    *("synthetic-count", "synthetic-ratio", "synthetic-regression"),
    *("drew", "k0", "sarndal-hidiroglou", "kott", "convex"),
    *("fay-herriot", "eblup", "pseudo-eblup"),
)
# Rows and domains.
SMALL = 100_000, 500
LARGE = 1_000_000, 3_000
AUXILIARIES = ["x1", "x2"]
SAMPLE_ROLES = {
    "y": "y",
    "domain": ["domain"],
    "weight": "weight",
    "stratum": "stratum",
    "psu": "psu",
    "x": AUXILIARIES,
}
POPULATION_ROLES = {"size": "N", "values": "means"}

_PSU_UNITS = 25
_STRATUM_PSUS = 20
_MEAN_WEIGHT = 100


def frames(rows: int, domains: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sample, and the population as a row per domain."""
    rng = np.random.default_rng(1)
    sizes = rng.lognormal(size=domains)
    shares = sizes / sizes.sum()
    population = pd.DataFrame(
        {
            "domain": np.arange(domains),
            "N": np.ceil(shares * rows * _MEAN_WEIGHT).astype(int),
            "x1": rng.uniform(20, 60, domains),
            "x2": rng.uniform(1, 5, domains),
        }
    )

    psu = np.arange(rows) // _PSU_UNITS
    psus = psu[-1] + 1
    domain = rng.choice(domains, rows, p=shares)
    local = rng.random(rows) < 0.5
    domain[local] = np.sort(rng.choice(domains, psus, p=shares))[psu[local]]

    x1 = population["x1"].to_numpy()[domain] * rng.gamma(4, 1 / 4, rows)
    x2 = population["x2"].to_numpy()[domain] + rng.normal(size=rows)
    noise = rng.normal(0, 4, domains)[domain] + rng.normal(0, 2, psus)[psu]
    noise += rng.normal(0, 20, rows)
    sample = pd.DataFrame(
        {
            "domain": domain,
            "stratum": psu // _STRATUM_PSUS,
            "psu": psu,
            "weight": _MEAN_WEIGHT * rng.uniform(0.2, 1.8, rows),
            "y": 10 + 1.5 * x1 + 3 * x2 + noise,
            "x1": x1,
            "x2": x2,
        }
    )
    return sample.round(3), population.round(4)


def write(folder: Path, rows: int, domains: int) -> Path:
    """Write sample.csv, population.csv and analysis.toml, and return the last one's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in zip(("sample", "population"), frames(rows, domains), strict=True):
        frame.to_csv(folder / f"{name}.csv", index=False)
    analysis = {
        "format": 1,
        "estimator": [{"name": name} for name in ESTIMATORS],
        "sample": {"file": "sample.csv", **SAMPLE_ROLES},
        "population": {"file": "population.csv", **POPULATION_ROLES},
    }
    path = folder / "analysis.toml"
    path.write_text(tomli_w.dumps(analysis), encoding="utf-8")
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("rows", type=int)
    parser.add_argument("domains", type=int)
    print(write(**vars(parser.parse_args())))
