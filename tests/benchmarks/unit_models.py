"""The speed of `ebp` and `logistic`, from data frames to results, in CPU time."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from estimators import Estimator, Population, Results, Study, Survey
from estimators.methods.logistic.model import fit_logistic
from tests.benchmarks.figures import Figure
from tests.benchmarks.peers import Peer
from tests.benchmarks.timing import cpu_seconds, duration, peak_allocation

_X = [f"x{number}" for number in range(1, 7)]
_LINE, _DOMAINS = 12_000.0, 100
_EBP = Estimator("ebp", weighted=False, replicates=100)


def ebp(svy_sae_python: str) -> Iterator[Figure]:
    sample, frame = _incomes(25_000)
    seconds = cpu_seconds(partial(_rate_and_gap, sample, frame))
    job = "EBP of rate and gap, 100 bootstrap samples, a frame of {:,}"
    # Its 200 draws leave about 0.02 of noise in a rate.
    peer = Peer("svy-sae", svy_sae_python, ("-c", "import svy_sae.models"), "peer_svy.py", 0.03)
    rate = _rate_and_gap(sample, frame)[0].table
    ours = rate.set_index(rate["domain"].astype(int))["estimate"]
    files = {"sample": sample, "population": frame}
    yield against(job.format(len(frame)), seconds, ours, peer, "ebp", files, 100)

    half, large = _incomes(500_000), _incomes(1_000_000)
    smaller, seconds = (cpu_seconds(partial(_rate_and_gap, *one), 3) for one in (half, large))
    peak = peak_allocation(partial(_rate_and_gap, *large)) + large[1].memory_usage().sum()
    yield Figure(
        job.format(len(large[1])),
        "under 5 s and 1 GB, growing no faster than the frame",
        f"{duration(seconds)} and {peak / 1e6:,.0f} MB; {duration(smaller)} for half the frame",
        seconds < 5 and peak < 1e9 and seconds < 2.2 * smaller,
    )
    study, lines = _study(*large), count(_LINE, 100)
    for target in ("poverty-rate", "poverty-gap"):
        seconds = cpu_seconds(
            lambda target=target: study.estimate(_EBP, target=target, threshold=next(lines)).table
        )
        job = f"A new line for the {target.replace('-', ' ')} on that frame, stabilised errors"
        yield Figure(job, "under 0.3 s", duration(seconds), seconds < 0.3)


def logistic(rscript: str) -> Iterator[Figure]:
    random, rows, domains = np.random.default_rng(0), 100_000, 500
    domain, x = random.integers(domains, size=rows), random.normal(size=(rows, 3))
    linear = x @ [0.8, -0.5, 0.3] - 1 + random.normal(0, 0.5, domains)[domain]
    y = (random.logistic(size=rows) < linear).astype(float)
    fit = partial(fit_logistic, y, np.column_stack([np.ones(rows), x]), domain, domains)
    # Its effects are posterior modes, and ours are means.
    peer = Peer("lme4", rscript, ("-e", "library(lme4)"), "peer_lme4.R", 0.02)
    sample = pd.DataFrame(x, columns=_X[:3]).assign(y=y, domain=domain)
    job, effects = f"Logistic fit, {rows:,} rows, {domains} domains", pd.Series(fit().area_effects)
    yield against(job, cpu_seconds(fit), effects, peer, "logistic", {"sample": sample}, 20)


def _incomes(units: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A sample of 2,000, and its frame."""
    random = np.random.default_rng(0)
    domain, x = random.integers(_DOMAINS, size=units), random.normal(size=(units, len(_X)))
    frame = pd.DataFrame(x, columns=_X).assign(domain=domain)
    line = 9.8 + x @ np.linspace(0.2, -0.1, len(_X)) + random.normal(0, 0.15, _DOMAINS)[domain]
    return frame.assign(y=np.exp(line + random.normal(0, 0.45, units))).head(2000), frame


def _study(sample: pd.DataFrame, frame: pd.DataFrame) -> Study:
    return Study(Survey(sample, y="y", domain="domain", x=_X), Population(frame))


def _rate_and_gap(sample: pd.DataFrame, frame: pd.DataFrame) -> list[Results]:
    estimate = partial(_study(sample, frame).estimate, _EBP, threshold=_LINE, errors="textbook")
    found = [estimate(target=target) for target in ("poverty-rate", "poverty-gap")]
    assert all(one.table["se"].notna().all() for one in found)
    return found


def against(
    job: str, seconds: float, ours: pd.Series, peer: Peer, name: str, files: dict, times: int
) -> Figure:
    """Here the peer's tolerance is absolute."""
    target = f"{times} × faster than {peer.name}"
    if not peer.is_installed():
        return Figure(job, target, f"{duration(seconds)}; {peer.name} is not installed", None)
    with TemporaryDirectory() as folder:
        for file, frame in files.items():
            frame.to_csv(Path(folder, f"{file}.csv"), index=False)
        version, theirs, answers = peer.run(name, Path(folder))
    gap = float(np.abs((answers["estimate"] - ours).to_numpy()).max())
    if not gap <= peer.tolerance:
        return Figure(job, target, f"not compared: the answers differ by {gap:.0e}", False)
    measured = (
        f"{theirs / seconds:.0f} ×: {duration(seconds)} against {duration(theirs)} "
        f"({peer.name} {version}); answers within {gap:.0e}"
    )
    return Figure(job, target, measured, theirs / seconds >= times)
