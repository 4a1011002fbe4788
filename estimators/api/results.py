"""The estimates of one analysis, as tables."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd
import pyarrow as pa

from estimators.api.models import Summary, described, parameters_of, stacked
from estimators.assessment.estimates import Estimates
from estimators.assessment.flags import Flags, judge
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, Texts, filled
from estimators.common.errors import InputError, counted, suggestion
from estimators.common.messages import Message
from estimators.data.matching.domains import Domains
from estimators.data.variables import Outcome
from estimators.methods.base.parameters import Parameters
from estimators.settings.request import INDICATORS, Release, Request

COLUMNS = (
    "estimator", "n", "estimate", "se", "cv", "lower", "upper", "error_kind", "design_se",
    "synthetic_share", "v_d", "v_e", "flag", "note", "flag_cv", "flag_reason",
)  # fmt: skip
_TEXT_COLUMNS = ("estimator", "error_kind", "flag", "note", "flag_reason")
_OF_FLAGS = {"flag": "flag", "flag_cv": "cv", "flag_reason": "reason"}


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """`estimates` and `estimators` are keyed by label, in the order that they were asked for."""

    domains: Domains
    n: Floats
    estimators: Mapping[str, Estimator]
    estimates: Mapping[str, Estimates]
    request: Request
    release: Release
    warnings: tuple[Message, ...]
    truth: Floats | None = None  # where the population holds the outcome
    outcome: Outcome | None = None
    line: float | None = None  # the poverty line, in the outcome's units

    def __repr__(self) -> str:
        return "\n".join([*self._lead(), self.side_by_side().to_string(max_rows=10, index=False)])

    def _repr_html_(self) -> str:
        lead = "".join(f"<p>{escape(line)}</p>" for line in self._lead())
        table = self.side_by_side().to_html(max_rows=20, index=False, na_rep="")
        # The classes keep Jupyter from typesetting text between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{lead}{table}</div>'

    def _lead(self) -> list[str]:
        of = f" of {self.outcome.label}" if self.outcome else ""
        target = INDICATORS.get(self.request.target, self.request.target)
        of += "" if self.line is None else f" below {self.line:,.7g}"
        return [
            f"Results: the {target}{of} in {counted(len(self.domains), 'domain')}",
            *(f"Failed: {label}. {why}" for label, why in self.failures.items()),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]

    @property
    def is_share(self) -> bool:
        """Whether the estimates are proportions. The total of a share is a count."""
        return bool(self.outcome and self.outcome.is_share and self.request.target != "total")

    @property
    def failures(self) -> dict[str, Message]:
        """What each estimator that could not run needs."""
        failed = {label: one.failure for label, one in self.estimates.items() if one.failure}
        return {label: error.message.of_estimator(label) for label, error in failed.items()}

    @cached_property
    def judged(self) -> dict[str, Flags]:
        """Each estimator's flags, with the CV and the reason that decided each."""
        return {label: judge(one, self.n, self.release) for label, one in self.estimates.items()}

    @property
    def flags(self) -> dict[str, Texts]:
        return {label: one.flag for label, one in self.judged.items()}

    @cached_property
    def keys(self) -> dict[str, Texts]:
        """The domain columns. One that shares its name with a result column gets a prefix."""
        return {
            f"domain_{name}" if name in COLUMNS else name: texts
            for name, texts in self.domains.keys.items()
        }

    @property
    def table(self) -> pd.DataFrame:
        """A row per domain and estimator, at full precision."""
        labels, count = list(self.estimates), len(self.domains)
        domain = np.repeat(np.arange(count), len(labels))
        columns: dict[str, object] = {
            name: _text(texts).take(domain) for name, texts in self.keys.items()
        }
        for name in COLUMNS:
            if name == "n":
                columns[name] = self._counts.take(domain)
                continue
            by_label = [self._column(name, label) for label in labels]
            values = np.stack(by_label, axis=1).ravel() if labels else np.empty(0)
            columns[name] = _text(values) if name in _TEXT_COLUMNS else values
        return pd.DataFrame(columns, copy=False)

    def side_by_side(self, *figures: str) -> pd.DataFrame:
        """A row per domain: n, then for each estimator the named figures (estimate and cv)."""
        columns: dict[str, object] = {name: _text(texts) for name, texts in self.keys.items()}
        columns["n"] = self._counts
        for label in self.estimates:
            for name in figures or ("estimate", "cv"):
                columns[f"{label} {name}"] = self._column(name, label)
        return pd.DataFrame(columns)

    def notes(self) -> pd.DataFrame:
        """A row for each note on each estimate, with its code."""
        rows = [
            (*(texts[domain] for texts in self.keys.values()), label, text.code, text)
            for label, one in self.estimates.items()
            for applies, text in one.notes
            for domain in np.flatnonzero(np.broadcast_to(applies, len(self.domains)))
        ]
        return pd.DataFrame(rows, columns=[*self.keys, "estimator", "code", "note"])

    def comparison(self) -> pd.DataFrame:
        """A row per estimator: Kott's summary of v(e) against v(d)."""
        rows = [
            {"estimator": label, **asdict(one.comparison)} for label, one in self.estimates.items()
        ]
        return pd.DataFrame(rows)

    def coefficients(self) -> pd.DataFrame:
        """A row per fitted model and term, on the scale on which the model was fitted."""
        return stacked(self._models, Parameters.coefficient_table)

    def variance_components(self) -> pd.DataFrame:
        """A row per fitted model and source of variance."""
        return stacked(self._models, Parameters.component_table)

    def summary(self) -> Summary:
        """The failures and warnings, and then every fitted model, as text."""
        models = [described(self._heading(label), one) for label, one in self._models.items()]
        return Summary(
            "\n\n".join(["\n".join(self._lead()), *(models or ["No model was fitted."])])
        )

    def _heading(self, label: str) -> str:
        """`recommended` lists the design estimator that it uses, and then the one that borrows."""
        used = [text for _, text in self.estimates[label].notes if text.code == "uses"]
        return f"{label}: {used[-1].values['title']}" if used else label

    @cached_property
    def _models(self) -> dict[str, Parameters]:
        return {
            label: found
            for label, one in self.estimates.items()
            if one.model_data and (found := parameters_of(one.model, one.model_data))
        }

    @cached_property
    def _counts(self) -> pd.api.extensions.ExtensionArray:
        counts, unknown = filled(self.n).astype(np.int64), np.isnan(self.n)
        if unknown.any():
            return pd.arrays.IntegerArray(counts, unknown)
        return pd.arrays.NumpyExtensionArray(counts)

    def _column(self, name: str, label: str) -> np.ndarray:
        if name not in COLUMNS or name == "n":
            raise InputError(
                f'There is no figure "{name}". {suggestion(name, COLUMNS[2:])}', "unknown-figure"
            )
        if name == "estimator":
            return np.array([label], dtype=object).repeat(len(self.domains))
        holder = self.judged[label] if name in _OF_FLAGS else self.estimates[label]
        column: np.ndarray = getattr(holder, _OF_FLAGS.get(name, name))
        return column


def _text(values: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Through Arrow, which spares pandas from checking the values one by one."""
    return pd.array(pa.array(values, pa.large_string()), dtype="str")
