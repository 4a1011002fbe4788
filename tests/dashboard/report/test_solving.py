"""A release in the hands of a reader who tries to work out what it hides.

The reader knows the formulas, the weights and the population. To first order, each published
estimate is then a linear equation in the domains' own outcomes, and a hidden value is solved
exactly when its row adds nothing to the rank of the published ones.
"""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w

from dashboard.cli import main
from dashboard.report.findings import extremes
from dashboard.report.formats import report_bytes
from estimators import Analysis, Population, Study, Survey
from estimators.settings import RollUp
from tests.dashboard.report.surveys import report_on

ROLES = {"y": "y", "domain": "area", "weight": "w"}
# Each area's region, sample size and population size.
USUAL = {f"A{i}": ("NES"[i % 3], 6 + i, 260 + 5 * i) for i in range(9)}
LAYOUTS = {
    "one hidden": USUAL | {"Lone": ("N", 1, 30)},
    "and one unsampled": USUAL | {"Lone": ("N", 1, 30), "Empty": ("N", 0, 40)},
    "one in each region": USUAL
    | {f"Lone {region}": (region, 1, 30) for region in "NES"}
    | {f"Empty {region}": (region, 0, 40) for region in "NES"},
    "a region to itself": USUAL | {"Lone": ("W", 1, 30), "Empty": ("W", 0, 40)},
    "a crowd, and one apart": USUAL
    | {f"Lone {i}": ("N", 1, 30) for i in range(11)}
    | {"Lone": ("E", 1, 30), "Empty": ("E", 0, 40)},
    "a few in each region": USUAL | {f"Lone {i}": ("NES"[i % 3], 1, 30) for i in range(14)},
    "two crowds, and one apart": USUAL
    | {f"Lone {i}": ("NS"[i % 2], 1, 30) for i in range(12)}
    | {"Lone": ("E", 1, 30)},
    "only one unsampled": USUAL | {"Empty": ("N", 0, 40)},
}
BENCHMARKS = [None, {}, {"region": "region"}, {"region": "region", "method": "difference"}]
ESTIMATORS = [
    {"name": "hajek"},
    {"name": "expansion"},
    {"name": "synthetic-count"},
    {"name": "drew", "pair": "count"},
    {"name": "fixed", "pair": "count"},
    {"name": "kott"},
]


def write(folder, layout, proposed, benchmark, target="total", least_n=2, group=None):
    areas = pd.DataFrame(LAYOUTS[layout], index=["region", "n", "N"]).T.rename_axis("area")
    areas = areas.astype({"n": int, "N": int}).reset_index()
    sample, rng = (
        areas.loc[areas.index.repeat(areas.n), ["area", "region"]],
        np.random.default_rng(2),
    )
    sample["y"] = rng.normal(50, 3, len(sample)) + rng.normal(0, 3, len(areas))[sample.index]
    sample.loc[sample.area == "Lone", "y"] = 2.0  # so low that its CV is high
    sample.assign(w=20.0).to_csv(folder / "sample.csv", index=False)
    areas.drop(columns="n").to_csv(folder / "areas.csv", index=False)
    keys = {
        "target": target,
        "sample": {"file": "sample.csv"} | ROLES | ({"group": group} if group else {}),
        "population": {"file": "areas.csv", "size": "N"},
        "release": {"least_n": least_n, "suppress_cv": 0.9, "rule": "cv"},
        "report": {"estimator": proposed},
        "estimator": ESTIMATORS,
    } | ({} if benchmark is None else {"benchmark": benchmark})
    (folder / "analysis.toml").write_text(tomli_w.dumps(keys))
    return folder / "analysis.toml"


def equations(path):
    """A row for each estimate of the long table: its slope on each sampled area's outcomes."""
    analysis = Analysis.load(path)
    sample, areas = (pd.read_csv(path.with_name(name)) for name in ("sample.csv", "areas.csv"))

    def estimates(shift):
        survey = Survey(sample.assign(y=sample.y + shift), **ROLES, group=analysis.sample.group)
        study = Study(survey, Population(areas, size="N"))
        return analysis.run(study).table.estimate.to_numpy()

    level = estimates(0)
    shifts = [1e-5 * (sample.area == area) for area in sample.area.unique()]
    return np.column_stack([(estimates(shift) - level) / 1e-5 for shift in shifts])


def sums(report, slopes, table, everything=False):
    """The rows of the overall figure and of the roll-ups that the report shows."""
    folder = report.analysis.folder
    sample, areas = (pd.read_csv(folder / name) for name in ("sample.csv", "areas.csv"))
    rows = []
    if report.overall or everything:
        rows.append(sample.groupby("area", sort=False).w.sum().to_numpy())
    own, rolled = (table.estimator == report.label).to_numpy(), report.larger_areas
    areas = areas.set_index("area").loc[table.area[own]]
    sizes = areas.N.to_numpy() if report.full.request.target == "mean" else np.ones(len(areas))
    for region in [] if rolled is None else rolled.region[rolled.estimate.notna() | everything]:
        within = (areas.region == region).to_numpy()
        rows.append(sizes[within] @ slopes[own][within])
    return [row for row in rows if not np.isnan(row).any()]


def solved(slopes, full, table, more=()):
    """The suppressed direct estimates that those in `table`, and `more` rows, determine."""
    length = np.linalg.norm(slopes, axis=1, keepdims=True)
    rows = slopes / np.where(length > 0, length, np.nan)
    shown = np.vstack([rows[table.estimate.notna()], *(row / np.linalg.norm(row) for row in more)])
    _, sizes, directions = np.linalg.svd(shown, full_matrices=False)
    known = directions[sizes > 1e-5]
    left = np.linalg.norm(rows - rows @ known.T @ known, axis=1)
    hidden = (full.flag == "suppress") & full.estimator.isin(["hajek", "expansion"])
    return set(full.area[hidden & (left < 1e-4)])


def read(report):
    return pd.read_csv(io.BytesIO(report_bytes(report, ".csv")))


def by_region(path):
    report = report_on(path, release=True)
    return replace(report, analysis=replace(report.analysis, roll_up=RollUp(by="region")))


def check(path, proposals, flags_alone_fail=True):
    slopes = equations(path)
    release = by_region(path)
    full = read(replace(release, release=False))
    flagged = full.assign(estimate=full.estimate.where(full.flag != "suppress"))
    assert bool(solved(slopes, full, flagged)) == flags_alone_fail
    for proposed in proposals:
        settings = replace(release.analysis.report, estimator=proposed)
        report = replace(release, analysis=replace(release.analysis, report=settings))
        table = read(report)
        assert not solved(slopes, full, table, sums(report, slopes, table)), proposed
        # Ranks and differences are only of figures that are printed.
        printed = table.query("estimator == @proposed").estimate.notna().to_numpy()
        assert printed[extremes(report)].all()
        if report.differences:
            assert report.overall
            assert not report.differences.verdict[~printed].any()
        # Withholding everything would be safe too.
        assert table.query("estimator == @proposed").estimate.count() >= 6, proposed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "benchmark", "target"),
    [
        *(("one hidden", benchmark, "mean") for benchmark in BENCHMARKS),
        *(("and one unsampled", benchmark, "total") for benchmark in BENCHMARKS),
        *(
            (layout, benchmark, "total")
            for layout in list(LAYOUTS)[2:4]
            for benchmark in BENCHMARKS[2:]
        ),
        ("a crowd, and one apart", BENCHMARKS[2], "total"),
    ],
    ids=str,
)
def test_no_direct_estimate_of_too_few_units_can_be_solved_for(tmp_path, layout, benchmark, target):
    check(write(tmp_path, layout, "hajek", benchmark, target), [one["name"] for one in ESTIMATORS])


@pytest.mark.parametrize("benchmark", [None, BENCHMARKS[3]], ids=str)
@pytest.mark.slow
def test_nor_from_the_sums_over_a_crowd(tmp_path, benchmark):
    path = write(tmp_path, "a few in each region", "hajek", benchmark, "mean")
    check(path, [one["name"] for one in ESTIMATORS], flags_alone_fail=False)
    assert report_on(path, release=True).overall


@pytest.mark.parametrize("layout", ["one in each region", "a region to itself"])
def test_nor_from_a_fit_by_group(tmp_path, layout):
    check(write(tmp_path, layout, "hajek", None, group="region"), ["synthetic-count", "drew"])


@pytest.mark.parametrize("benchmark", BENCHMARKS, ids=str)
@pytest.mark.parametrize("layout", ["one hidden", "a region to itself"])
@pytest.mark.slow
def test_nor_one_that_is_imprecise_beside_a_publishable_indirect_one(tmp_path, layout, benchmark):
    path = write(tmp_path, layout, "hajek", benchmark, least_n=0)
    check(path, ["synthetic-count", "fixed", "drew"])


@pytest.mark.parametrize(
    ("layout", "has_overall", "regions"),
    [
        ("one hidden", False, "ES"),
        ("a few in each region", True, "ENS"),
        ("two crowds, and one apart", True, "S"),
    ],
)
def test_a_sum_is_shown_unless_it_would_solve_for_a_hidden_one(
    tmp_path, layout, has_overall, regions
):
    path = write(tmp_path, layout, "expansion", None)
    report = by_region(path)
    assert bool(report.overall) == has_overall
    assert "".join(sorted(report.larger_areas.dropna(subset="estimate").region)) == regions
    slopes, full, table = equations(path), read(replace(report, release=False)), read(report)
    exposed = solved(slopes, full, table, sums(report, slopes, table, everything=True))
    assert exposed == (set() if len(regions) == 3 else {"Lone"})


def test_an_overall_share_is_left_out_where_every_hidden_one_is_zero(tmp_path):
    path = write(tmp_path, "a few in each region", "hajek", None, "mean")
    sample = pd.read_csv(tmp_path / "sample.csv")
    y = (sample.index % 4 > 0) & ~sample.area.str.startswith("Lone")
    for last, is_shown in ((False, False), (True, True)):
        y.iloc[-1] = last
        sample.assign(y=y.astype(int)).to_csv(tmp_path / "sample.csv", index=False)
        assert bool(report_on(path, release=True).overall) == is_shown


def test_every_kind_of_file_leaves_out_the_same_and_says_so(tmp_path, capsys):
    path = write(tmp_path, "and one unsampled", "fixed", {"region": "region"}, least_n=0)
    for suffix in ("csv", "xlsx", "html"):
        assert main(["run", str(path), "--release", "--out", str(tmp_path / f"r.{suffix}")]) == 0
        assert "1 figure is precise enough but withheld" in capsys.readouterr().err
    table, full = pd.read_csv(tmp_path / "r.csv"), Analysis.load(path).run().table
    heading, *rows = openpyxl.load_workbook(tmp_path / "r.xlsx")["Long table"].values
    assert pd.DataFrame(rows, columns=heading).estimate.isna().equals(table.estimate.isna())
    html, places = (tmp_path / "r.html").read_text(), report_on(path, release=True).places
    printed = full.estimate.map(
        lambda value: any(f"{before}{value:,.{places}f}</td>" in html for before in "> ")
    )
    assert printed[table.estimate.notna()].all()
    assert not printed[table.estimate.isna() & full.estimate.notna()].any()
    assert "Withhold to protect another: 1." in html
    assert html.count("It is withheld to protect a suppressed value.") == 1
