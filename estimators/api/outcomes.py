"""Several outcomes on one matched design: an ordinary study and results for each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from estimators.api.models import Summary
from estimators.api.results import Results
from estimators.assessment.estimates import Estimates
from estimators.assessment.flags import FLAGS
from estimators.common.errors import InputError, SmallareaError, counted, listed, suggestion
from estimators.common.messages import Message
from estimators.settings.request import Benchmark

if TYPE_CHECKING:
    from estimators.api.study import Estimators, Study


@dataclass(frozen=True, eq=False, repr=False)
class Studies(Mapping[str, "Study"]):
    """The study of each outcome that could be read, by its name. `names` lists the others too."""

    studies: Mapping[str, "Study"]
    errors: Mapping[str, SmallareaError]
    names: tuple[str, ...]

    def __getitem__(self, name: str) -> "Study":
        return self.studies[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.studies)

    def __len__(self) -> int:
        return len(self.studies)

    def __repr__(self) -> str:
        return f"<Studies of {counted(len(self.names), 'outcome')}: {listed(self.names)}>"

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            raise AttributeError(
                f'Several outcomes have no one "{name}". Choose one first, as in study["income"].'
            )

    def of(self, name: str) -> "Study":
        """Like `studies[name]`, but it raises the error of an outcome that could not be read."""
        if name not in self.studies:
            unknown = InputError(
                f'There is no outcome "{name}". {suggestion(name, self.names)}', "unknown-outcome"
            )
            raise self.errors.get(name, unknown).with_traceback(None)
        return self.studies[name]

    def estimate(self, estimators: "Estimators", **settings: Any) -> "ResultsByOutcome":
        """It takes the keywords of `Study.estimate`."""
        self._require_outcome(settings.get("benchmark"))
        chosen = list(estimators) if isinstance(estimators, Iterator) else estimators
        results = {name: study.estimate(chosen, **settings) for name, study in self.items()}
        return ResultsByOutcome(results, self.errors, self.names)

    def over_time(self, estimators: "Estimators", *request: Any, **settings: Any) -> pd.DataFrame:
        """As `Study.over_time`, for the outcomes that could be read."""
        self._require_outcome(settings.get("benchmark"))
        chosen = list(estimators) if isinstance(estimators, Iterator) else estimators
        tables = {name: one.over_time(chosen, *request, **settings) for name, one in self.items()}
        return _stacked(tables, 1 + len(next(iter(self.values())).domains.keys))

    def _require_outcome(self, benchmark: Benchmark | None) -> None:
        is_given = benchmark and benchmark.given is not None and not benchmark.outcome
        if is_given and len(self.names) > 1:
            raise InputError(
                f"The benchmark's figures can be of only one of {listed(self.names)}. Say which.",
                "benchmark-needs-outcome",
            )


@dataclass(frozen=True, eq=False, repr=False)
class ResultsByOutcome(Mapping[str, Results]):
    """The results of each outcome that could be read. In `table` the others have blank rows."""

    results: Mapping[str, Results]
    errors: Mapping[str, SmallareaError]
    names: tuple[str, ...]

    def __getitem__(self, name: str) -> Results:
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return "\n".join([*self._lead(), self.overview().to_string(max_rows=60, index=False)])

    def _repr_html_(self) -> str:
        lead = "".join(f"<p>{escape(line)}</p>" for line in self._lead())
        table = self.overview().to_html(max_rows=60, index=False)
        return f'<div class="tex2jax_ignore mathjax_ignore">{lead}{table}</div>'

    @property
    def table(self) -> pd.DataFrame:
        """A row per outcome, domain and estimator, with `outcome` after the domain columns."""
        return self._by_domain({name: one.table for name, one in self._all().items()})

    def side_by_side(self, *figures: str) -> pd.DataFrame:
        return self._by_domain(
            {name: one.side_by_side(*figures) for name, one in self._all().items()}
        )

    def comparison(self) -> pd.DataFrame:
        return _stacked({name: one.comparison() for name, one in self.items()}, 0)

    def notes(self) -> pd.DataFrame:
        return self._by_domain({name: one.notes() for name, one in self.items()})

    def coefficients(self) -> pd.DataFrame:
        return _stacked({name: one.coefficients() for name, one in self.items()}, 0)

    def variance_components(self) -> pd.DataFrame:
        return _stacked({name: one.variance_components() for name, one in self.items()}, 0)

    def summary(self) -> Summary:
        return Summary("\n\n".join(one.summary() for one in self.values()))

    @property
    def failures(self) -> dict[str, Message]:
        """Why an outcome could not be read, and under "outcome: label" why an estimator failed."""
        return {name: error.message for name, error in self.errors.items()} | {
            f"{name}: {label}": why
            for name, one in self.items()
            for label, why in one.failures.items()
        }

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Each once. One that does not hold for every outcome starts with those it holds for."""
        holders: dict[Message, list[str]] = {}
        for name, one in self.items():
            for warning in one.warnings:
                holders.setdefault(warning, []).append(name)
        return tuple(
            warning
            if len(names) >= len(self)
            else warning.after(f"For {listed(names)}: ")
            if isinstance(warning, Message)
            else type(warning)(f"For {listed(names)}: {warning}")
            for warning, names in holders.items()
        )

    def overview(self) -> pd.DataFrame:
        """A row per outcome and estimator: its domains by flag, and why it failed, if it did."""
        rows = [
            {
                "outcome": name,
                "label": one.outcome.label if one.outcome else name,
                "estimator": label,
                **{flag: int(np.count_nonzero(flags == flag)) for flag in FLAGS},
                "failure": one.failures.get(label, ""),
            }
            for name, one in self._all().items()
            for label, flags in one.flags.items()
        ]
        return pd.DataFrame(rows)

    def _lead(self) -> list[str]:
        return [
            f"Results for {counted(len(self.names), 'outcome')}",
            *(f"Failed: {name}. {why}" for name, why in self.failures.items()),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]

    def _all(self) -> dict[str, Results]:
        first = next(iter(self.values()))
        found = dict(self.results)
        for name, error in self.errors.items():
            blank = dict.fromkeys(first.estimates, Estimates.failed(len(first.n), error))
            found[name] = replace(first, n=first.n * np.nan, estimates=blank, outcome=None)
        return {name: found[name] for name in self.names}

    def _by_domain(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        return _stacked(tables, len(next(iter(self.values())).keys))


def _stacked(tables: Mapping[str, pd.DataFrame], position: int) -> pd.DataFrame:
    whole = pd.concat(tables.values(), ignore_index=True).rename(
        columns={"outcome": "domain_outcome"}
    )
    names = np.repeat(list(tables), [len(table) for table in tables.values()])
    whole.insert(position, "outcome", pd.Series(names, dtype="str"))
    return whole
