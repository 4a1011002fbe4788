"""Simulations that advance a moment at a time, so that a page can stop them. No Streamlit here."""

import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import cast

from dashboard.session.workspace import Workspace
from dashboard.wording.text import ErrorScale, Scale, title_of
from estimators import Analysis, Estimator, InputError
from estimators.data import Outcome as Estimated
from estimators.settings import POVERTY_TARGETS, Errors, Simulation
from estimators.simulation import T6, Experiment, Outcome, has_exact_t6

KINDS: tuple[Errors, ...] = ("stabilised", "textbook")
# The work that a run may do unasked, in units of about a millisecond on an idle computer.
UNASKED = 2500

_LEAST_SAMPLES = 2
_MOST_CASES = 20_000_000
_ROUND_COUNTS = (_LEAST_SAMPLES, 5, 10, 20, 50, 100, 200)


def most_samples(estimators: int, domains: int) -> int:
    """How many a page may hold in memory."""
    return _MOST_CASES // (estimators * domains)


def unasked_samples(experiment: Experiment) -> int:
    """How many to draw before anyone asks. The clock has no say, so a seed fixes the figures."""
    work = 4 + sum(map(_work, experiment.estimators.values()))
    work *= 1 if experiment.with_errors else 0.25
    work *= 1 + experiment.settings.n / 4000 + len(experiment.frame.domains) / 1000
    work += len(experiment.frame.census.y) / 50_000
    return max((n for n in _ROUND_COUNTS if n * work <= UNASKED), default=_LEAST_SAMPLES)


def _work(estimator: Estimator) -> float:
    if estimator.options.get("mse") == "bootstrap":
        return 5 + cast(int, estimator.options["replicates"]) / 2
    return 5 if estimator.method.family == "model" else 2


@dataclass(eq=False)
class Job:
    """Experiments that go through the same samples in step."""

    experiments: Mapping[str, Experiment]
    limit: int  # it waits once it has drawn so many
    done: int = 0
    _outcomes: dict[tuple[str, int], Outcome] = field(default_factory=dict)
    # A script that Streamlit has replaced runs on for a moment beside its successor.
    _lock: Lock = field(default_factory=Lock)

    @property
    def wanted(self) -> int:
        return next(iter(self.experiments.values())).settings.replicates

    @property
    def running(self) -> bool:
        return self.done < _LEAST_SAMPLES or self.done < min(self.wanted, self.limit)

    def resume(self) -> None:
        self.limit = self.wanted

    def stop(self) -> None:
        self.limit = 0

    def advance(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        with self._lock:
            while self.running and time.monotonic() < until:
                for experiment in self.experiments.values():
                    experiment.advance()
                self.done += 1
                self._outcomes.clear()

    def outcome(self, name: str) -> Outcome:
        """Kept until the job moves on, with the measures worked out from it."""
        with self._lock:
            return self._outcomes.setdefault((name, self.done), self.experiments[name].outcome)


@dataclass(frozen=True)
class Plan:
    """All that decides a run. The kind of error does not, since a run measures both."""

    analysis: Analysis
    settings: Simulation
    title: str
    file_version: Hashable
    estimated: Estimated  # with its label and unit


@dataclass(frozen=True, eq=False)
class Run:
    plan: Plan
    job: Job
    _token: object = field(default_factory=object)

    @classmethod
    def of(cls, plan: Plan, space: Workspace, asked: bool) -> "Run":
        # The frame is prepared with the fewest samples, so that a run too large takes no memory.
        trial = replace(plan.settings, replicates=_LEAST_SAMPLES)
        first = Experiment.of(replace(plan.analysis, simulation=trial), space.table, space.shapes)
        frame, estimators, settings = first.frame, plan.analysis.estimators, plan.settings
        if settings.replicates > (most := most_samples(len(estimators), len(frame.domains))):
            raise InputError(
                f"With these estimators and domains the page can hold {most:,} samples. "
                "Draw fewer, or choose fewer estimators.",
                "too-many-samples",
                most=most,
            )
        requests = {kind: replace(first.request, errors=kind) for kind in KINDS}
        experiments: dict[str, Experiment] = {
            kind: Experiment(frame, estimators, requests[kind], settings, release=first.release)
            for kind in KINDS
        }
        if has_exact_t6(first):
            experiments[T6.label] = Experiment(
                frame, [T6], first.request, settings, with_errors=False
            )
        limit = settings.replicates if asked else unasked_samples(experiments[KINDS[0]])
        return cls(plan, Job(experiments, limit))

    @property
    def experiment(self) -> Experiment:
        return self.job.experiments[KINDS[0]]

    @property
    def title(self) -> str:
        """What is estimated. The population says whether that is a share."""
        estimated, is_share = self.plan.estimated, self.experiment.frame.census.is_share
        unit = None if is_share else estimated.unit
        return title_of(replace(estimated, unit=unit, is_share=is_share), self.plan.analysis)

    def scale(self, places: int = 0) -> Scale:
        target = self.plan.analysis.request.target
        is_share = target in POVERTY_TARGETS or (
            target in ("mean", "ratio") and self.experiment.frame.census.is_share
        )
        return Scale.rounded(self.title + ", %" * is_share, places, is_share)

    @property
    def in_points(self) -> bool:
        """Whether the leading errors are in percentage points, and not shares of the truth."""
        if self.scale().is_share:
            return True
        return self.plan.estimated.unit == "%" and self.plan.analysis.request.target == "mean"

    @property
    def error_scale(self) -> ErrorScale:
        if not self.in_points:
            return ErrorScale()
        return ErrorScale(in_points=True, factor=self.scale().factor)

    def leading(self, outcome: Outcome) -> Outcome:
        """The outcome as the leading measures take it."""
        return outcome.absolute if self.in_points else outcome

    @property
    def version(self) -> Hashable:
        """Changes whenever the samples do, and as a cache key keeps none of them alive."""
        return self._token, self.job.done

    def repeat(self, errors: Errors) -> Analysis:
        """The analysis that gives the figures on show, however early the run was stopped."""
        analysis = self.plan.analysis
        return replace(
            analysis,
            request=replace(analysis.request, errors=errors),
            simulation=replace(self.plan.settings, replicates=self.job.done),
        )
