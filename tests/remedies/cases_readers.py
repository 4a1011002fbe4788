"""The remedies of the file readers and of published estimates."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.remedies.case import Case

AREAS = pd.DataFrame(
    {
        "area": ["Ash", "Birch", "Cedar", "Doña Ana", "Elm", "Fir", "Gum", "Sum"],
        "est": [21.5, 34.25, 27.5, 42.75, 18.25, 30.5, 25.75, 38.5],
        "se": [1.5, 2.25, 1.75, 3.0, 1.25, 2.5, 2.0, 2.75],
    }
)
NAMED = AREAS.replace({"Sum": "Holly"})
SHARES = NAMED.assign(est=NAMED.est / 100, se=NAMED.se / 100)
OTHER = NAMED.assign(est=NAMED.est + 5)
UNITS = pd.DataFrame({"area": [*"AAABBBCCC"], "y": [3, 5, 4, 8, 9, 7, 1, 2, 6]})
SIZES = pd.DataFrame({"area": [*"ABC"], "N": [100, 200, 300]})
Z90, Z95 = 1.6448536269514722, 1.959963984540054


def direct(file, more="", error='se = "se"'):
    return (
        f'[direct]\nfile = "{file}"\ndomain = "area"\nestimate = "est"\n{error}\n{more}\n'
        '[[estimator]]\nname = "hajek"'
    )


def sample(file, more=""):
    return f'[sample]\nfile = "{file}"\ny = "y"\ndomain = "area"\n{more}\n[[estimator]]\nname = "hajek"'


def case(code, given, clean=NAMED, keys="", *, error='se = "se"', also="", remedy=0, **choices):
    """Published estimates: `given` with its `keys`, and `clean`. Both have the keys in `also`."""
    analyses = direct("given", f"{keys}\n{also}", error), direct("clean", also)
    return Case(code, {"given": given, "clean": clean}, *analyses, remedy, choices)


def text(table, **how):
    return table.to_csv(index=False, **how)


def with_cell(table, column, value, row=2):
    changed = table.astype({column: object})
    changed.loc[row, column] = value
    return changed


def per_cent(values):
    return [f"{value:g}%" for value in values]


def workbook(**sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def two_sheets():
    return workbook(old=OTHER, new=NAMED)


def used_twice(code, sizes, sheet, remedy=0):
    """One workbook holds the sample and the population, and the remedy is for the population."""
    population = '[population]\nsize = "N"\nfile = '
    units = UNITS.assign(y=UNITS.y + 0.5).astype(str)
    files = {
        "b": lambda: workbook(units=units, sizes=sizes),
        "s": units,
        "p": SIZES.assign(N=THOUSANDS),
    }
    given = sample("b", f'sheet = "units"\n{population}"b"\n{sheet}')
    clean = sample("s", f'{population}"p"')
    return Case(code, files, *(f'target = "total"\n{one}' for one in (given, clean)), remedy)


THOUSANDS = [1200, 2500, 3100]
WHOLE = NAMED.assign(est=NAMED.est * 100, se=NAMED.se * 100).astype({"est": int, "se": int})
GROUPED = WHOLE.assign(est=[f"{value:,}" for value in WHOLE.est])
SMALL = WHOLE.assign(est=WHOLE.est / 1000, se=1)
BLANK, NO_ERROR = with_cell(NAMED, "est", None), with_cell(NAMED, "se", None)
MARGINS = {z: NAMED.assign(moe=NAMED.se * z).drop(columns="se") for z in (Z90, Z95)}
RELATIVE = 100 * NAMED.se / NAMED.est
NORTH = {
    "area": "North",
    "est": (NAMED.est[:3] + np.pi / 1000).sum(),
    "se": np.hypot.reduce(NAMED.se[:3]),
}
PRECISE = NAMED.assign(est=NAMED.est + np.pi / 1000)
WITH_NORTH = pd.concat([pd.DataFrame([NORTH]), PRECISE], ignore_index=True)
KEEP = "keep_subtotals = true"
LONG_NAME = "Lands that lie beyond the river"
DESIGN = {"d.rds": (Path(__file__).parents[1] / "data" / "r" / "design.rds").read_bytes}

CASES = [
    case("choose-sheet", two_sheets, OTHER),
    case("choose-sheet", two_sheets, remedy=1),
    case("choose-sheet", two_sheets, keys='sheet = "newest"', sheet="new"),
    case("choose-sheet", zipped({"a/d.csv": text(OTHER), "b/d.csv": text(NAMED)}), remedy=1),
    case("choose-sheet", lambda: zipped({"d.xlsx": two_sheets(), "read me.txt": "Hi"}), remedy=1),
    case(
        "choose-sheet",
        lambda: zipped({"d.xlsx": two_sheets(), "e.csv": text(OTHER)}),
        keys='sheet = "d.xlsx"',
        remedy=1,
    ),
    used_twice("choose-sheet", SIZES.assign(N=THOUSANDS), "", remedy=1),
    used_twice(
        "ambiguous-number", SIZES.assign(N=["1.200", "2.500", "3.100"]), 'sheet = "sizes"', 1
    ),
    case("header-row-empty", NAMED, keys="header_row = 50"),
    case(
        "header-is-numbers",
        f"1,2,3\n{text(NAMED)}".replace("\nAsh", "\n" * 5 + "Ash"),
        header_row=2,
    ),
    case("ragged-line", f"Trees,2024\n{text(NAMED)}", keys="header_row = 1", header_row=2),
    case("wrong-encoding", text(NAMED).encode("cp1252"), keys='encoding = "utf-8"'),
    case(
        "wrong-encoding",
        text(NAMED).encode("cp1252"),
        keys='encoding = "utf-8"',
        remedy=1,
        encoding="cp1252",
    ),
    case("encoding-guessed", text(NAMED).encode("cp1252"), encoding="cp1252"),
    case("ambiguous-number", text(GROUPED.assign(se=1), sep="\t"), SMALL),
    case("ambiguous-number", text(GROUPED, sep="\t"), WHOLE, remedy=1),
    case("number-mark-guessed", text(GROUPED, sep=";"), WHOLE),
    case("not-a-number", with_cell(NAMED, "est", "suppressed"), BLANK),
    case("not-a-number", with_cell(NAMED, "se", "**"), NO_ERROR),
    case("not-a-number", text(NAMED, sep=";", decimal=","), keys='decimal = "."'),
    case("missing-code-undeclared", with_cell(NAMED, "est", -666666666), BLANK),
    case("missing-code-unused", NAMED, keys='missing = ["-9"]'),
    case("missing-code-unused", with_cell(NAMED, "est", -9), BLANK, 'missing = ["-8, -9"]'),
    case(
        "missing-code-unused",
        with_cell(NAMED, "est", -9),
        BLANK,
        'missing = ["<0"]',
        missing=["-9"],
    ),
    case(
        "flagged-number-declared",
        with_cell(NAMED, "est", "27.5 b"),
        keys='missing = ["est=27.5 b"]',
    ),
    case("totals-row", AREAS, also=KEEP),
    case("footnotes", f"{text(NAMED)}{LONG_NAME},,\n", f"{text(NAMED)}Ivy,,\n"),
    case(
        "label-row",
        text(NAMED).replace("21.5,1.5", "n.d.,k.A."),
        text(NAMED).replace("21.5,1.5", ","),
        'missing = ["n.d.", "k.A."]',
    ),
    Case("design-choices-unused", DESIGN, sample("d.rds", 'weight = "w"'), sample("d.rds")),
    case("confidence-needed", MARGINS[Z90], error='moe = "moe"'),
    case("confidence-needed", MARGINS[Z95], error='moe = "moe"', remedy=1),
    case("error-not-available", with_cell(NAMED, "se", -222222222), NO_ERROR),
    case(
        "cv-unit-guessed",
        NAMED.assign(cv=RELATIVE / 10),
        NAMED.assign(se=NAMED.se / 10),
        error='cv = "cv"',
    ),
    case(
        "cv-unit-guessed",
        NAMED.assign(cv=RELATIVE / 4),
        NAMED.assign(se=NAMED.se * 25),
        error='cv = "cv"',
        remedy=1,
    ),
    case("error-in-per-cent", WHOLE.assign(se="5%"), WHOLE.assign(se=WHOLE.est / 20)),
    case("error-has-signs", NAMED.assign(se=per_cent(NAMED.se))),
    case("error-has-signs", NAMED.assign(se="5%"), NAMED.assign(se=NAMED.est / 20), remedy=1),
    case("error-lacks-signs", NAMED.assign(est=per_cent(NAMED.est)), SHARES),
    case("error-lacks-signs", SHARES.assign(est=per_cent(NAMED.est)), SHARES, remedy=1),
    case("error-of-another-kind", MARGINS[Z90], error='se = "moe"'),
    case("error-of-another-kind", MARGINS[Z95], error='se = "moe"', remedy=1),
    case(
        "error-of-another-kind",
        NAMED.assign(var=NAMED.se**2),
        error='moe = "var"\nconfidence = 0.9',
    ),
    case(
        "error-of-another-kind",
        NAMED.assign(lower=NAMED.est - Z95 * NAMED.se, upper=NAMED.est + Z95 * NAMED.se),
        error='se = "lower"',
        lower="lower",
        upper="upper",
        confidence=0.95,
    ),
    case("error-of-another-column", NAMED.assign(age=40, age_se=2), error='se = "age_se"'),
    case("errors-too-large", SHARES.assign(se=NAMED.se), SHARES),
    case("share-out-of-range", WHOLE, WHOLE, "share = true"),
    Case("shares-guessed", {"d": SHARES}, direct("d"), direct("d", "share = false")),
    Case(
        "maybe-per-cent",
        {"given": NAMED.rename(columns={"est": "rate"}), "clean": SHARES},
        direct("given").replace('"est"', '"rate"'),
        direct("clean"),
    ),
    case("published-totals-left-out", NAMED.replace({"Fir": "All"})),
    Case("published-total-suspected", {"d": WITH_NORTH}, direct("d"), direct("d")),
    case("published-total-suspected", WITH_NORTH, PRECISE, remedy=1),
    case(
        "published-duplicates",
        pd.concat([OTHER.assign(year=2023), NAMED.assign(year=2024)]),
        period="year",
    ),
]
