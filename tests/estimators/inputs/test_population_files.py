"""Keys, population layouts, batches and the warnings on contradictions."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose

from estimators import Analysis, DirectEstimates, InputError, Population, Study, Survey
from estimators.common.assets import EXAMPLES
from estimators.data.matching import domains as matching
from estimators.data.matching import join
from estimators.data.matching.frame import regions_of
from estimators.data.readers import delimited, open_table

_random = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "area": _random.choice(list("abcd"), 600),
        "age": _random.choice(["old", "young"], 600),
        "tenure": _random.choice(["owner", "renter", "social"], 600),
        "x": _random.integers(10, 90, 600),
        "y": _random.integers(100, 200, 600),
    }
)
SAMPLE = FRAME[::5].query("area != 'd'").assign(w=6.5)
CELLS = FRAME.groupby(["area", "age"]).agg(N=("x", "size"), x=("x", "sum")).reset_index()
AREAS = CELLS.groupby("area")[["N", "x"]].sum().reset_index()
WIDE = pd.crosstab(FRAME.area, FRAME.age)
TOTALS = {"size": "N", "values": "totals"}


def study(population, about=None, sample=SAMPLE, **roles):
    survey = Survey(sample, **{"y": "y", "domain": "area", "weight": "w"} | roles)
    return Study(survey, Population(population, **about or {}))


def sizes_by_name(sampled, held, about=None, **roles):
    sample = pd.DataFrame({"area": sampled * 2, "y": np.arange(2.0 * len(sampled)), "w": 5})
    table = pd.DataFrame({"area": list(held), "N": list(held.values())})
    found = study(table, {"size": "N"} | (about or {}), sample, **roles)
    sizes = np.nan_to_num(found.data.whole.sizes[:, 0], nan=-1)
    return dict(zip(found.domains.labels, sizes, strict=True)), found


@pytest.mark.parametrize(
    ("sampled", "held", "expected"),
    [
        (["06037", "06001"], {"6001": 9, "6037": 11}, {"06001": 9, "06037": 11}),
        (["6037", "6001"], {"06001": 9, "06037": 11}, {"06001": 9, "06037": 11}),
        (["1", "2"], {"2.0": 9, "1.0": 11}, {"1": 11, "2": 9}),
        (["KERN ", "napa"], {"Napa": 9, "Kern": 11}, {"Kern": 11, "Napa": 9}),
        (["O’Brien", "A–B"], {"O'Brien": 9, "A-B": 11}, {"O'Brien": 9, "A-B": 11}),
        (["El\u00a0Paso", "Don\u0303a"], {"El Paso": 9, "Doña": 11}, {"El Paso": 9, "Doña": 11}),
    ],
)
def test_other_spellings_match_and_say_so(sampled, held, expected):
    sizes, found = sizes_by_name(sampled, held)
    assert sizes == expected
    assert "2 names of the sample matched in another spelling" in found.warnings[0]


def test_codes_that_differ_only_in_zeros_are_not_guessed():
    sizes, _ = sizes_by_name(["1", "NA"], {"01": 9, "001": 5, "NA": 11})
    assert sizes == {"1": -1, "01": 9, "001": 5, "NA": 11}


def test_an_unmatched_domain_keeps_its_direct_estimate_and_is_offered_a_match():
    held = {"Alameda": 9, "Kern": 11}
    sizes, found = sizes_by_name(["Alamida", "Kern"], held)
    assert sizes == held | {"Alamida": -1}
    assert '"Alamida" may be "Alameda"' in found.warnings[0]
    table = found.estimate("hajek").table.set_index("area")
    assert table.estimate["Alamida"] == 1
    assert np.isnan(table.estimate["Alameda"])
    accepted = {"matches": {"AREA": {"Alamida": "Alameda"}}}
    assert sizes_by_name(["Alamida", "Kern"], held, accepted)[0] == held


def test_an_accepted_match_keeps_the_name_in_the_population():
    accepted = {"matches": {"area": {"7": "2.0", "8": "2.0"}}}
    assert sizes_by_name(["7", "8"], {"2.0": 20}, accepted)[0] == {"2.0": 20}


def test_exact_keys_keep_letter_case_apart():
    held = {"ab": 9, "AB": 11}
    assert sizes_by_name(["ab", "AB"], held, exact_keys=True)[0] == held
    with pytest.raises(InputError, match="1 key has duplicate rows"):
        sizes_by_name(["ab", "AB"], held)


def test_merged_domains_add_up():
    merge = {"area": {"a": "ab", "b": "ab"}}
    assert sizes_by_name(["a", "c"], {"a": 5, "b": 6, "c": 9}, merge=merge)[0] == {"ab": 11, "c": 9}


def test_a_crossed_domain_that_the_population_lacks_is_named():
    found = study(CELLS[1:], TOTALS, domain=["area", "age"])
    assert 'lacks 1 domain of the sample ("a | old")' in found.warnings[0]


def with_subtotals(cells):
    parts = [cells, AREAS.assign(age="Total"), AREAS[["N", "x"]].sum().to_frame().T]
    return pd.concat(parts).fillna({"area": "All", "age": "Total"})


LAYOUTS = {
    "frame": (FRAME, {}),
    "totals": (CELLS, TOTALS),
    "shuffled": (CELLS.sample(frac=1, random_state=0), TOTALS),
    "means": (CELLS.assign(x=CELLS.x / CELLS.N), {"size": "N", "values": "means"}),
    "unstated totals": (CELLS, {"size": "N"}),
    "unstated means": (CELLS.assign(x=CELLS.x / CELLS.N), {"size": "N"}),
    "subtotals": (with_subtotals(CELLS), TOTALS),
    "footnote": (pd.concat([CELLS, pd.DataFrame({"note": ["Source: census"]})]), TOTALS),
    "other names": (
        CELLS.rename(columns={"area": "name", "x": "tax", "age": "AGE"}),
        TOTALS | {"columns": {"Area": "name", "x": "tax"}},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_margins(layout):
    grouped = study(*LAYOUTS[layout], x="x", group="age").data.by_group
    assert_allclose(grouped.sizes.ravel(), CELLS.N)
    assert_allclose(grouped.x_totals.ravel(), CELLS.x)
    whole = study(*LAYOUTS[layout], x="x").data.whole
    assert_allclose(whole.sizes.ravel(), AREAS.N)
    assert_allclose(whole.x_totals.ravel(), AREAS.x)


@pytest.mark.parametrize("prefix", ["", "age=", "age_", "N_"])
def test_post_strata_may_come_in_wide_form(prefix):
    found = study(WIDE.add_prefix(prefix), group="age")
    assert_allclose(found.data.by_group.sizes, WIDE)
    assert_allclose(found.data.whole.sizes.ravel(), AREAS.N)


def test_wide_counts_must_add_up_to_the_size():
    shares = WIDE.div(AREAS.N.to_numpy(), axis=0).assign(N=AREAS.N.to_numpy())
    with pytest.raises(InputError, match=r"in 4 domains .* do not add up to the size"):
        study(shares, {"size": "N"}, group="age")


@pytest.mark.parametrize("layout", ["frame", "counts", "shares", "one left out", "rows"])
def test_a_categorical_auxiliary_in_every_layout(layout):
    counts = pd.crosstab(FRAME.area, FRAME.tenure).add_prefix("tenure=")
    sizes = counts.sum(axis=1)
    population, about = {
        "frame": (FRAME, {}),
        "counts": (counts.assign(N=sizes), TOTALS),
        "shares": (counts.div(sizes, axis=0).assign(N=sizes), {"size": "N"}),
        "one left out": (counts.iloc[:, :2].assign(N=sizes), TOTALS),
        "rows": (FRAME.groupby(["area", "tenure"]).size().to_frame("N"), {"size": "N"}),
    }[layout]
    assert_allclose(
        study(population, about, x="tenure").data.whole.x_totals[:, 0], counts.iloc[:, 1:]
    )


@pytest.mark.parametrize("layout", ["frame", "totals", "subtotals"])
def test_the_filter_holds_for_the_population_too(layout):
    found = study(*LAYOUTS[layout], x="x", filter={"age": "OLD"})
    assert_allclose(found.data.whole.sizes.ravel(), WIDE.old)
    assert_allclose(found.data.whole.x_totals.ravel(), CELLS.x[CELLS.age == "old"])


def test_a_filter_level_that_the_population_spells_otherwise_is_not_lost():
    frame, kept = FRAME.replace("renter", "tenant"), {"tenure": ["owner", "renter"]}
    with pytest.raises(InputError, match='no row holds "renter"'):
        study(frame, filter=kept)
    found = study(frame, {"matches": {"tenure": {"renter": "tenant"}}}, filter=kept)
    expected = FRAME.query("tenure != 'social'").groupby("area").size()
    assert_allclose(found.data.whole.sizes.ravel(), expected)


def labelled(frame, path, **meanings):
    codes = {
        name: dict(zip(labels, range(1, 9), strict=False)) for name, labels in meanings.items()
    }
    coded = frame.assign(**{name: frame[name].map(codes[name]) for name in codes})
    labels = {name: {code: label for label, code in codes[name].items()} for name in codes}
    pyreadstat.write_sav(coded, path, variable_value_labels=labels)
    return path


def test_value_labels_stand_for_their_codes(tmp_path):
    tenures = ["owner", "renter", "social"]
    sample = labelled(SAMPLE, tmp_path / "s.sav", area="cba", age=["old", "young"], tenure=tenures)
    roles = {"sample": sample, "y": "tenure", "level": "owner", "filter": {"age": "old"}}
    owners = FRAME.query("age == 'old'").groupby("area").tenure.agg(lambda t: (t == "owner").mean())
    for population in (FRAME, labelled(FRAME, tmp_path / "p.sav", age=["young", "old"])):
        found = study(population, **roles)
        assert list(found.domains.labels) == list("abcd")
        assert_allclose(found.data.whole.sizes.ravel(), WIDE.old)
        assert_allclose(found.truth("mean"), owners)
    other_codes = labelled(FRAME, tmp_path / "q.sav", area="abcd")
    assert "2 codes have another label" in study(other_codes, sample=sample).warnings[0]
    assert "Use it as categories" in Survey(sample, y="y", domain="area", x="tenure").warnings[-1]


def test_a_frame_in_batches_gives_what_it_gives_whole(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    # Sorted, so that later batches bring new domains and new categories.
    frame = FRAME.sort_values(["tenure", "area"]).assign(p=0.2)
    frame["region"] = np.where(frame.area < "c", "east", "west")
    table = open_table(frame.to_csv(index=False).encode())
    assert len(list(table.batches(["area"]))) > 5
    found = study(table, {"probability": "p"}, x=["x", "tenure"], filter={"age": "old"})
    old = frame.query("age == 'old'")
    expected = pd.get_dummies(old[["x", "tenure"]], drop_first=True).groupby(old.area).sum()
    assert_allclose(found.data.whole.x_totals[:, 0], expected)
    assert_allclose(found.truth("mean"), old.groupby("area").y.mean())
    assert regions_of(found.linked, "region").codes.tolist() == [0, 0, 1, 1]
    units = found.data.frame_units(found.data.auxiliaries[0])
    assert_allclose(units.x, old.x)
    assert found.domains.labels[units.domain].tolist() == old.area.tolist()


def test_an_outcome_that_is_unreadable_in_one_batch_gives_no_truth(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    found = study(open_table(FRAME.to_csv(index=False).encode() + b"a,old,owner,5,secret\n"))
    assert found.truth("mean") is None
    assert "gives no true values" in found.warnings[0]


def test_totals_of_the_outcome_alone_are_not_taken_for_means():
    table = FRAME.groupby("area").agg(N=("y", "size"), y=("y", "sum"))
    assert_allclose(study(table, {"size": "N"}).truth("mean"), FRAME.groupby("area").y.mean())


def test_only_the_needed_columns_of_a_wide_file_are_read(monkeypatch):
    asked, parts = set(), delimited.DelimitedSource.parts
    monkeypatch.setattr(
        delimited.DelimitedSource, "parts", lambda s, p: asked.update(p) or parts(s, p)
    )
    study(open_table(FRAME.to_csv(index=False).encode()), x="x")
    assert FRAME.columns[sorted(asked)].tolist() == ["area", "x", "y"]


def test_the_limits_on_domains_and_cells(monkeypatch):
    monkeypatch.setattr(join, "MOST_CELL_PAIRS", 15)
    with pytest.raises(InputError, match="4 domains × 2 post-strata is beyond"):
        study(FRAME, group="age")
    monkeypatch.setattr(matching, "MOST_DOMAINS", 3)
    with pytest.raises(InputError, match="4 domains, and the limit is 3"):
        study(FRAME)


@pytest.mark.parametrize(
    ("population", "about", "sample", "words"),
    [
        (AREAS, TOTALS, SAMPLE.assign(w=1.0), "so they were scaled to the 600 units"),
        (AREAS, TOTALS, SAMPLE.assign(w=650), "The weights of the rows in use sum to"),
        (AREAS.assign(N=[3, 200, 200, 197]), TOTALS, SAMPLE, "1 domain has more sampled units"),
        (AREAS, TOTALS | {"values": "means"}, SAMPLE, "holds means or totals"),
        (AREAS.assign(x=AREAS.x / AREAS.N), TOTALS, SAMPLE, "holds means or totals"),
        (FRAME.assign(x=FRAME.x / 1000), {}, SAMPLE, "Check that both use the same unit"),
        (AREAS, {}, SAMPLE, "If it is a table, it needs a size column"),
        (with_subtotals(CELLS).query("age == 'Total'").replace("All", "State"), TOTALS, SAMPLE,
         '"State" is as large as all other domains together'),
    ],
)  # fmt: skip
def test_contradictions_are_warned_of(population, about, sample, words):
    assert study(AREAS, TOTALS, x="x").warnings == ()
    assert words in " ".join(study(population, about, sample, x="x").warnings)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_examples_contradict_nothing(path):
    warnings = Analysis.load(path).study().warnings
    assert [warning for warning in warnings if "were added up over" not in warning] == []


def test_published_estimates():
    table = pd.DataFrame({"area": ["01", "02", "03"], "m": [5, 6, None], "v": [4, 9, None]})
    roles = {"domain": "area", "estimate": "m", "variance": "v"}
    found = Study(DirectEstimates(table, **roles)).estimate("hajek", errors="textbook").table
    assert found.area.tolist() == ["01", "02", "03"]
    assert_allclose(found[["estimate", "se"]], [[5, 2], [6, 3], [np.nan, np.nan]])
    assert "count twice" in DirectEstimates(table.replace("03", "Total"), **roles).warnings[0]
    with pytest.raises(InputError, match="1 domain has duplicate rows"):
        DirectEstimates(table.replace("03", "01"), **roles)
    with pytest.raises(InputError, match="1 row has a negative value"):
        DirectEstimates(table.assign(v=[4, -9, 1]), **roles)
