"""Do the intervals of roll-ups, standardised rates, differences and changes hold?

    python -m tests.benchmarks.sums [samples]

A population has 24 areas in 4 regions, crossed with 3 ages, over 3 years. Its areas' effects are
skewed, and none of it was drawn from the model that is fitted.
"""

import sys

import numpy as np
import pandas as pd

from estimators import Population, Study, Survey
from estimators.interpretation import change, from_domain, from_whole, roll_up

AGES, STANDARD = ["a", "b", "c"], {"a": 50.0, "b": 30.0, "c": 20.0}
AREAS, YEARS, CLUSTER = 24, 3, 40
DESIGNS = ("simple", "panel", "clusters")
ESTIMATORS = ("multilevel", "recommended", "hajek")


def population(outcome, design, rng):
    clusters = rng.integers(15, 70, AREAS)
    area = np.repeat(np.arange(AREAS), clusters * CLUSTER)
    count, cluster = len(area), np.arange(len(area)) // CLUSTER
    mix = rng.dirichlet([8, 8, 6], AREAS).cumsum(axis=1)
    age = (rng.random(count)[:, None] > mix[area, :2]).sum(axis=1)
    x = rng.normal(rng.normal(0, 0.4, AREAS)[area], 1)
    lasting = (
        0.4 * x
        + np.array([-0.6, 0, 0.5])[age]
        + rng.normal(0, 0.2, 4)[area % 4]
        + (rng.gamma(4, 0.11, AREAS) - 0.44)[area]
        + rng.normal(0, 0.1, (AREAS, 3))[area, age]
        + rng.normal(0, 0.45, cluster[-1] + 1)[cluster] * (design == "clusters")
        + rng.normal(0, 0.8, count)
    )
    units = pd.DataFrame(
        {
            "area": np.char.add("A", (area + 10).astype(str)),
            "age": np.array(AGES)[age],
            "region": np.char.add("R", (area % 4).astype(str)),
            "x": x,
            "cluster": cluster,
            "person": np.arange(count),
        }
    )
    years = []
    for year in range(YEARS):
        lasting = lasting + 0.05 + rng.normal(0, 0.08, AREAS)[area]
        value = lasting + rng.normal(0, 0.05, (AREAS, 3))[area, age] + rng.normal(0, 0.6, count)
        y = 1 * (value > 1.1) if outcome == "share" else 100 * np.exp(0.35 * value)
        years.append(units.assign(year=year + 1, y=y))
    return years


def drawn(years, design, rng, n=1500):
    count, samples = len(years[0]), []
    order = rng.permutation(count)
    for at, units in enumerate(years):
        if design == "clusters":
            # 150 clusters, with an uneven number of units from each.
            chosen, takes = (
                rng.choice(count // CLUSTER, 150, replace=False),
                rng.integers(5, 16, 150),
            )
            picks = zip(chosen, takes, strict=True)
            rows = np.concatenate([c * CLUSTER + rng.choice(CLUSTER, k, False) for c, k in picks])
            weight = np.repeat(count / 150 / takes, takes)
        else:
            start = at * (n // 3 if design == "panel" else n)
            rows, weight = order[start : start + n], count / n
        samples.append(units.iloc[rows].assign(w=weight))
    roles = {"clusters": {"psu": "cluster"}, "panel": {"unit": "person"}}.get(design, {})
    return Survey(
        pd.concat(samples), y="y", domain=["area", "age"], region="region", weight="w", x="x",
        period="year", **roles,
    )  # fmt: skip


def trial(outcome, design, samples, estimators=ESTIMATORS, per_population=5):
    """By estimator and figure: the share of the intervals that hold, and their mean width over
    the 3.92 root mean squared errors that a normal interval would need."""
    rng, rows = np.random.default_rng(22), []
    for sample in range(samples):
        if sample % per_population == 0:
            years = population(outcome, design, rng)
            last, frame = years[-1], Population(years[-1][["area", "age", "region", "x"]])
            earlier, cells = (one.groupby(["area", "age"]).y.mean() for one in years[-2:])
        study = Study(drawn(years, design, rng), frame)
        results, other = study.estimate(estimators), rng.integers(len(cells))
        keys = pd.MultiIndex.from_frame(pd.DataFrame(results.keys))
        truth, moved = cells[keys].to_numpy(), (cells - earlier)[keys].to_numpy()
        mixes = {"own": last.age.value_counts(), "given": pd.Series(STANDARD)}
        own, given = (cells.unstack() @ (mix / mix.sum()) for mix in mixes.values())
        sums = {
            **{f"by {c}": ({"by": c}, last.groupby(c).y.mean()) for c in ("area", "age", "region")},
            "whole": ({}, [last.y.mean()]),
            "standardised": ({"by": "area", "standardise": "age"}, own),
            "to a standard": ({"by": "area", "standardise": "age", "standard": STANDARD}, given),
        }
        for label in estimators:
            found = {
                name: (roll_up(study, results, label, **asked).table, true)
                for name, (asked, true) in sums.items()
            }
            for name, (one, true) in {
                "from the whole": (from_whole(study, results, label), truth - last.y.mean()),
                "from a domain": (from_domain(study, results, label, other), truth - truth[other]),
                "change": (change(study, results, label, "2", "3"), moved),
            }.items():
                found[name] = one.table.assign(estimate=one.difference), true
            for name, (table, true) in found.items():
                table = table.assign(true=np.asarray(true)).dropna(subset=["lower"])
                rows.append(
                    pd.DataFrame(
                        {
                            "estimator": label,
                            "figure": name,
                            "held": table.true.between(table.lower, table.upper),
                            "reach": ((table.upper - table.lower) / 3.92) ** 2,
                            "squared": (table.estimate - table.true) ** 2,
                        }
                    )
                )
    means = pd.concat(rows).groupby(["estimator", "figure"], sort=False).mean()
    return pd.DataFrame({"held": means.held, "width": np.sqrt(means.reach / means.squared)})


if __name__ == "__main__":
    for outcome in ("share", "amount"):
        for design in DESIGNS:
            found = trial(outcome, design, int(sys.argv[1]) if sys.argv[1:] else 100)
            print(f"\n{outcome}, {design}\n{found.unstack(0, sort=False).round(2)}", flush=True)
