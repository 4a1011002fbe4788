"""A remedy changes keys of the analysis file. A page names the controls that hold them."""

from estimators.common import Change, Message

FOLD = "More roles and reading options"

# Each key's control, by where it stands. "table.key" goes before a plain key.
CONTROLS = {
    "on the Data page": {
        "columns": "Column for …",
        "confidence": "Its confidence level",
        "current_period": "Estimate for",
        "cv": "The error is a",
        "derived": "New variable",
        "estimate": "Estimate",
        "fay": "Fay's coefficient",
        "fpc": "fpc",
        "join.values": "Its figures are",
        "lower": "The error is a",
        "moe": "The error is a",
        "n": "Sample size",
        "neighbours.layer": "Layer",
        "neighbours.shape_key": "Properties that name a shape",
        "on": "Joined by",
        "pooled_periods": "Periods to pool",
        "population.weight": "Each row counts as",
        "psu": "PSU",
        "replicate_method": "Method",
        "replicate_scale": "Multiplier",
        "se": "The error is a",
        "sheet": "Sheet",
        "size": "Size",
        "stratum": "Stratum",
        "unit": "Unit",
        "upper": "Upper limit",
        "values": "The auxiliaries are",
        "variance": "The error is a",
        "weight": "Weight",
    },
    f"on the Data page, under “{FOLD}”": {
        "categorical": "Auxiliaries whose numbers are categories",
        "census": "Earlier census",
        "decimal": "Decimal mark",
        "delimiter": "Separator",
        "encoding": "Encoding",
        "exact_keys": "Keep apart names that differ only in letter case or spaces",
        "filter": "Limit to a subpopulation by",
        "group": "Post-strata",
        "header_row": "Header row",
        "keep_rows": "Rows that are data",
        "keep_subtotals": "Keep rows that look like subtotals",
        "missing": "Codes that mean no answer",
        "neighbours.file": "Neighbours",
        "period": "Period",
        "points": "The error is in percentage points",
        "probability": "Inclusion probability",
        "population.filter": "Use only some rows, by",
        "region": "Region",
        "replicates": "Replicate weights",
        "scale_weights": "Scale the weights to the population",
        "selection": "Units were drawn",
        "share": "The estimates are shares",
        "single_psu": "A stratum with one PSU",
        "skip_missing_weights": "Leave out rows with no weight",
        "ssu": "Second-stage unit",
        "ssu_fpc": "Second-stage fpc",
        "sum_over": "Add the rows up over",
        "thousands": "Thousands mark",
    },
    "on the Data page, under “Reading options of the neighbours”": {
        "neighbours.area": "Columns of the area",
        "neighbours.domain": "Domain columns that it names",
        "neighbours.fill_down": "A row with no area",
        "neighbours.neighbour": "Columns of its neighbours",
        "neighbours.order": "If it has no names, take",
        "neighbours.weight": "Column in which 0 means no pair",
    },
    "on the Estimates page, under “Map”": {
        "report.layer": "Layer",
        "report.shape_key": "Properties that name a shape",
    },
    "in the sidebar": {
        "denominator": "Denominator",
        "domain": "Domains",
        "errors": "Textbook errors",
        "estimator": "Estimator options",
        "estimator.name": "Estimators",
        "level": "Category to count",
        "target": "Target",
        "threshold": "Poverty line",
        "x": "Auxiliaries",
        "y": "Outcome",
    },
    "on the Report page": {
        "benchmark": "Roll up and benchmark",
        "caution_cv": "Caution above CV, %",
        "least_n": "Least sample size",
        "merge": "Collapse small domains",
        "report.estimator": "Estimator proposed",
        "roll_up": "Roll up and benchmark",
        "direct.size": "Population of each domain",
        "rule": "Rule",
        "suppress_cv": "Suppress above CV, %",
    },
}
_PLACED = {key: (label, place) for place, held in CONTROLS.items() for key, label in held.items()}


def in_page_words(text: str) -> str:
    """A message with the name of a control for each change. Other text is left as it is."""
    return text.worded(control_of) if isinstance(text, Message) else text


def control_of(change: Change) -> str:
    """Empty where no control holds the key."""
    found = _control(change.table, change.key)
    return f"“{found[0]}” {found[1]}" if found else ""


def label_of_key(table: str, key: str) -> str:
    found = _control(table, key)
    return found[0] if found else key.replace("_", " ").capitalize()


def _control(table: str, key: str) -> tuple[str, str] | None:
    # The keys of these tables are options and the user's own names.
    is_own = table in ("estimator", "derived", "variables", "benchmark", "roll_up", "simulation")
    return _PLACED.get(f"{table}.{key}") or _PLACED.get(table if is_own else key)
