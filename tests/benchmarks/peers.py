"""Smallarea beside svy, svy-sae and R's survey, each from a data frame to its table of results."""

import shutil
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from estimators import DirectEstimates, Population, Study, Survey
from tests.benchmarks import workload
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import duration, typical_seconds

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Peer:
    """`probe` succeeds where the peer is installed. `tolerance` is relative, for the answers."""

    name: str
    program: str
    probe: tuple[str, str]
    script: str
    tolerance: float

    def is_installed(self) -> bool:
        probe = [self.program, *self.probe]
        return bool(shutil.which(self.program)) and not (
            subprocess.run(probe, capture_output=True).returncode
        )

    def run(self, job: str, folder: Path) -> tuple[str, float, pd.DataFrame]:
        """Its version, its seconds and its answers."""
        command = [self.program, _HERE / self.script, job, folder]
        version, seconds = subprocess.check_output(command, text=True).split()[-2:]
        return version, float(seconds), pd.read_csv(folder / "answers.csv", index_col="domain")


def means(svy_python: str, rscript: str) -> Iterator[Figure]:
    sample = workload.frames(*workload.SMALL)[0]
    roles = workload.SAMPLE_ROLES | {"x": []}
    svy = Peer("svy", svy_python, ("-c", "import svy"), "peer_svy.py", 1e-9)
    survey = Peer("R survey", rscript, ("-e", "library(survey)"), "peer_survey.R", 1e-9)
    return _compared(
        f"Domain means, {len(sample):,} rows",
        "hajek",
        lambda: Study(Survey(sample, **roles)),
        {"sample": sample},
        {svy: 100, survey: 300},
    )


def eblup(svy_sae_python: str) -> Iterator[Figure]:
    def study(sample: pd.DataFrame, population: pd.DataFrame) -> Study:
        survey = Survey(sample, y="y", domain="domain", x=workload.AUXILIARIES)
        return Study(survey, Population(population, **workload.POPULATION_ROLES))

    for size, times in ((workload.SMALL, 10), (workload.LARGE, 20)):
        sample, population = workload.frames(*size)
        yield from _compared(
            f"EBLUP, {len(sample):,} rows",
            "eblup",
            partial(study, sample, population),
            {"sample": sample, "population": population},
            {_svy_sae(svy_sae_python): times},
        )


def fay_herriot(svy_sae_python: str) -> Iterator[Figure]:
    sample, population = workload.frames(*workload.LARGE)
    y = sample.groupby("domain")["y"]
    direct = population.assign(y=y.mean(), variance=y.var() / y.size()).dropna()
    roles = {"estimate": "y", "variance": "variance", "domain": "domain"}
    return _compared(
        f"Fay–Herriot, {len(direct):,} areas",
        "fay-herriot",
        lambda: Study(DirectEstimates(direct, **roles, x=workload.AUXILIARIES)),
        {"direct": direct},
        {_svy_sae(svy_sae_python): 100},
    )


def _svy_sae(python: str) -> Peer:
    # Its variance between domains can stop 0.1% short of the REML optimum that R's nlme finds.
    return Peer("svy-sae", python, ("-c", "import svy_sae.models"), "peer_svy.py", 1e-3)


def _compared(
    title: str,
    estimator: str,
    study: Callable[[], Study],
    frames: dict[str, pd.DataFrame],
    targets: dict[Peer, int],
) -> Iterator[Figure]:
    """The peers give textbook errors, so only those are held to the target."""

    def table(errors: str) -> pd.DataFrame:
        return study().estimate(estimator, errors=errors).table

    for peer, times in targets.items():
        seconds = typical_seconds(partial(table, "textbook"), 21)
        job, target = f"{title}, textbook errors", f"{times} × faster than {peer.name}"
        if not peer.is_installed():
            yield Figure(job, target, f"{duration(seconds)}; {peer.name} is not installed", None)
            continue
        with TemporaryDirectory() as name:
            for file, frame in frames.items():
                frame.to_csv(Path(name, f"{file}.csv"), index=False)

            version, theirs, answers = peer.run(estimator, Path(name))
        gap = _largest_gap(table("textbook"), answers)
        if not gap <= peer.tolerance:
            yield Figure(job, target, f"not compared: the answers differ by {gap:.0e}", False)
            continue
        measured = (
            f"{theirs / seconds:.1f} ×: {duration(seconds)} against {duration(theirs)} "
            f"({peer.name} {version}); answers within {gap:.0e}"
        )
        yield Figure(job, target, measured, theirs / seconds >= times)
    if "sample" in frames:
        stabilised = typical_seconds(partial(table, "stabilised"))
        yield Figure(f"{title}, stabilised errors", "", duration(stabilised), None)


def _largest_gap(table: pd.DataFrame, answers: pd.DataFrame) -> float:
    """Relative, over estimates and standard errors. NaN if either side lacks a figure."""
    ours = table.set_index(table["domain"].astype(int))[["estimate", "se"]]
    return float(np.abs((answers / ours).to_numpy() - 1).max())
