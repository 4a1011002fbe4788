"""`smallarea run` and `smallarea simulate`. Neither imports Streamlit."""

import sys
from collections.abc import Iterable
from pathlib import Path

from dashboard.csv_text import csv_bytes
from estimators import Analysis, InputError, Results


def run(path: Path, out: Path | None, release: bool) -> None:
    _kind(out, (".csv", ".xlsx", ".html"))
    analysis = _load(path)
    study = analysis.study()
    results = analysis.run(study)
    _require_results(results)
    _warn(
        [
            *results.warnings,
            *(f"{label} is blank. {why}" for label, why in results.failures.items()),
        ]
    )
    _write(csv_bytes(results.table), out)


def simulate(path: Path, out: Path | None) -> None:
    from estimators.simulation.experiment import Experiment

    _kind(out, (".csv",))
    experiment = Experiment.of(_load(path))
    _warn(experiment.frame.warnings)
    replicates = experiment.settings.replicates
    while experiment.advance(max(replicates // 10, 1)):
        print(f"smallarea: {experiment.done:,} of {replicates:,} samples", file=sys.stderr)
    _warn(experiment.outcome.notes())
    _write(csv_bytes(experiment.outcome.summary()), out)


def _load(path: Path) -> Analysis:
    analysis = Analysis.load(path)
    if not analysis.estimators:
        raise InputError(f'{path.name} names no estimator. Add [[estimator]] with name = "hajek".')
    return analysis


def _require_results(results: Results) -> None:
    """Stop for bad input, or if no estimator ran. One that merely lacks something is left blank."""
    failures = [(label, one.failure) for label, one in results.estimates.items() if one.failure]
    for _, failure in failures:
        if isinstance(failure, InputError):
            raise failure
    if len(failures) == len(results.estimates):
        raise InputError(f"{failures[0][0]} cannot run. {failures[0][1]}")


def _kind(out: Path | None, suffixes: tuple[str, ...]) -> str:
    if out and out.suffix.lower() not in suffixes:
        raise InputError(f"{out.name}: end the name of the output with {' or '.join(suffixes)}.")
    return out.suffix.lower() if out else ".csv"


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"smallarea: note: {warning}", file=sys.stderr)


def _write(content: bytes, out: Path | None) -> None:
    if out is None:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
        return
    try:
        out.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{out} cannot be written ({error.strerror}). Choose another place."
        ) from None
