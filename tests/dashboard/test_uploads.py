import numpy as np
import pandas as pd
import pytest
import rdata

from dashboard.session.opening import open_analysis, open_example, upload_shapes
from dashboard.session.uploads import read_as, remove_population, set_published, upload
from dashboard.session.workspace import Workspace, examples
from estimators import Analysis, Estimator, InputError
from estimators.common.assets import EXAMPLES
from estimators.data.matching.overview import population_template
from tests.dashboard import survey_files as files

SAMPLE, POPULATION = files.csv(files.sample()), files.csv(files.population())


@pytest.fixture
def space():
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", SAMPLE)
    upload(space, "population", "census.csv", POPULATION)
    return space


def direct(space):
    return space.results().estimates["hajek"].estimate


def naming(sample, population=None, shapes=None):
    text = f"[sample]\nfile = '{sample}'\ny = 'hours'\ndomain = 'district'\n"
    text += f"[population]\nfile = '{population}'\nsize = 'N'\n" if population else ""
    text += f"[report]\nshapes = '{shapes}'\n" if shapes else ""
    return f"{text}[[estimator]]\nname = 'hajek'".encode()


def test_an_own_sample_drops_all_that_was_the_examples():
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", SAMPLE)
    assert (space.example, space.analysis.population) == (None, None)
    assert space.analysis.report.to_keys() == {}
    assert list(space.files) == ["survey.csv"]
    assert not space.results().failures


def test_an_r_workspace_offers_its_data_frames(tmp_path):
    sample = files.sample()
    sample = sample.astype(dict.fromkeys(sample.select_dtypes("str"), object))
    rdata.write_rda(tmp_path / "a.RData", {"first": sample.head(), "whole": sample})
    space = Workspace.from_example("schools")
    upload(space, "sample", "a.RData", (tmp_path / "a.RData").read_bytes())
    assert space.refused["sample"].sheets == ("first", "whole")
    read_as(space, "sample", sheet="whole")
    upload(space, "population", "census.csv", POPULATION)
    np.testing.assert_allclose(direct(space)[:5], files.weighted_means(files.sample()))


def test_two_uploads_give_the_right_table_in_either_order(space):
    np.testing.assert_allclose(direct(space)[:5], files.weighted_means(files.sample()))
    assert not space.results().failures
    other = Workspace.from_example("schools")
    upload(other, "population", "census.csv", POPULATION)
    upload(other, "sample", "survey.csv", SAMPLE)
    assert other.analysis == space.analysis


def test_a_population_never_overrules_a_choice():
    space = Workspace.from_example("schools")
    upload(space, "sample", "survey.csv", SAMPLE)
    space.change_section("sample", y="age")
    space.change(estimators=(Estimator("expansion"),))
    upload(space, "population", "census.csv", POPULATION)
    assert (space.analysis.sample.y, space.analysis.sample.x) == ("age", ())
    assert space.analysis.estimators == (Estimator("expansion"),)


def test_guesses_follow_the_visitors_choices(space):
    space.change_section("sample", y="age")
    assert space.analysis.sample.x == ()
    assert not space.is_guess("sample", "y")
    assert not space.results().failures
    remove_population(space)
    assert not space.results().failures
    assert list(space.files) == ["survey.csv"]


def test_a_swapped_file_keeps_what_applies_and_names_the_rest(space):
    space.change_section("sample", y="hours", filter={"sex": "2"}, single_psu="centre")
    estimators = space.analysis.estimators
    upload(space, "sample", "next.csv", files.csv(files.sample().rename(columns={"wt": "pw"})))
    roles = space.analysis.sample
    assert (roles.y, roles.filter, roles.single_psu) == ("hours", {"sex": ("2",)}, "centre")
    assert (roles.weight, space.analysis.estimators) == ("pw", estimators)
    assert 'lacks "wt"' in space.notice


def test_a_column_gone_from_the_same_file_is_an_error_and_no_choice_is_lost(space):
    before = space.analysis
    upload(space, "sample", "survey.csv", files.csv(files.sample().drop(columns="wt")))
    assert space.analysis == before
    with pytest.raises(InputError, match='no column "wt"'):
        space.study()


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7", b"a,b\n", b"a\n1\n2\n", b'a,b\n1,"2\n'])
def test_an_unusable_file_changes_nothing(space, content):
    before = space.analysis, dict(space.files)
    upload(space, "sample", "survey.csv", content)
    assert "survey.csv" in str(space.refused["sample"].error)
    assert (space.analysis, space.files) == before


def test_editing_one_cell_of_200_000_rows_changes_the_result():
    rows = 200_000
    frame = pd.DataFrame(
        {"area": np.tile(["a", "b"], rows // 2), "y": [0, 0, 2, 2] * (rows // 4), "weight": 5}
    )
    space = Workspace.from_example("schools")
    upload(space, "sample", "big.csv", files.csv(frame))
    assert direct(space).tolist() == [1, 1]
    frame.loc[123_457, "y"] = 8
    upload(space, "sample", "big.csv", files.csv(frame))
    np.testing.assert_allclose(direct(space), [1, 1 + 8 / (rows / 2)], rtol=1e-12)


def test_two_files_of_one_name_stay_apart():
    space = Workspace.from_example("schools")
    upload(space, "sample", "data.csv", SAMPLE)
    upload(space, "population", "data.csv", POPULATION)
    assert (space.table_in("sample").rows, space.table_in("population").rows) == (120, 6)


def test_one_workbook_can_hold_both_tables():
    space = Workspace.from_example("schools")
    book = files.workbook(sample=files.sample(), population=files.population())
    for slot in ("sample", "population"):
        upload(space, slot, "book.xlsx", book)
        assert space.refused[slot].sheets == ("sample", "population")
        read_as(space, slot, sheet=slot)
    assert list(space.files) == ["book.xlsx"]
    assert len(space.study().domains) == 6


def test_a_reading_option_leaves_an_example_an_example():
    space = Workspace.from_example("schools")
    read_as(space, "sample", missing=["meals=0"])
    assert (space.example, space.analysis.sample.y) == ("schools", "meals")
    assert space.analysis.population == examples()["schools"].population


def test_published_estimates_are_recognised_and_can_be_overruled(space):
    upload(space, "sample", "table.csv", (EXAMPLES / "milk.csv").read_bytes())
    assert (space.analysis.direct.se, space.analysis.population) == ("se", None)
    assert direct(space)[0] == 1.099
    set_published(space, False)
    assert space.analysis.direct is None


def test_the_filled_template_is_a_population(space):
    template = population_template(space.table_in("sample"), space.analysis.sample)
    remove_population(space)
    filled = template.assign(N=files.SIZES[:5], age=48)
    upload(space, "population", "population.csv", files.csv(filled))
    assert (space.analysis.population.size, space.analysis.sample.x) == ("N", ("age",))
    assert not space.results().failures


def test_an_example_only_sets_own_files_aside(space):
    assert open_example(open_example(space, "corn"), "milk").own is space


def test_a_saved_analysis_reopens_with_its_roles_under_any_file_name(space):
    space.change_section("sample", y="hours", psu=None)
    saved = space.analysis.to_toml().encode()
    opened = open_analysis(Workspace.from_example("schools"), "a.toml", saved)
    assert opened.files == {}
    upload(opened, "population", "census.csv", POPULATION)
    upload(opened, "sample", "survey copy.csv", SAMPLE)
    pd.testing.assert_frame_equal(opened.results().table, space.results().table)


@pytest.mark.parametrize(
    "path", ["{}/secret.csv", "secret.csv", "./x/../secret.csv", "C:\\x\\secret.csv"]
)
def test_an_uploaded_analysis_cannot_make_the_server_read_a_path(tmp_path, monkeypatch, path):
    (tmp_path / "secret.csv").write_bytes(SAMPLE)
    monkeypatch.chdir(tmp_path)
    # Not even a file that the server was started on.
    started = Workspace.from_disk(Analysis.from_toml(naming("secret.csv"), folder=tmp_path))
    assert started.study()
    path = path.format(tmp_path)
    opened = open_analysis(started, "a.toml", naming(path, shapes=path))
    assert (opened.files, opened.analysis.report.shapes) == ({}, "secret.csv")
    with pytest.raises(InputError, match=r'needs the file "secret\.csv"'):
        opened.study()
    with pytest.raises(InputError):
        opened.analysis.study()


def test_paths_resolve_among_the_uploads_by_base_name(space):
    opened = open_analysis(space, "a.toml", naming("../in/survey.csv", "D:\\in\\census.csv"))
    assert len(opened.study().domains) == 6
    twins = open_analysis(space, "a.toml", naming("a/survey.csv", "b/survey.csv")).analysis
    assert twins.sample.file != twins.population.file


def test_the_examples_files_serve_only_an_analysis_that_names_no_other(space):
    opened = open_analysis(space, "a.toml", (EXAMPLES / "schools.toml").read_bytes())
    assert len(opened.study().domains) == 57
    assert "examples" in opened.notice
    upload(opened, "sample", "mine.csv", SAMPLE.replace(b"district", b"county"))
    assert list(opened.files) == ["mine.csv"]
    assert open_analysis(space, "a.toml", naming("mine.csv", "corn_counties.csv")).files == {}


def test_a_map_is_checked_before_it_is_taken(space):
    opened = open_analysis(space, "a.toml", naming("survey.csv", shapes="maps/areas.geojson"))
    with pytest.raises(InputError):
        upload_shapes(opened, "areas.geojson", SAMPLE)
    upload_shapes(opened, "map.json", (EXAMPLES / "california_counties.geojson").read_bytes())
    assert opened.analysis.report.shapes in opened.files


@pytest.mark.slow
def test_odd_tables_yield_only_the_products_own_errors():
    random = np.random.default_rng(3)
    names = ["area", "weight", "N", "se", "y", "fpc", "psu", "month", "id", "prob", "", "a=b", "²"]
    names += ["rep1", "rep2", "rep3", "rep4"]
    pools = [
        ["1", "2", "3"],
        ["a", "b", ""],
        [""],
        ["0"],
        ["1e150", "-1", "0.5"],
        ["²", "1"],
        ["NA"],
    ]

    def table():
        header, rows = random.choice(names, random.integers(1, 12)), random.integers(1, 9)
        cells = [random.choice(pools[random.integers(len(pools))], rows) for _ in header]
        return "\n".join(map(",".join, [header, *zip(*cells, strict=True)])).encode()

    space, taken = Workspace.from_example("corn"), 0
    for _ in range(40):
        slot = ["sample", "population"][random.integers(2)]
        upload(space, slot, f"{slot}{random.integers(2)}.csv", table())
        taken += slot not in space.refused
        assert Analysis.from_toml(space.analysis.to_toml()) == space.analysis
    assert taken > 10


def test_published_estimates_and_a_sample_are_no_versions_of_each_other(space):
    rows = "".join(f"{name},{30 + 3 * at},1.{at}\n" for at, name in enumerate("ABCDE"))
    upload(space, "sample", "table.csv", f"district,hours,se\n{rows}".encode())
    assert (space.analysis.sample, space.analysis.direct.estimate) == (None, "hours")
    upload(space, "sample", "survey.csv", SAMPLE)
    assert (space.analysis.direct, space.analysis.sample.domain) == (None, ("district",))


def test_a_choice_against_the_guess_holds_for_the_next_version(space):
    rows = "".join(f"{name},{30 + 3 * at},1.{at}\n" for at, name in enumerate("ABCDE"))
    upload(space, "sample", "table.csv", f"district,hours,se\n{rows}".encode())
    set_published(space, False)
    upload(space, "sample", "later.csv", f"district,hours,se\n{rows}F,50,2\n".encode())
    assert (space.analysis.direct, space.analysis.sample.file) == (None, "later.csv")


@pytest.mark.parametrize("slot", ["sample", "population"])
def test_several_outcomes_outlive_an_upload(slot):
    space, sample = Workspace.from_example("schools"), files.sample()
    sample["twice"] = 2 * sample["income"]
    upload(space, "sample", "survey.csv", files.csv(sample))
    space.change_section("sample", y=["income", "twice"], x=())
    upload(space, slot, "new.csv", files.csv(sample) if slot == "sample" else POPULATION)
    assert space.roles_in(slot).file == "new.csv"
    assert space.analysis.sample.outcomes == ("income", "twice")
    twice = space.results_by_outcome()["twice"].estimates["hajek"].estimate
    np.testing.assert_allclose(twice[:5], 2 * np.asarray(files.weighted_means(sample)))
