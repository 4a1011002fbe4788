"""What is known of the population: a frame of units, or a table of sizes with totals or means."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from estimators.common.errors import InputError, counted, suggestion
from estimators.common.messages import Message, Remedy
from estimators.data.joining import JoinedFile, Joins, joinings
from estimators.data.keys import fold
from estimators.data.roles import Names, PopulationRoles, Source, entry


class Population:
    """A DataFrame or a file: a row per unit or, with `size`, a row per domain (× group).

    The keywords are the keys of [population] in docs/analysis.md.

    size : the column of each row's number of units. Without it, a row is one unit.
    weight : in a frame, how many units each row counts as, such as a household's people.
    values : whether a table's auxiliaries are "means" or "totals".
    probability : each unit's inclusion probability, in a frame.
    census : the outcome at an earlier census, for SPREE.
    keep_subtotals : keep the rows that look like sums of others.
    sum_over : the columns by which a table is finer than the sample.
    filter : the rows to use, such as {"year": 2021}.
    covariates : whether a covariate of the area holds "totals", which are divided by the size.
    columns : this file's names for the sample's columns, such as {"county": "County name"}.
    matches : its names for the sample's codes, such as {"county": {"Alamida": "Alameda"}}.
    join : further files by domain: each a path, a DataFrame, or a dict of the keys of [[join]].
    sheet, encoding, delimiter, decimal, thousands, header_row : override what the reader detects.
    missing : further codes for a missing value, such as ["-9", "income=999"].
    keep_rows : rows that are data, although they look like a total or a footnote.
    file : what messages call a DataFrame.
    """

    def __init__(
        self, source: Source, /, *, size: str | None = None, probability: str | None = None,
        values: Literal["means", "totals"] | None = None, census: str | None = None,
        keep_subtotals: bool | None = None, columns: Mapping[str, str] | None = None,
        matches: Mapping[str, Mapping[str, str]] | None = None, join: Joins = (),
        weight: str | None = None, sum_over: Names = (),
        filter: Mapping[str, Names | int | Sequence[int]] | None = None,
        covariates: Mapping[str, Literal["means", "totals"]] | None = None,
        sheet: str | None = None, encoding: str | None = None, delimiter: str | None = None,
        decimal: str | None = None, thousands: str | None = None, header_row: int | None = None,
        missing: Names = (), keep_rows: Names = (), file: str | None = None, **roles: Any,
    ) -> None:  # fmt: skip
        self.roles = PopulationRoles.from_call(locals())
        self.table = self.own_table = self.roles.open(source, "the population")
        self.joinings = joinings(join)
        for column in self.roles.columns.values():
            if not any(one.column(column) for one in self.joinings):
                self.table.resolve(column)
        # These are filled in, and `table` is widened, on the copy that is prepared for a survey.
        self.prepared_for: object = None
        self.joined: tuple[JoinedFile, ...] = ()
        self.unmade: dict[str, Message] = {}  # why it lacks a derived variable
        self.per_unit: set[str] = set()  # the columns that hold for each unit of their row

    def __repr__(self) -> str:
        return self.roles.summary(self, counted(self.table.rows, "row"))

    def column(self, in_sample: str | None) -> str | None:
        """This file's name for a column of the sample, if it has that column."""
        if not in_sample:
            return None
        return self.table.find(entry(self.roles.columns, in_sample) or in_sample)

    def file_of(self, column: str) -> JoinedFile | None:
        """The joined file that a column of `table` comes from."""
        return next((file for file in self.joined if column in file.columns), None)

    def why_unmade(self, in_sample: str) -> Message | None:
        return entry(self.unmade, in_sample)

    def matches(self, in_sample: str) -> dict[str, str]:
        """The accepted pairs of a column: the sample's spelling, and this file's."""
        return dict(entry(self.roles.matches, in_sample) or {})

    def required(self, in_sample: str) -> str:
        if column := self.column(in_sample):
            return column
        raise InputError(
            self.why_unmade(in_sample)
            or Message(
                f'{self.table.name} has no column "{in_sample}". {suggestion(in_sample, self.table.columns)}',
                "population-lacks-column",
                Remedy.setting("Say what it is called there", "population", columns=...),
                subject=in_sample,
            )
        )

    def level_columns(self, in_sample: str) -> dict[str, str]:
        """The columns named like tenure=owner, by their level."""
        name = fold(entry(self.roles.columns, in_sample) or in_sample)
        parts = {column: column.partition("=") for column in self.table.columns}
        return {
            level.strip(): column
            for column, (variable, sign, level) in parts.items()
            if sign and fold(variable) == name
        }
