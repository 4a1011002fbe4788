"""Published direct estimates, for someone who has no microdata."""

from functools import cached_property, reduce
from typing import Any

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, count_by
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, alerts_first
from estimators.data.columns import (
    crossed,
    refuse,
    shown_period,
)
from estimators.data.derived.definitions import Definitions, definitions
from estimators.data.domain_data import PublishedData, PublishedPanel, Structure
from estimators.data.extended import RowsOf
from estimators.data.joining import Joins, joinings
from estimators.data.matching.domains import Domains
from estimators.data.matching.regions import published_region
from estimators.data.published.errors import (
    about,
    misfits,
    read_errors,
    setting,
    without_controlled,
)
from estimators.data.published.table import published_table
from estimators.data.readers import Keys, Table
from estimators.data.redundancy import published_auxiliaries
from estimators.data.roles import ROW, DirectRoles, Names, Source
from estimators.data.sample.periods import ordered_periods, period_named
from estimators.data.subtotals import (
    SUBTOTAL_WORDS,
    among_estimates,
    cannot_be_totals,
    named_as_totals,
)
from estimators.data.variables import Variables, declared, variable_of, with_labels

_PER_CENT = ("%", "percent", "per cent", "pct", "rate", "share", "prevalence")
_KEEP = setting("Keep them as real domains", keep_subtotals=True)
_NO_SHARES = setting("Say that they are no shares", share=False)


class DirectEstimates:
    """A DataFrame or a file with a row per domain: its estimate, and its error.

    The keywords are the keys of [direct] in docs/analysis.md.

    domain : the column of the domains, or several that are crossed; by default the row number.
    period, current_period : the column of periods, and the one to estimate; by default the last.
    estimate : the direct estimate. A row with none is an unsampled domain.
    se, variance, moe, cv : its error; name one, or else both `lower` and `upper`.
    confidence : the level of `moe` or of the limits, such as 0.9.
    points, share : whether the error is in percentage points, and the estimates are shares.
    n, size : the sample size, and the population's, by which domains are added up.
    region : a column that holds whole domains.
    x, categorical : the auxiliaries, and those among them whose numbers are codes.
    keep_subtotals : keep the rows that look like sums of others.
    join : further files by domain: each a path, a DataFrame, or a dict of the keys of [[join]].
    derived, variables : new columns, and the labels, units and bounds of any, as in `Survey`.
    sheet, encoding, delimiter, decimal, thousands, header_row : override what the reader detects.
    missing : further codes for a missing value, such as ["-9", "income=999"].
    keep_rows : rows that are data, although they look like a total or a footnote.
    file : what messages call a DataFrame.
    """

    def __init__(
        self, source: Source, /, *, domain: Names | None = None, estimate: str | None = None,
        se: str | None = None, variance: str | None = None, moe: str | None = None,
        cv: str | None = None, lower: str | None = None, upper: str | None = None,
        confidence: float | None = None, points: bool | None = None, share: bool | None = None,
        n: str | None = None, size: str | None = None, x: Names = (), categorical: Names = (),
        region: str | None = None, keep_subtotals: bool | None = None, period: str | None = None,
        current_period: str | int | None = None, join: Joins = (),
        derived: Definitions | None = None, variables: Variables | None = None,
        sheet: str | None = None, encoding: str | None = None, delimiter: str | None = None,
        decimal: str | None = None, thousands: str | None = None, header_row: int | None = None,
        missing: Names = (), keep_rows: Names = (), file: str | None = None, **roles: Any,
    ) -> None:  # fmt: skip
        self.roles = DirectRoles.from_call(locals())
        self.variables, table = declared(variables), self.roles.open(source, "the direct estimates")
        table, controlled = without_controlled(table, self.roles)
        table, self.joined = published_table(
            table, self.roles, joinings(join), definitions(derived)
        )
        self.table = with_labels(table, self.variables)
        self.warnings: list[Message] = []
        # A joined file may have added rows at the end.
        self._read(self.table, np.pad(controlled, (0, table.rows - len(controlled))))

    def _read(self, table: Table, controlled: Mask) -> None:
        roles = self.roles
        table.load([*roles.domain, *filter(None, [roles.period])], [*roles.figures, *roles.x])
        direct = table.numbers(roles.estimate)
        if np.isnan(direct).all():
            raise InputError(
                f"{table.name} has no estimate. Check the column of estimates.",
                "no-estimates",
                subject=roles.estimate,
            )
        se, n = read_errors(table, roles, direct, self.warnings), self._sample_sizes()
        exact = controlled & ~np.isnan(direct)
        se = np.where(exact, 0, se)
        period, times = Keys(np.zeros(table.rows, np.intp), ("",)), np.zeros(1)
        wanted = roles.current_period
        if roles.period:
            period, times = ordered_periods(table, roles.period, self.warnings)
            wanted = wanted and shown_period(table, roles.period, wanted)
        current = period_named(wanted, period.labels, table.name)
        # Which rows of the file are domains.
        self._kept: Mask = np.ones(table.rows, dtype=bool)
        for rows in (period.codes == one for one in range(len(times))):
            self._kept[rows] = ~self._subtotals(rows, direct[rows], se[rows], n[rows])
        kept = self._kept
        self.domains, row_of = self._domains(period, ~np.isnan(direct), current)

        exact = np.append(exact, False)[row_of]
        if names := self.domains.labels[exact.any(axis=1)].tolist():
            cause = (
                f"{counted(len(names), 'estimate is', 'estimates are')} marked as controlled "
                f"({listed(names)}). Such an estimate has no sampling error, and stays as it is."
            )
            self.warnings.append(
                about(table, roles.error_column, cause, "controlled-estimates", domains=names)
            )
        self.warnings += misfits(table, roles, direct[kept], se[kept])
        self.variable = variable_of(table, self.variables, roles.estimate)
        self.variable.require_within(table, roles.estimate, direct, kept)
        if roles.share and self._is_per_cent(direct[kept]):
            direct, se = direct / 100, se / 100
        is_share = roles.share
        if is_share is None:
            is_share = not self.variable.bounds and self._is_share(direct[kept], se[kept])
            is_share = is_share or self.variable.bounds == (0, 1)
        x, auxiliaries = published_auxiliaries(table, roles, kept, period.codes, self.warnings)
        # By domain and period. The row -1 is the blank that is added here.
        direct, variance, n, x = (
            np.insert(values, len(values), np.nan, axis=0)[row_of]
            for values in (direct, se**2, n, x)
        )
        panel = (
            PublishedPanel(direct, variance, x, period.labels, times, n, exact)
            if roles.period
            else None
        )
        region = published_region(table, roles.region, row_of, self.domains, self.warnings)
        structure = Structure.of(self.domains.keys, region)
        self.by_period = [
            PublishedData(
                direct[:, at],
                variance[:, at],
                n[:, at],
                x[:, at],
                auxiliaries,
                is_share=is_share,
                panel=panel,
                period=at,
                structure=lambda: structure,
                bounds=self.variable.bounds,
                exact=exact[:, at],
            )
            for at in range(len(times))
        ]
        self.data = self.by_period[current]
        self.warnings = alerts_first(dict.fromkeys([*self.warnings, *table.warnings]))
        if not np.array_equal(row_of[:, current], np.arange(table.rows)):
            # Whoever looks for further auxiliaries here needs a row per domain.
            self.table = RowsOf(table, row_of[:, current])

    def __repr__(self) -> str:
        return self.roles.summary(self, counted(len(self.domains), "domain"))

    def _sample_sizes(self) -> Floats:
        if not (column := self.roles.n):
            return np.full(self.table.rows, np.nan)
        n = self.table.numbers(column)
        wrong = (n < 0) | (np.nan_to_num(n) % 1 != 0) | (n > 1e15)
        advice = "Give the number of sampled units."
        refuse(self.table, column, wrong, "no whole number", advice, "sample-size-not-whole")
        return n

    @cached_property
    def _keys(self) -> dict[str, Keys]:
        if self.roles.domain:
            return {name: self.table.keys(name) for name in self.roles.domain}
        cause = f"{self.table.name} has no domain column, so its rows are numbered from 1."
        self.warnings.append(Message(cause, "rows-numbered", subject=self.table.name))
        rows = np.arange(self.table.rows)
        return {ROW: Keys(rows, tuple(map(str, rows + 1)))}

    def _subtotals(self, period: Mask, direct: Floats, se: Floats, n: Floats) -> Mask:
        """Among the rows of one period."""
        table, found = self.table, np.zeros(len(direct), dtype=bool)
        if self.roles.keep_subtotals:
            return found
        keys = [Keys(key.codes[period], key.labels) for key in self._keys.values()]
        for key in keys:
            named = np.append(named_as_totals(key.labels), False)[key.codes]
            found |= named & ~named.all()
        texts = (np.array([*key.labels, ""], dtype=object)[key.codes] for key in keys)
        names = reduce(lambda left, right: left + " | " + right, texts)
        if len(keys) == 1 and found.any():
            is_plain = np.array([name.casefold() in SUBTOTAL_WORDS for name in names])
            found &= is_plain | ~cannot_be_totals(found, direct, se)
        rows = np.flatnonzero(~found)
        sure, likely, doubtful = among_estimates(direct[rows], se[rows] ** 2, n[rows])
        if self.roles.keep_subtotals is False:
            sure, likely = sure + likely, []
        found[rows[[one.row for one in sure]]] = True
        if np.isnan(direct[~found]).all():
            return np.zeros_like(found)
        labels, others = names[rows].tolist(), len(rows) - len(sure)
        if found.any():
            reason = f" {sure[0].described(labels, others)}." if sure else ""
            cause = (
                f"{table.name}: {counted(int(found.sum()), 'row')} of totals ({listed(names[found])}) "
                f"left out, as they would count twice in a model.{reason}"
            )
            self.warnings.append(
                Message(cause, "published-totals-left-out", _KEEP, subject=table.name)
            )
        if suspects := likely or doubtful:
            reasons = "; ".join(one.described(labels, others - 1) for one in suspects[:3])
            leave_out = setting("Leave them out as totals", keep_subtotals=False)
            self.warnings.append(
                Message(
                    f"{table.name}: {reasons}. Such a row is kept as a domain. If it adds others "
                    f"up, it counts twice in a model{'.' if likely else ', and should be removed.'}",
                    "published-total-suspected",
                    _KEEP,
                    *[leave_out] * bool(likely),
                    # A doubtful sum comes about by chance in one honest table of fifty.
                    severity="alert" if likely else "warning",
                    subject=table.name,
                )
            )
        return found

    def _domains(self, period: Keys, sampled: Mask, current: int) -> tuple[Domains, Codes]:
        """The domains in the file's order, and the row of each in each period, or -1."""
        table, keys, rows = self.table, self._keys, np.flatnonzero(self._kept)
        for name in self.roles.domain:
            absent = self._kept & (keys[name].codes < 0)
            refuse(
                table,
                name,
                absent,
                "no domain",
                "Fill it in, or remove those rows.",
                "blank-domain",
            )
        domain, example = crossed([key.codes[rows] for key in keys.values()])
        text = {
            n: np.array(k.labels, dtype=object)[k.codes[rows[example]]] for n, k in keys.items()
        }
        row_of = np.full((len(example), len(period.labels)), -1)
        row_of[domain, period.codes[rows]] = rows
        domains = Domains(text, np.append(sampled, False)[row_of[:, current]], None)
        if (repeated := count_by(domain, len(example)) > (row_of >= 0).sum(axis=1)).any():
            raise InputError(
                f"{table.name}, {listed(keys)}: {counted(int(repeated.sum()), 'domain has', 'domains have')}"
                f" duplicate rows ({listed(domains.labels[repeated])}). Keep one row for each"
                + (" period." if self.roles.period else "."),
                "published-duplicates",
                *[setting("Name the column of periods", period=...)] * (not self.roles.period),
                subject=table.name,
            )
        return domains, row_of

    def _is_per_cent(self, direct: Floats) -> bool:
        """Whether estimates that are declared as shares run to 100, and not to 1."""
        table, column = self.table, self.roles.estimate
        values = table.numbers(column)
        outside = (values < 0) | (values > (1 if table.is_per_cent(column) else 100))
        fault = "a share below 0 or above 100%"
        refuse(table, column, self._kept & outside, fault, "", "share-out-of-range", _NO_SHARES)
        if np.nanmax(direct) <= 1:
            return False
        cause = "the shares are read as per cent, so 12 is shown as 0.12."
        self.warnings.append(about(table, column, cause, "shares-in-per-cent"))
        return True

    def _is_share(self, direct: Floats, se: Floats) -> bool:
        table, column, largest = self.table, self.roles.estimate, np.nanmax(direct)
        if np.nanmin(direct) < 0 or largest > 100:
            return False
        # No share has a standard error above 1/2.
        if largest <= 1 and (se > 0.5).sum() <= (se <= 0.5).sum():
            cause = (
                "every estimate lies from 0 to 1, so they are taken as shares, and their intervals "
                "stay in that range."
            )
            self.warnings.append(about(table, column, cause, "shares-guessed", _NO_SHARES))
            return True
        is_named = any(word in column.casefold() for word in _PER_CENT)
        if largest > 1 and (is_named or ((direct < 2 * se) | (direct + 2 * se > 100)).any()):
            cause = "the intervals are not kept within 0 and 100."
            remedy = setting("Take the estimates as shares in per cent", share=True)
            self.warnings.append(about(table, column, cause, "maybe-per-cent", remedy))
        return False
