"""A sample with its roles, read and checked once."""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import (
    answers,
    auxiliary_matrix,
    has_level,
    in_order,
    is_missing,
    level_code,
    note_blank_codes,
    one_spelling,
    outcome_among,
    read_auxiliaries,
    refuse,
    shown_period,
    where,
)
from estimators.data.derived.definitions import Definitions, definitions
from estimators.data.domain_data import Auxiliary, Categories
from estimators.data.extended import RowsOf, bands_of
from estimators.data.readers import Keys, Table
from estimators.data.readers.notation import NO_VALUE, is_number
from estimators.data.roles import Names, ReplicateMethod, SampleRoles, SinglePsu, Source
from estimators.data.sample.design import Clustering, read_clustering, read_weights
from estimators.data.sample.periods import Periods, read_periods
from estimators.data.sample.replicates import Replication, read_replication
from estimators.data.sample.saved_design import with_saved_design
from estimators.data.sample.table import sample_table
from estimators.data.variables import Outcome, Variables, declared, variable_of, with_labels

MOST_OUTCOMES = 200


class Survey:
    """A survey sample: a DataFrame or a file, and the roles of its columns.

    The keywords are the keys of [sample] in docs/analysis.md; `y` and `domain` are required.

    y : the outcome. With `level`, the share of that category; with `denominator`, a ratio.
        A list gives several outcomes, as does `every_level`: true, or the columns of y to split.
    domain : the column of the domains, or several that are crossed.
    x, categorical : the auxiliaries, and those among them whose numbers are codes. One that the
        sample lacks is a covariate of the area, and is taken from the population or a joined file.
    group : the post-strata.
    region : a column of the sample or the population that holds whole domains.
    weight, probability : the survey weight, or else the inclusion probability.
    scale_weights : whether to scale the weights to the population; by default, relative ones are.
    skip_missing_weights : leave out the rows that have no weight.
    stratum, psu, fpc : the first stage; `fpc` is the stratum's PSUs or its sampling fraction.
    ssu, ssu_fpc : the second stage.
    single_psu : what to do with a stratum that has one PSU.
    selection : "lahiri", if the sample was drawn by Lahiri's scheme.
    replicates, replicate_method, replicate_scale, fay : replicate weights, such as "rep*".
    filter : the subpopulation, such as {"age": ["adult", "old"]}.
    merge : domains to join, such as {"county": {"Alpine": "Sierra"}}.
    exact_keys : keep names apart that differ only in letter case or spacing.
    period, unit : the period of a repeated survey, and what links its rows across periods.
    current_period, pooled_periods : the period to estimate, and how many up to it to average.
    derived : new columns, such as {"poor": "income < 10900"}: see docs/derived.md.
    variables : a column's label, unit and bounds, such as {"income": {"unit": "€", "lower": 0}}.
    sheet, encoding, delimiter, decimal, thousands, header_row : override what the reader detects.
    missing : further codes for a missing value, such as ["-9", "income=999"].
    keep_rows : rows that are data, although they look like a total or a footnote.
    file : what messages call a DataFrame.
    """

    def __init__(
        self, source: Source, /, *, y: Names | None = None, domain: Names | None = None,
        level: str | int | None = None, denominator: str | None = None,
        x: Names = (), categorical: Names = (), group: str | None = None,
        region: str | None = None, scale_weights: bool | None = None,
        skip_missing_weights: bool | None = None,
        weight: str | None = None, probability: str | None = None, stratum: str | None = None,
        psu: str | None = None, fpc: str | None = None, ssu: str | None = None,
        ssu_fpc: str | None = None, single_psu: SinglePsu | None = None,
        selection: Literal["lahiri"] | None = None, replicates: Names | None = None,
        replicate_method: ReplicateMethod | None = None, fay: float | None = None,
        replicate_scale: float | Sequence[float] | None = None, exact_keys: bool = False,
        filter: Mapping[str, Names | int | Sequence[int]] | None = None,
        merge: Mapping[str, Mapping[str, str]] | None = None, period: str | None = None,
        unit: str | None = None, current_period: str | int | None = None,
        pooled_periods: int | None = None, every_level: bool | Names | None = None,
        derived: Definitions | None = None, variables: Variables | None = None,
        sheet: str | None = None, encoding: str | None = None, delimiter: str | None = None,
        decimal: str | None = None, thousands: str | None = None, header_row: int | None = None,
        missing: Names = (), keep_rows: Names = (), file: str | None = None, **roles: Any,
    ) -> None:  # fmt: skip
        self.roles = SampleRoles.from_call(locals())
        table, self.variables = self.roles.open(source, "the sample"), declared(variables)
        if table.is_empty:
            raise InputError(
                f"{table.name} has no rows. Choose a file that holds the sample.",
                "no-rows",
                subject=table.name,
            )
        self.roles, self.warnings = with_saved_design(table, self.roles)
        self._open(table, derived)
        if len(lost := self._rows_outside_the_design()):
            self._open(RowsOf(table, np.delete(np.arange(table.rows), lost)), derived)
        self.covariates = tuple(name for name in self.roles.x if not self.table.find(name))
        # Of several outcomes: each one's own survey or its error, and the columns of them all.
        self.by_outcome: dict[str, Survey | InputError] = {}
        self.outcomes = self._listed_outcomes()
        self.weight = read_weights(self.table, self.roles, self.warnings)
        if self.roles.has_several:
            self._read_shared()
            self._read_several()
        else:
            self._read_outcome()
            self._read_shared()
            self._settle_rows()

    def _open(self, table: Table, derived: Definitions | None) -> None:
        table, self.derived = sample_table(table, self.roles, definitions(derived))
        self.table = with_labels(table, self.variables)
        self._prefetch()

    def _rows_outside_the_design(self) -> Codes:
        """Rows with no weight stay in the design, unless they lack their place in it too."""
        roles, table = self.roles, self.table
        column = roles.weight or roles.probability
        if not (column and (blank := np.isnan(table.numbers(column))).any()):
            return np.zeros(0, dtype=np.intp)
        refused = blank & (blank.all() or not roles.skip_missing_weights)
        for name, levels in roles.filter.items():
            refused &= has_level(table, name, self._keys(name), levels)
        skip = Remedy.setting("Leave those rows out", "sample", skip_missing_weights=True)
        remedies = [] if blank.all() else [skip]
        refuse(
            table,
            column,
            refused,
            "a missing weight",
            "" if remedies else "Choose another column.",
            "missing-weight",
            *remedies,
        )
        design = (
            roles.stratum,
            roles.psu,
            roles.ssu,
            roles.fpc,
            roles.ssu_fpc,
            roles.period,
            roles.unit,
        )
        placed = np.logical_and.reduce([table.codes(name) >= 0 for name in design if name])
        lost = np.flatnonzero(blank & ~placed)
        if len(lost):
            found = (
                f"{where(table, column)}: {counted(len(lost), 'row has', 'rows have')} no weight"
            )
            cause = f"{found} and no place in the design: left out."
            self.warnings.append(Message(cause, "rows-left-out", subject=column, rows=len(lost)))
        return lost

    def _in_sample(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if self.table.find(name)]

    def _read_shared(self) -> None:
        """Every array has a value for each row of the file; `used` says which ones count."""
        self.used: Mask = np.ones(self.table.rows, dtype=bool)
        self.denominator = self.table.numbers(c) if (c := self.roles.denominator) else None
        domain_keys = [self._keys(column) for column in self.roles.domain]
        self._group = group = self._keys(self.roles.group) if self.roles.group else None
        self._x = x = read_auxiliaries(
            self.table,
            self._in_sample(self.roles.x),
            self._in_sample(self.roles.categorical),
            self.warnings,
            self.roles.exact_keys,
            "sample",
        )
        for name, keys in zip(self.roles.domain, domain_keys, strict=True):
            # Among names, NA is one more. Among numbers, it is more likely a missing value.
            names = [label for label in keys.labels if label.casefold() not in NO_VALUE]
            if len(names) < len(keys.labels) and all(map(is_number, names)):
                note_blank_codes(self.table, name, keys, self.warnings)
        if self.roles.group and group:
            note_blank_codes(self.table, self.roles.group, group, self.warnings)

        self._leave_out_filtered()
        self.in_subpopulation = self.used
        # A domain whose every answer is missing still gets its row in the results.
        self.listed = self.used & np.logical_and.reduce([keys.codes >= 0 for keys in domain_keys])
        if column := self.roles.weight or self.roles.probability:
            self._leave_out(np.isnan(self.table.numbers(column)), column, "no weight")
        self._leave_out(self.weight == 0, self.roles.weight, "a weight of 0")
        needed = [(self.roles.denominator, self.denominator), *x.items()]
        needed += [*zip(self.roles.domain, domain_keys, strict=True), (self.roles.group, group)]
        self._gaps = [(name, is_missing(values)) for name, values in needed if values is not None]
        self._on_rows: dict[
            bytes, tuple[Mask, Keys | None, Floats, tuple[Auxiliary, ...], list[Message]]
        ] = {}

        self.domain_keys = [
            in_order(keys, self.listed, bands_of(self.table, name))
            for name, keys in zip(self.roles.domain, domain_keys, strict=True)
        ]
        if self.roles.period and (current := self.roles.current_period):
            current = shown_period(self.table, self.roles.period, current)
            self.roles = replace(self.roles, current_period=current)
        self._design_notes: list[Message] = []
        self.periods: Periods | None = read_periods(self.table, self.roles, self._design_notes)
        self.design: Clustering | Replication = (
            read_replication(self.table, self.roles, self.weight, self._design_notes)
            if self.roles.replicates
            else read_clustering(self.table, self.roles, self._design_notes)
        )

    def _read_outcome(self) -> None:
        self.level: str | None = None  # the chosen category, as the file spells it
        self._answers: Keys | None = None
        self.y = self._outcome()
        self._note_plausible_values()

    def _settle_rows(self) -> None:
        for column, rows in [(self.roles.y, np.isnan(self.y)), *self._gaps]:
            self._leave_out(rows, column, "no value")
        self.variable = variable_of(self.table, self.variables, self.roles.y)
        self.bounds = self.variable.bounds if self.level is None else None
        if self.bounds:
            self.variable.require_within(self.table, self.roles.y, self.y, self.used)
        # Outcomes with the same rows get the very same arrays, and so share the work on them.
        if (key := np.packbits(self.used).tobytes()) not in self._on_rows:
            bands = bands_of(self.table, self.roles.group)
            group = in_order(self._group, self.used, bands) if self._group else None
            notes: list[Message] = []
            x = auxiliary_matrix(self.table, self._x, self.used, notes)
            self._on_rows[key] = self.used, group, *x, notes
        self.used, self.group, self.x, self.auxiliaries, notes = self._on_rows[key]
        self.warnings += notes + outcome_among(self.table, self.roles.y, self.roles.x, "sample")
        self._from_reader = self.table.warnings
        self.warnings = list(
            dict.fromkeys([*self._from_reader, *self.warnings, *self._design_notes])
        )

    def _read_several(self) -> None:
        """This survey then has the arrays of the first outcome that could be read."""
        found: dict[str, Survey | InputError] = {}
        for outcome in self.outcomes:
            one = found[outcome.name] = copy(self)
            one.roles, one.warnings = (
                self.roles.for_outcome(outcome.column, outcome.level),
                [*self.warnings],
            )
            try:
                one._read_outcome()
                one._settle_rows()
            except InputError as error:
                found[outcome.name] = error.with_traceback(None)
        read = [one for one in found.values() if isinstance(one, Survey)]
        if not read:
            first = next(one for one in found.values() if isinstance(one, InputError))
            raise InputError(first.message.after("No outcome can be read. "))
        for one in read:
            # The reader has by now seen every outcome's column.
            own = [warning for warning in one.warnings if warning not in one._from_reader]
            one.warnings = list(dict.fromkeys([*self.table.warnings, *own]))
        vars(self).update(vars(read[0]), roles=self.roles, by_outcome=found)

    def _listed_outcomes(self) -> tuple[Outcome, ...]:
        roles, found = self.roles, list[Outcome]()
        for column in roles.outcomes or (roles.y,):
            levels: Sequence[str | None] = ()
            is_split = roles.every_level is True or column in (roles.every_level or ())
            if is_split and self.table.find(column):
                levels = in_order(
                    answers(self._keys(column)),
                    np.ones(self.table.rows, bool),
                    bands_of(self.table, column),
                ).labels
            found += [Outcome(column, level) for level in levels or [roles.level]]
        if len(found) > MOST_OUTCOMES:
            raise InputError(
                f"That makes {len(found):,} outcomes, and the limit is {MOST_OUTCOMES}. Choose fewer, "
                "or ask for every level only of a column with few categories.",
                "too-many-outcomes",
                outcomes=len(found),
            )
        return tuple(found)

    def __repr__(self) -> str:
        roles, design = self.roles, self.design
        if isinstance(design, Replication):
            kind = f"{len(design.factors)} {roles.replicate_method or 'replicate'} weights"
        else:
            stages = "two-stage" if design.second_stage else "cluster" if roles.psu else "element"
            strata = f" in {len(design.strata.labels):,} strata" if roles.stratum else ""
            kind = f"{stages} sample{strata}, {'without' if roles.fpc else 'with'} replacement"
        return self.roles.summary(self, f"{counted(int(self.used.sum()), 'row')}, {kind}")

    def categories(self, rows: Mask | slice) -> Categories | None:
        """Of these rows, where the outcome is the share of one category."""
        if (keys := self._answers) is None or self.level is None or self.roles.denominator:
            return None
        levels = tuple(np.flatnonzero(np.bincount(keys.codes[self.used])).tolist())
        return Categories(self.roles.y, keys.codes[rows], levels, keys.labels.index(self.level))

    def _prefetch(self) -> None:
        roles = self.roles
        keys = [
            *roles.domain,
            roles.stratum,
            roles.psu,
            roles.ssu,
            roles.group,
            roles.period,
            roles.unit,
        ]
        keys += [
            *roles.filter,
            *self._in_sample(roles.categorical),
            roles.y if roles.level and not roles.outcomes else None,
        ]
        numbers = [roles.y, roles.denominator, roles.weight, roles.probability, roles.fpc]
        numbers += self._in_sample(roles.x)
        key_columns = [self.table.resolve(column) for column in keys if column]
        # One of several outcomes that is not there fails alone.
        numbers[:1] = filter(self.table.find, roles.outcomes) if roles.outcomes else [roles.y]
        self.table.load(key_columns, [self.table.resolve(column) for column in numbers if column])

    def _keys(self, column: str) -> Keys:
        keys = self.table.keys(column)
        if self.roles.exact_keys:
            return keys
        return one_spelling(keys, where(self.table, column), self.warnings)

    def _outcome(self) -> Floats:
        column, level = self.roles.y, self.roles.level
        if level is not None:
            self.table.categories(column)
            self._answers = keys = answers(self._keys(column), level)
            self.level = level_code(self.table, column, keys, level)
            return np.where(keys.codes < 0, np.nan, keys.codes == keys.labels.index(self.level))
        if self.table.kind(column) == "text":
            labels = self.table.keys(column).labels
            try:
                return self.table.numbers(column)
            except InputError as error:
                raise InputError(
                    f"{error.message.cause} Its categories are {listed(labels)}.",
                    "outcome-is-text",
                    Remedy.setting("Choose the category to count", "sample", level=...),
                    *error.message.remedies,
                    subject=column,
                ) from None
        return self.table.numbers(column)

    def _note_plausible_values(self) -> None:
        column = self.table.resolve(self.roles.y)
        siblings = {re.sub(r"(?i)pv\d+", f"pv{number}", column) for number in (1, 2)}
        listed_too = {re.sub(r"(?i)pv\d+", "pv1", one.column).casefold() for one in self.outcomes}
        is_listed = len(listed_too) < len({one.column for one in self.outcomes})
        if len(siblings) > 1 and (is_listed or all(map(self.table.find, siblings))):
            self.warnings.append(
                Message(
                    f"{where(self.table, column)} looks like one of several plausible values, so the "
                    "errors are too small. Run the analysis for each, and combine the results by "
                    "Rubin's rules.",
                    "plausible-values",
                    subject=column,
                )
            )

    def _leave_out_filtered(self) -> None:
        for column, levels in self.roles.filter.items():
            kept = has_level(self.table, column, self._keys(column), levels)
            self._leave_out(~kept, column, f"another value than {listed(levels)}")

    def _leave_out(self, rows: Mask, column: str | None, fault: str) -> None:
        count = int(np.count_nonzero(rows & self.used))
        if not count or column is None:
            return
        self.used = self.used & ~rows
        found = f"{where(self.table, column)}: {counted(count, 'row has', 'rows have')} {fault}"
        if not self.used.any():
            raise InputError(
                f"{found}, which leaves no row to estimate from. Check the column.",
                "no-rows",
                subject=column,
            )
        self.warnings.append(
            Message(
                f"{found}: left out of the estimates, but kept in the design.",
                "rows-left-out",
                subject=column,
                rows=count,
            )
        )
