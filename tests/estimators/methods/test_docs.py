"""docs/methods.md lists the catalogue as it is.

After a change to the catalogue: python -m tests.estimators.methods.test_docs
"""

import re
from pathlib import Path

from estimators.catalogue import CATALOGUE, FAMILY_TITLES
from estimators.methods.base.sources import SGM, SH

PAGE = Path(__file__).parents[3] / "docs" / "methods.md"
GENERATED = re.compile(r"(?<=<!-- catalogue -->\n).*(?=<!-- end of catalogue -->)", re.DOTALL)
# What many rows would repeat, and the short forms that the page explains.
SHORT = {
    SGM: "SGM",
    SH: "SH",
    "`pair`, `x`, `by_group`, `intercept`, `variance_power`, `slope`, `weights_lag`": "parts",
    "The domains' sizes, and their totals of every auxiliary": "N, X",
    "Nothing for a mean; the domains' sizes for a total": "N for totals",
    "A positive auxiliary and its population totals": "Positive x, X",
    "The domains' sizes": "N",
    "a number from ": "",
    "one of ": "",
}


def code(values):
    return ", ".join(f"`{value}`" for value in values)


def short(cell):
    for whole, abbreviation in SHORT.items():
        cell = cell.replace(whole, abbreviation)
    return cell.replace("|", r"\|")


def table(heading, columns, rows):
    lines = ["| " + " | ".join(map(short, row)) + " |" for row in (columns, *rows)]
    return "\n".join([f"### {heading}", "", lines[0], "|---" * len(columns) + "|", *lines[1:], ""])


def default(value):
    if value is None:
        return "not set"
    return code(
        [
            f"{value:g}"
            if type(value) in (int, float)
            else str(value).lower()
            if isinstance(value, bool)
            else value
        ]
    )


def listing():
    tables, users = [], {}
    for family, title in FAMILY_TITLES.items():
        rows = [
            [
                f"`{m.name}`: {m.title}",
                f"${m.formula}$",
                m.source,
                m.needs,
                code(o.name for o in m.options),
            ]
            for m in CATALOGUE.values()
            if m.family == family
        ]
        tables.append(table(title, ["Estimator", "Formula", "Source", "Needs", "Options"], rows))
    for method in CATALOGUE.values():
        for option in method.options:
            values = option.allowed.replace('"', "`")
            setting = default(option.default), values, f"{option.title}. {option.help}"
            users.setdefault(option.name, {}).setdefault(setting, []).append(method.name)
    rows = [
        [f"`{name}`" + (f" in {code(names)}" if len(settings) > 1 else ""), *setting]
        for name, settings in sorted(users.items(), key=lambda item: item[0].lower())
        for setting, names in settings.items()
    ]
    return "\n".join([*tables, table("Options", ["Option", "Default", "Values", "Meaning"], rows)])


def test_the_tables_match_the_catalogue():
    assert GENERATED.search(PAGE.read_text("utf-8"))[0] == listing(), __doc__


if __name__ == "__main__":
    PAGE.write_text(GENERATED.sub(lambda _: listing(), PAGE.read_text("utf-8")), "utf-8")
