import copy
import random
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

from estimators import CATALOGUE, Analysis, Estimator, InputError, SmallareaError
from estimators.api.analysis import SECTIONS
from estimators.api.results import COLUMNS
from estimators.common.assets import EXAMPLES
from estimators.data.roles import FileRoles
from estimators.settings.request import Request

ROOT = Path(__file__).parents[2]
FORMAT_1 = sorted((ROOT / "tests" / "data" / "analysis").glob("format1*.toml"))
LEAST = '[sample]\nfile = "s.csv"\ny = "y"\ndomain = "area"\n'


def names(section):
    return {field.name for field in section.key_fields()}


def listed_alike(value):
    """A name stands for a list of one name."""
    return value if isinstance(value, list) else [value]


@pytest.mark.parametrize(
    "path", [*FORMAT_1, *sorted(EXAMPLES.glob("*.toml"))], ids=lambda p: p.stem
)
def test_saving_keeps_every_key_and_reopens_as_the_same_analysis(path):
    analysis, given = Analysis.load(path), tomllib.loads(path.read_text("utf-8"))
    again = Analysis.from_toml(analysis.to_toml())
    assert again == analysis
    assert hash(again) == hash(analysis)
    saved = tomllib.loads(analysis.to_toml())
    tables = [(given[name], saved[name]) for name in SECTIONS if name in given]
    tables += zip(given.get("estimator", []), saved.get("estimator", []), strict=True)
    tables.append(({key: given[key] for key in names(Request) & given.keys()}, saved))
    for before, after in tables:
        for key, value in before.items():
            assert listed_alike(after[key]) == listed_alike(value)


def test_the_format_1_files_use_every_key():
    files = [tomllib.loads(path.read_text("utf-8")) for path in FORMAT_1]
    assert {key for file in files for key in file} == {
        "format", "estimator", "derived", "join", "variables", *names(Request), *SECTIONS
    }  # fmt: skip
    for name, section in SECTIONS.items():
        assert {key for file in files for key in file.get(name, {})} == names(section)


def test_every_option_is_saved_in_full():
    text = LEAST + "".join(f'[[estimator]]\nname = "{name}"\n' for name in CATALOGUE)
    saved = tomllib.loads(Analysis.from_toml(f'target = "poverty-rate"\n{text}').to_toml())
    assert saved.keys() >= names(Request)
    for entry in saved["estimator"]:
        options = CATALOGUE[entry["name"]].options
        assert entry.keys() == {
            "name",
            "label",
            *(o.name for o in options if o.default is not None),
        }


def test_any_text_survives_saving():
    odd = 'a "b"\\new\n\t[c] = é\U0001f600'
    analysis = Analysis(
        sample=SECTIONS["sample"](
            file='é "q".csv', y=odd, domain=odd, filter={odd: odd}, replicates=[]
        ),
        estimators=(Estimator("drew", odd, delta=2 / 3),),
    )
    assert Analysis.from_toml(analysis.to_toml().encode()) == analysis


def test_the_manual_lists_every_key_and_no_other():
    manual = (ROOT / "docs" / "analysis.md").read_text("utf-8")
    documented = {}
    for part in re.split(r"^#+ ", manual, flags=re.MULTILINE):
        cells = re.findall(r"^\| (`.*?) \|", part, flags=re.MULTILINE)
        documented[part.split("\n")[0].strip("`")] = set(re.findall(r"`(\w+)`", " ".join(cells)))
    assert documented["Top level"] == {"format", *names(Request)}
    assert documented["Keys of every file"] == names(FileRoles)
    assert documented["The result table"] == set(COLUMNS)
    for section in SECTIONS.values():
        shared = names(FileRoles) if issubclass(section, FileRoles) else set()
        assert documented[section.heading] == names(section) - shared
    assert Analysis.from_toml(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1]).estimators


@pytest.mark.parametrize(
    ("written", "path"),
    [
        (r'"data\new\table.csv"', "data/new/table.csv"),
        (r'"data\\sample.csv"', "data/sample.csv"),
        (r"'data\sample.csv'", "data/sample.csv"),
        (r'"C:\Users\ana\s.csv"', "C:/Users/ana/s.csv"),
        (r'"caf\u00e9.csv"', "café.csv"),
    ],
)
def test_windows_paths(written, path):
    assert Analysis.from_toml(LEAST.replace('"s.csv"', written)).sample.file == path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_as_windows_saves_it(encoding):
    text = LEAST.replace("area", "comuna_ñ")
    saved = text.replace("\n", "\r\n").encode(encoding)
    assert Analysis.from_toml(saved).sample.domain == ("comuna_ñ",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('taget = "mean"\n' + LEAST, 'Unknown key "taget". Did you mean "target"'),
        (LEAST + 'wieght = "w"', 'Did you mean "weight"'),
        (LEAST + '[[estimator]]\nname = "drev"', 'Did you mean "drew"'),
        (LEAST + '[[estimator]]\nname = "drew"\ndelat = 1', 'Did you mean "delta"'),
        (LEAST + '[[estimator]]\nname = "drew"\nself = 1', 'no option "self"'),
        (LEAST + '[[estimator]]\nname = "drew"\ndelta = -1', "delta .* must be a number"),
        (LEAST + '[estimator]\nname = "drew"', r"its own \[\[estimator\]\] table"),
        (LEAST + "x = [[1.5]]", "must be a name or a list of names"),
        (LEAST + "weight = “w”", "line 5.*straight quotes"),
        (LEAST + 'replicate_method = "brr"', "Give both or neither"),
        (LEAST.replace('y = "y"', ""), 'lacks the key "y"'),
        ("format = 2\n" + LEAST, "Upgrade Smallarea"),
        ('format = "1"\n' + LEAST, "Write format = 1"),
        ("confidence = 95\n" + LEAST, "such as 0.95"),
        ("", r"needs a \[sample\] table"),
    ],
)
def test_a_wrong_file_names_the_cause(text, words):
    with pytest.raises(InputError, match=rf"^a\.toml.*{words}"):
        Analysis.from_toml(text, "a.toml")


def test_a_denominator_implies_the_ratio():
    assert Analysis.from_toml(LEAST + 'denominator = "z"').request.target == "ratio"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, draw = tmp_path_factory.mktemp("fuzz"), np.random.default_rng(0)
    frame = pd.DataFrame(
        {name: draw.choice(list(levels), 240) for name, levels in (("area", "abcde"), ("g", "uv"))}
        | {
            "t": draw.integers(1, 4, 240),
            "c": draw.integers(0, 12, 240),
            "x": draw.gamma(4, 2, 240),
        }
        | {"b": draw.integers(0, 2, 240), "p": 0.25, "one": 1, "zero": 0, "blank": np.nan}
    )
    frame["y"] = 2 * frame.x + draw.normal(size=240)
    frame.to_csv(folder / "frame.csv", index=False)
    replicates = {f"r{r}": draw.choice([2.0, 6.0], 60) for r in range(4)}
    frame[:60].assign(w=4, **replicates).to_csv(folder / "sample.csv", index=False)
    summary = {"N": ("x", "size"), "x": ("x", "mean"), "y": ("y", "mean"), "w": ("y", "sem")}
    frame.groupby("area").agg(**summary).to_csv(folder / "table.csv")
    return folder


SAMPLE = {"file": "sample.csv", "y": "y", "domain": ["area"], "weight": "w", "x": ["x"]}
STARTS = [
    {"sample": SAMPLE | {"group": "g", "psu": "c"}, "population": {"file": "frame.csv"}},
    {"sample": SAMPLE | {"period": "t"}, "population": {"file": "frame.csv"}, "benchmark": {}},
    {
        "sample": SAMPLE | {"replicates": "r*", "replicate_method": "brr"},
        "population": {"file": "table.csv", "size": "N"},
    },
    {"direct": {"file": "table.csv", "domain": "area", "estimate": "y", "se": "w", "x": "x"}},
]
FILE_COLUMNS = ["area", "AREA", "g", "t", "c", "x", "y", "b", "p", "w", "N", "one", "zero", "blank"]
ODD_VALUES = [
    "", " ", "*", "r*", "[", "\0", ".", ",", "u", "1", "é", "total", "ratio", "totals", "centre",
    "collapse", "fay", "lahiri", "table.csv", "frame.csv", "sample.csv", "no.csv",
    0, 1, 2, -1, 0.5, 1e-300, 1e299, 2**63 - 1, float("nan"), float("inf"), True, False,
    [], [""], [[]], [1, 2], ["x", "g"], ["area", "g"], ["x", "X"], ["y=1"], {}, {"g": "u"}, {"g": []},
    {"area": "g"}, {"x": "y"}, {"area": {"a": "b"}}, {"area": {"a": "z"}}, {"g": {"u": "v"}},
]  # fmt: skip


def mutated(seed):
    chance = random.Random(seed)
    keys = copy.deepcopy(chance.choice(STARTS))
    keys["estimator"] = [{"name": name} for name in chance.sample(sorted(CATALOGUE), 2)]
    for _ in range(chance.randint(1, 2)):
        entry = chance.choice(keys["estimator"])
        tables = [(keys[name], names(SECTIONS[name])) for name in SECTIONS if name in keys] * 2
        options = CATALOGUE[entry["name"]].options
        tables += [
            (keys, {"format", *names(Request)}),
            (entry, {"label", *(o.name for o in options)}),
        ]
        table, known = chance.choice(tables)
        key, action = chance.choice(sorted(known)), chance.random()
        if action < 0.05:
            table.pop(key, None)
        else:
            value = chance.choice(FILE_COLUMNS if chance.random() < 0.5 else ODD_VALUES)
            table[key[::-1] if action < 0.1 else key] = copy.deepcopy(value)
    if chance.random() < 0.05:
        keys[chance.choice([*SECTIONS, "estimator"])] = chance.choice(ODD_VALUES)
    return tomli_w.dumps(keys)


@pytest.mark.slow
def test_a_mutated_analysis_runs_or_raises_an_error_of_our_own(folder):
    ran = 0
    for seed in range(300):
        try:
            analysis = Analysis.from_toml(mutated(seed), folder=folder)
            assert Analysis.from_toml(analysis.to_toml()) == analysis
            ran += len(analysis.run().table) > 0
        except SmallareaError:
            continue
        except BaseException as error:
            error.add_note(mutated(seed))
            raise
    assert 30 < ran < 270
