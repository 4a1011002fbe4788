"""How each estimator did over the simulated samples, in the papers' measures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats, Mask, Texts, as_floats, divide
from estimators.common.errors import counted
from estimators.common.messages import Message

MEASURES = (
    *("arb", "re", "rrmse", "are", "acv", "pcv", "acp", "se_ratio", "missing", "no_interval"),
    *("published", "published_held", "published_off"),
)


def mean_of_known(values: Floats, axis: int | tuple[int, ...] = 0) -> Floats:
    """The mean of the values that exist, and NaN where none does."""
    known = ~np.isnan(values)
    return divide(np.where(known, values, 0).sum(axis=axis), known.sum(axis=axis))


@dataclass(frozen=True, eq=False)
class Outcome:
    """R samples, E estimators and D domains.

    A case with no estimate cannot enter the other measures, so `missing` says how many there
    were; `no_interval` does the same for estimates without an error.
    """

    labels: tuple[str, ...]
    domains: Texts
    truth: Floats  # (D,)
    estimate: Floats  # (R, E, D)
    se: Floats
    covered: Mask
    baseline: Floats  # (R, D) the expansion estimator
    takes: Codes  # (R, D)
    failures: Mapping[str, tuple[int, Message]]  # in how many samples it could not run, and why
    published: Mask | bool = False  # (R, E, D) flagged "publish"
    is_relative: bool = True  # whether errors are divided by the truth

    @cached_property
    def absolute(self) -> "Outcome":
        """With errors in the outcome's own unit. Relative ones make the rarest shares count most."""
        return replace(self, is_relative=False)

    @property
    def mean_takes(self) -> Floats:
        return mean_of_known(as_floats(self.takes))

    def summary(self) -> pd.DataFrame:
        """A row per estimator. Ratios are pooled over all cases, the rest averaged over domains."""
        return pd.DataFrame({"estimator": self.labels, **self._overall})

    def by_domain(self) -> pd.DataFrame:
        """A row per estimator and domain, with its true value and mean sample take."""
        count = len(self.labels)
        return pd.DataFrame(
            {
                "estimator": np.repeat(self.labels, len(self.domains)),
                "domain": np.tile(self.domains, count),
                "truth": np.tile(self.truth, count),
                "mean_take": np.tile(self.mean_takes, count),
                **{name: values.ravel() for name, values in self._by_domain.items()},
            }
        )

    def claims(self) -> pd.DataFrame:
        """A row per estimator: its real and its claimed error, on one footing.

        Both are root mean squares over the truth, of the cases with an interval, and averaged over
        domains. `left_out` is the share of cases with none.
        """
        averages = {name: mean_of_known(values, 1) for name, values in self._claims.items()}
        return pd.DataFrame({"estimator": self.labels, **averages})

    def claims_by_domain(self) -> pd.DataFrame:
        """The same, in the rows of `by_domain`."""
        rows = self.by_domain()[["estimator", "domain"]]
        return rows.assign(**{name: values.ravel() for name, values in self._claims.items()})

    def most_accurate(self) -> str | None:
        """The label with the least RRMSE, among those that went least often without an estimate.

        One that skips the hard cases would otherwise win by skipping them.
        """
        table = self.summary().dropna(subset="rrmse").sort_values(["missing", "rrmse"])
        return str(table["estimator"].iloc[0]) if len(table) else None

    def notes(self, titles: Mapping[str, str] | None = None) -> Iterator[Message]:
        if zero := int(np.isnan(self._per_truth).sum()):
            lack = "a true value of 0, or none" if self.is_relative else "no true value"
            yield Message(
                f"{counted(zero, 'domain has', 'domains have')} {lack}, and so no part in the "
                f"{'relative ' * self.is_relative}measures.",
                "no-true-value",
                domains=zero,
            )
        for label, (count, reason) in self.failures.items():
            name, samples = (titles or {}).get(label, label), counted(len(self.estimate), "sample")
            yield reason.after(f"{name} could not run in {count:,} of {samples}. ")

    @cached_property
    def _per_truth(self) -> Floats:
        return divide(1.0, np.abs(self.truth)) if self.is_relative else 1 + 0 * self.truth

    @cached_property
    def _claims(self) -> dict[str, Floats]:
        """(E, D) each."""
        error = self.estimate - self.truth
        real, claimed = error + 0 * self.se, self.se + 0 * error
        return {
            "real": np.sqrt(mean_of_known(real**2)) * self._per_truth,
            "claimed": np.sqrt(mean_of_known(claimed**2)) * self._per_truth,
            "left_out": mean_of_known(as_floats(np.isnan(self.estimate + self.se))),
        }

    @cached_property
    def _overall(self) -> dict[str, Floats]:
        averages = {name: mean_of_known(values, 1) for name, values in self._by_domain.items()}
        return averages | self._ratios((0, 2)) | self._of_published((0, 2))

    @cached_property
    def _by_domain(self) -> dict[str, Floats]:
        """(E, D) each."""
        relative = (self.estimate - self.truth) * self._per_truth
        variance, has_interval = self.se**2, ~np.isnan(self.se)
        mean_variance = mean_of_known(variance)
        measures = {
            "arb": np.abs(mean_of_known(relative)),
            "rrmse": np.sqrt(mean_of_known(relative**2)),
            "are": mean_of_known(np.abs(relative)),
            "acv": mean_of_known(divide(self.se, np.abs(self.estimate))),
            "pcv": divide(np.sqrt(mean_of_known((variance - mean_variance) ** 2)), mean_variance),
            "acp": 100 * mean_of_known(np.where(has_interval, self.covered, np.nan)),
            "missing": mean_of_known(as_floats(np.isnan(self.estimate))),
            "no_interval": mean_of_known(as_floats(~np.isnan(self.estimate) & ~has_interval)),
            "published": mean_of_known(self.published + 0 * as_floats(self.covered)),
            **self._ratios(0),
            **self._of_published(0),
        }
        return {name: measures[name] for name in MEASURES}

    def _of_published(self, axis: int | tuple[int, ...]) -> dict[str, Floats]:
        """Among the published cases: the share whose interval held, and that off by over a third."""
        off = np.abs(self.estimate - self.truth) > np.abs(self.truth) / 3
        return {
            name: mean_of_known(np.where(self.published, cases, np.nan), axis)
            for name, cases in (("published_held", self.covered), ("published_off", off))
        }

    def _ratios(self, axis: int | tuple[int, ...]) -> dict[str, Floats]:
        """Each compares two mean squares over the same cases."""
        error = self.estimate - self.truth + 0 * self._per_truth
        baseline = (self.baseline - self.truth)[:, None] + 0 * error
        claimed, actual = (
            (self.se + 0 * error) * self._per_truth,
            (error + 0 * self.se) * self._per_truth,
        )
        return {
            name: np.sqrt(divide(mean_of_known(top**2, axis), mean_of_known(bottom**2, axis)))
            for name, top, bottom in (("re", baseline, error), ("se_ratio", claimed, actual))
        }
