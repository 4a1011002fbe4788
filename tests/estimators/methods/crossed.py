"""Small simulated surveys of areas × ages, in regions and on a grid, whose truth is known."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from estimators import Population, Study, Survey

AGES = np.array(["young", "middle", "old"])


@dataclass(frozen=True)
class Crossed:
    """`population` has a row per cell, with the means of x and of every outcome."""

    sample: pd.DataFrame
    population: pd.DataFrame
    pairs: pd.DataFrame

    def study(self, y="amount", neighbours=False, sizes=True, **roles):
        survey = Survey(self.sample, y=y, **{"domain": ["area", "age"], "weight": "w"} | roles)
        table = self.population[["area", "age", "region", "N", "x"]]
        population = Population(table, size="N", values="means") if sizes else None
        return Study(survey, population, neighbours=self.pairs if neighbours else None)

    def with_columns(self, **columns):
        return replace(self, sample=self.sample.assign(**columns))

    def truth(self, results, column):
        return pd.DataFrame(results.keys).merge(self.population)[column].to_numpy()


def grid_pairs(areas, width):
    """(2, pairs): each area borders the next in its row and in its column."""
    area = np.arange(areas)
    inner = area[area % width < width - 1]
    pairs = np.hstack([[inner, inner + 1], [area, area + width]])
    return pairs[:, pairs[1] < areas]


def crossed(seed=0, areas=24, n=10, size=200, area_sd=0.5, age_gap=1.0, periods=1):
    """About n of each cell's units, afresh in each period. A row of six areas is a region."""
    random = np.random.default_rng(seed)
    cell = np.repeat(np.arange(3 * areas), size)
    area, age = np.divmod(cell, 3)
    effects = random.normal(size=areas) + random.normal(size=areas)[np.arange(areas) // 6]
    x = random.normal(size=len(cell)) + random.normal(0, 0.3, 3 * areas)[cell]
    score = area_sd * (0.7 * effects[area] + random.normal(0, 0.2, 3 * areas)[cell])
    score += age_gap * (age - 1) + 0.5 * x * (area_sd > 0)
    names = np.array([f"A{one:04}" for one in range(areas)])
    units = pd.DataFrame({"area": names[area], "age": AGES[age], "region": area // 6, "x": x})
    drawn = []
    for period in range(periods):
        luck = random.random((2, len(cell)))
        chances = [luck[0] < 0.01, luck[0] < expit(score - 1), luck[1] < 0.5]
        units = units.assign(
            amount=10 + score + random.normal(0, 2, len(cell)),
            income=np.exp(9 + 0.4 * score + random.normal(0, 0.6, len(cell))),
            ill=1.0 * (luck[0] < expit(score - 1.5)),
            active=1.0 * (luck[1] < 0.7),
            mode=np.select(chances, ["boat", "bus", "car"], "foot"),
        ).eval("jobless = ill * active")
        drawn.append(units[random.random(len(cell)) < n / size].assign(year=2020 + period))
    cells = units.groupby(["area", "age", "region"], as_index=False)
    first, second = names[grid_pairs(areas, 6)]
    return Crossed(
        pd.concat(drawn, ignore_index=True).assign(w=size / n),
        cells.mean(numeric_only=True).assign(N=size),
        pd.DataFrame({"area": first, "neighbour": second}),
    )
