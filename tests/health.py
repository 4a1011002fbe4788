"""A simulated health survey of districts × ages, with its whole population. Every place is invented.

The log odds of a long-term illness rise steeply with age, and have a normal effect for each
region, district and cell, and one that neighbours share. That is the model of `multilevel`, so the
example shows it at its best.

To write the files again: python -m tests.health
"""

import numpy as np
import pandas as pd

from estimators.common.assets import EXAMPLES

# The districts lie on a grid of four rows, in this order, so each region is two columns of it.
_DISTRICTS = {
    "West": "Avocet Bittern Bunting Crane Curlew Dipper Dunlin Egret",
    "Centre": "Falcon Finch Gannet Heron Ibis Kestrel Lapwing Linnet",
    "East": "Merlin Osprey Petrel Plover Raven Robin Siskin Teal",
}
_ROWS = 4
# Each region's sample, which is a simple random one.
_TAKES = {"West": 560, "Centre": 480, "East": 400}
_AGES, _AGE_SHARES, _AGE_LOGITS = ["18-44", "45-64", "65+"], [0.42, 0.33, 0.25], [-2.2, -1.2, -0.3]


def health_survey(seed: int = 0) -> dict[str, pd.DataFrame]:
    """The sample, the frame and the pairs of neighbours, by the ends of their files' names."""
    random = np.random.default_rng(seed)
    places = pd.DataFrame(
        [(region, name) for region, names in _DISTRICTS.items() for name in names.split()],
        columns=["region", "district"],
    )
    count, names = len(places), places["district"].to_numpy()
    column, row = np.divmod(np.arange(count), _ROWS)
    apart = np.abs(row[:, None] - row) + np.abs(column[:, None] - column)
    effect = (apart <= 1) @ random.normal(0, 0.15, count) + random.normal(0, 0.2, count)
    effect += random.normal(0, 0.3, len(_DISTRICTS))[column // 2]

    sizes = random.lognormal(6.1, 0.55, count).clip(150, 1400).astype(int)
    district = np.repeat(np.arange(count), sizes)
    age = random.choice(len(_AGES), len(district), p=_AGE_SHARES)
    benefit = random.random(len(district)) < random.beta(5, 20, count)[district]
    logit = np.take(_AGE_LOGITS, age) + effect[district] + 0.9 * benefit
    logit += random.normal(0, 0.12, (count, len(_AGES)))[district, age]
    frame = places.iloc[district].reset_index(drop=True)
    frame = frame.assign(
        age=np.take(_AGES, age),
        benefit=1 * benefit,
        illness=1 * (random.logistic(size=len(district)) < logit),
    )
    sample = pd.concat(
        rows.sample(_TAKES[region], random_state=random)
        .sort_index()
        .assign(weight=round(len(rows) / _TAKES[region], 4), adults=len(rows))
        for region, rows in frame.groupby("region", sort=False)
    )
    first, second = np.nonzero(np.triu(apart == 1))
    return {
        "sample": sample.reset_index(drop=True),
        "population": frame,
        "neighbours": pd.DataFrame({"district": names[first], "neighbour": names[second]}),
    }


if __name__ == "__main__":
    for name, table in health_survey().items():
        table.to_csv(EXAMPLES / f"health_{name}.csv", index=False)
