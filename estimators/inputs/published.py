"""Published direct estimates, for someone who has no microdata."""

from typing import Any

import numpy as np

from estimators.arrays import count_by
from estimators.errors import InputError, counted, listed
from estimators.inputs.columns import auxiliary_matrix, crossed, read_auxiliaries, refuse, where
from estimators.inputs.data import PublishedData
from estimators.inputs.matching import Domains
from estimators.inputs.roles import DirectRoles, Source
from estimators.tables.footer import TOTAL_WORDS


class DirectEstimates:
    """A DataFrame or a file with a row per domain: its estimate, and its se or variance.

    The keywords are the keys of [direct] in the analysis file. A row with no estimate is an
    unsampled domain.
    """

    def __init__(self, source: Source, /, **roles: Any) -> None:
        self.roles = DirectRoles.from_keys(roles)
        self.table = table = self.roles.open(source, "the direct estimates")
        self.warnings: list[str] = []
        numbers = [self.roles.estimate, self.roles.se, self.roles.variance, self.roles.n]
        table.load(self.roles.domain, [*filter(None, numbers), *self.roles.x])
        direct = table.numbers(self.roles.estimate)
        if np.isnan(direct).all():
            raise InputError(f"{table.name} has no estimate. Check the column of estimates.")
        self.domains = self._domains(~np.isnan(direct))

        column = self.roles.se or self.roles.variance or ""
        error = table.numbers(column)
        refuse(table, column, error < 0, "a negative value", "Correct those rows, or empty them.")
        variance = np.where(np.isnan(direct), np.nan, error**2 if self.roles.se else error)
        n = table.numbers(self.roles.n) if self.roles.n else np.full(table.rows, np.nan)
        if self.roles.n:
            wrong = (n < 0) | (np.nan_to_num(n) % 1 != 0) | (n > 1e15)
            refuse(
                table, self.roles.n, wrong, "no whole number", "Give the number of sampled units."
            )
        read = read_auxiliaries(table, self.roles.x, self.roles.categorical, self.warnings)
        x, auxiliaries = auxiliary_matrix(table, read, np.ones(table.rows, dtype=bool))
        self.data = PublishedData(direct, variance, n, x, auxiliaries)
        self.warnings += table.warnings

    def _domains(self, sampled: np.ndarray) -> Domains:
        table, keys = self.table, {name: self.table.keys(name) for name in self.roles.domain}
        for name, column in keys.items():
            refuse(table, name, column.codes < 0, "no domain", "Fill it in, or remove those rows.")
            if sums := [label for label in column.labels if label.casefold() in TOTAL_WORDS]:
                self.warnings.append(
                    f'{where(table, name)}: "{sums[0]}" is read as a domain like any other. If its '
                    "rows add others up, remove them: they would count twice in a model."
                )
        text = {name: np.array(key.labels, dtype=object)[key.codes] for name, key in keys.items()}
        domains = Domains(text, sampled, None)
        domain, example = crossed([column.codes for column in keys.values()])
        if len(repeated := example[count_by(domain, len(example)) > 1]):
            raise InputError(
                f"{table.name}, {listed(keys)}: {counted(len(repeated), 'domain has', 'domains have')}"
                f" duplicate rows ({listed(domains.labels[repeated])}). Keep one row for each."
            )
        return domains
