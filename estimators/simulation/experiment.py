"""Samples drawn again and again, and estimated by the same code as a real survey."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators.api.analysis import Analysis, Opener, ShapesOpener
from estimators.api.study import by_label, settled_target
from estimators.assessment.evaluation import measure
from estimators.assessment.flags import PUBLISH, judge
from estimators.assessment.targets import run
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, as_floats, divide, filled
from estimators.common.errors import EstimationError, InputError, SmallareaError
from estimators.common.messages import Message
from estimators.data.domain_data import DomainData
from estimators.methods.indicators.targets import targeted
from estimators.settings.request import Release, Request
from estimators.settings.simulation import Simulation
from estimators.simulation.designs import Draw
from estimators.simulation.frame import Frame
from estimators.simulation.measures import Outcome
from estimators.simulation.sources import population_of
from estimators.variance.design.cells import cells_of

MOST_CASES = 100_000_000


class Experiment:
    """Call `advance` until it returns False. `outcome` may be read at any point, so a run can stop.

    Sample r depends only on the seed and r, so every estimator, in any run, meets the same samples.
    Without errors a run is several times quicker, and has no CV and no coverage.
    """

    def __init__(
        self,
        frame: Frame,
        estimators: Sequence[Estimator],
        request: Request,
        settings: Simulation,
        *,
        with_errors: bool = True,
        release: Release | None = None,
    ) -> None:
        self.frame, self.request, self.settings = frame, request, settings
        self.estimators = by_label(estimators)
        settled_target(frame.census, request.target)
        shape = settings.replicates, len(self.estimators), len(frame.domains)
        if np.prod(shape) > MOST_CASES:
            raise InputError(
                f"Samples × estimators × domains is {np.prod(shape):,}, and the limit is "
                f"{MOST_CASES:,}. Draw fewer samples.",
                "simulation-too-large",
            )
        self.done, self.with_errors = 0, with_errors
        self._truth = frame.truth(request.target, request.threshold)
        self._estimate, self._se = np.full(shape, np.nan), np.full(shape, np.nan)
        self._covered, self._published = np.zeros((2, *shape), dtype=bool)
        self.release = release or Release()
        self._baseline, self._takes = np.zeros(shape[::2]), np.zeros(shape[::2], dtype=np.intp)
        self._failures: dict[str, tuple[int, Message]] = {}

    @classmethod
    def of(
        cls, analysis: Analysis, opener: Opener | None = None, shapes: ShapesOpener | None = None
    ) -> "Experiment":
        settings, roles = analysis.simulation, analysis.sample
        if settings is None or roles is None:
            raise InputError(
                "A simulation needs a [simulation] table and the roles in [sample]. Add them.",
                "needs-simulation",
            )
        # A generated population has domains of its own, which are on no map.
        neighbours = None if settings.generated else analysis.open_neighbours(opener, shapes)
        population = population_of(analysis, settings, opener)
        frame = Frame.of(population, roles, settings, neighbours, analysis.variables)
        if analysis.benchmark:
            unused = Message(
                "The simulation measures the estimators before any benchmarking.", "not-benchmarked"
            )
            frame = replace(frame, warnings=(*frame.warnings, unused))
        return cls(frame, analysis.estimators, analysis.request, settings, release=analysis.release)

    def advance(self, samples: int = 1) -> bool:
        """Draw up to so many more samples, and say whether any are left."""
        for replicate in range(self.done, min(self.done + samples, self.settings.replicates)):
            self._estimate_sample(replicate)
            self.done = replicate + 1
        return self.done < self.settings.replicates

    def run(self) -> Outcome:
        self.advance(self.settings.replicates)
        return self.outcome

    @property
    def outcome(self) -> Outcome:
        done = slice(self.done)
        return Outcome(
            labels=tuple(self.estimators),
            domains=self.frame.domains.labels,
            truth=self._truth,
            estimate=self._estimate[done],
            se=self._se[done],
            covered=self._covered[done],
            published=self._published[done],
            baseline=self._baseline[done],
            takes=self._takes[done],
            failures=dict(self._failures),
        )

    def draw(self, replicate: int) -> Draw:
        return self.frame.sampler(np.random.default_rng([self.settings.seed, replicate]))

    def _estimate_sample(self, replicate: int) -> None:
        data = targeted(self.frame.sample(self.draw(replicate)), self.request)
        self._takes[replicate], self._baseline[replicate] = (
            data.sampling.n,
            _expansion(data, self.request),
        )
        for index, (label, estimator) in enumerate(self.estimators.items()):
            try:
                self._record(data, estimator, (replicate, index))
            except SmallareaError as failure:
                count, _ = self._failures.get(label, (0, None))
                self._failures[label] = count + 1, failure.message

    def _record(self, data: DomainData, estimator: Estimator, case: tuple[int, int]) -> None:
        if estimator.method.only_with == "periods":
            raise EstimationError(
                "It needs a repeated survey, and a simulated one has one period.", "needs-periods"
            )
        if not self.with_errors:
            self._estimate[case] = run(data, estimator, self.request.target).estimate
            return
        measured, truth = measure(data, estimator, self.request), self._truth
        self._estimate[case], self._se[case] = measured.estimate, measured.se
        # The slack lets a domain observed in full, whose interval is a point, count as covered.
        slack = 1e-9 * np.abs(truth)
        self._covered[case] = (measured.lower - slack <= truth) & (truth <= measured.upper + slack)
        flags = judge(measured, as_floats(data.sampling.n), self.release).flag
        self._published[case] = flags == PUBLISH


def simulate(analysis: Analysis) -> Outcome:
    """Run the analysis's [simulation] to its end."""
    return Experiment.of(analysis).run()


def _expansion(data: DomainData, request: Request) -> Floats:
    """T(1), the baseline of efficiency. As in the paper, it is 0 where there is no sample."""
    if not data.is_mean:
        return filled(run(data, Estimator("hajek"), request.target).estimate)
    cells = cells_of(data)
    totals = cells.sums(data.y)[0, :, 0]
    if data.denominator is not None:
        return divide(totals, cells.sums(data.denominator)[0, :, 0], 0)
    return totals if request.target == "total" else totals / data.whole.sizes[:, 0]
