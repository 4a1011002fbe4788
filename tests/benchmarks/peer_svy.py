"""One job done by svy or svy-sae, in that package's own Python.

python peer_svy.py ESTIMATOR FOLDER

It writes FOLDER/answers.csv, and prints the package's version and the median seconds.
"""

import sys
import timeit
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median

import polars as pl

_X = ["x1", "x2"]


def means(sample):
    import svy

    design = svy.Design(stratum="stratum", psu="psu", wgt="weight")
    found = svy.Sample(data=sample, design=design).estimation.mean(y="y", by="domain")
    return [(int(row.by_level[0]), row.est, row.se) for row in found.estimates]


def eblup(sample, population):
    from svy_sae.models import UnitLevel

    return _rows(UnitLevel(sample).eblup(y="y", x=_X, area="domain", pop_data=population))


def fay_herriot(direct):
    from svy_sae.models import AreaLevel

    return _rows(AreaLevel(direct).fh(y="y", x=_X, variance="variance", area="domain"))


def _rows(found):
    return [(int(row.area), row.pred, row.mse**0.5) for row in found.prediction]


_JOBS = {
    "hajek": ("svy", means, ["sample"]),
    "eblup": ("svy-sae", eblup, ["sample", "population"]),
    "fay-herriot": ("svy-sae", fay_herriot, ["direct"]),
}

if __name__ == "__main__":
    (package, function, files), folder = _JOBS[sys.argv[1]], Path(sys.argv[2])
    job = partial(function, *(pl.read_csv(folder / f"{name}.csv") for name in files))
    answers = pl.DataFrame(job(), schema=["domain", "estimate", "se"], orient="row")
    answers.write_csv(folder / "answers.csv")
    print(version(package), median(timeit.repeat(job, number=1, repeat=5)))
