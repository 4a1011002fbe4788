"""The remedies of the sample, the population and joined files."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyreadstat
import tomli_w

from tests.remedies.case import Case

_random = np.random.default_rng(20)
AREAS = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak"]
FRAME = pd.DataFrame(
    {
        "area": np.repeat(AREAS, 120),
        "state": np.repeat(["north", "south"], 480),
        "sex": ["f", "m"] * 480,
        "educ": np.tile([1, 1, 2, 2, 3, 3], 160),
        "x": (_random.gamma(9, 2, 960) + np.repeat(_random.uniform(0, 9, 8), 120)).round(2),
    }
)
FRAME["y"] = (FRAME.x + _random.normal(20, 3, 960)).round(2)
SAMPLE = FRAME[FRAME.index % 120 < 12].assign(w=10, psu=np.arange(96) // 4, psus=60, takes=16)
TABLE = FRAME.groupby("area").agg(N=("x", "size"), x=("x", "mean")).reset_index()
LONG = FRAME.groupby(["area", "sex"]).agg(N=("x", "size"), x=("x", "mean")).reset_index()
WIDE = TABLE[["area"]].assign(educ1=40.001, educ2=40, educ3=40)
SIZES = {"size": "N", "values": "means"}
# A jackknife that drops each of the 24 PSUs once.
JACKKNIFE = SAMPLE.assign(**{f"rep{at}": (SAMPLE.psu != at) * 10 * 24 / 23 for at in range(24)})
HALVES = SAMPLE.assign(**{f"rep{at}": np.where(SAMPLE.psu & (1 << at), 15, 5) for at in range(4)})
LONE = SAMPLE.assign(stratum=np.minimum(SAMPLE.psu, 2) // 1 + (SAMPLE.psu > 12))


def analysis(sample=None, population=None, estimator="hajek", **tables):
    """`s.csv` and `p.csv` unless other files are named. A key given as None is left out."""
    roles = {"file": "s.csv", "y": "y", "domain": "area", "weight": "w"} | (sample or {})
    tables["sample"] = {key: value for key, value in roles.items() if value is not None}
    if population is not None:
        tables["population"] = {"file": "p.csv"} | population
    chosen = {"name": estimator} if isinstance(estimator, str) else estimator
    return tomli_w.dumps(tables | {"estimator": [chosen]})


def case(code, given, clean, remedy=0, choices=None, /, **files):
    files = {f"{name}.csv": table for name, table in ({"s": SAMPLE, "p": TABLE} | files).items()}
    return Case(code, files, given, clean, remedy, choices or {})


def of_sample(code, given, clean, remedy=0, choices=None, /, **files):
    return case(code, analysis(given), analysis(clean), remedy, choices, **files)


def modelled(sample=None, population=SIZES, **tables):
    return analysis({"x": "x"} | (sample or {}), population, "synthetic-regression", **tables)


def joined(sample=None, population=None, **join):
    return modelled(sample, population or {"size": "N"}, join=[{"file": "j.csv"} | join])


def by_group(group, population):
    return analysis({"group": group}, population, "post-stratified")


CLEAN = {"file": "clean.csv"}
REPLICATES = {"replicates": "rep*"}
JK1 = REPLICATES | {"replicate_method": "jk1"}
FAY = REPLICATES | {"replicate_method": "fay"}
STRATA = {"stratum": "stratum", "psu": "psu"}
STAGES = {"psu": "psu", "fpc": "psus"}
MISSPELT = TABLE.replace("Birch", "Birsh")
EDUC = {"x": "educ", "categorical": "educ"}
WOMEN = {"filter": {"sex": "f"}}
RELATIVE = SAMPLE.assign(relative=1.0, large=40, huge=4000)
UNWEIGHED = SAMPLE.assign(w=SAMPLE.w.mask(SAMPLE.index < 2))
FINER = pd.concat([TABLE.assign(N=70, tenure="owner"), TABLE.assign(N=50, tenure="renter")])
ANY_TENURE = pd.concat([FINER, TABLE.assign(tenure="any")])
HOUSEHOLDS = FRAME[["area", "x"]].assign(people=FRAME.educ + 1)
OF_PEOPLE = SAMPLE.assign(w=10 * (SAMPLE.educ + 1))
PEOPLE = HOUSEHOLDS.loc[HOUSEHOLDS.index.repeat(HOUSEHOLDS.people)]
INDEX = TABLE.assign(index=TABLE.x**2 % 7, N=TABLE.N + TABLE.index)
WITH_INDEX = SAMPLE.merge(INDEX[["area", "index"]]).merge(
    INDEX[["area"]].assign(per_head=INDEX["index"] / INDEX.N)
)
TOTALS = TABLE[["area"]].assign(x=TABLE.x * TABLE.N)


def labelled_sample():
    with TemporaryDirectory() as folder:
        labels = {"educ": {1: "low", 2: "middle", 3: "high"}}
        pyreadstat.write_sav(SAMPLE, f"{folder}/s.sav", variable_value_labels=labels)
        return Path(folder, "s.sav").read_bytes()


def totals(sample=None, population=SIZES):
    return analysis(sample, population, "drew", target="total")


CASES = [
    of_sample(
        "spellings-joined", {}, {"file": "clean.csv"},
        s=SAMPLE.replace("Birch", "alder"), clean=SAMPLE.replace("Birch", "Alder 2"),
    ),
    of_sample(
        "blank-code-as-name", {"x": "sex"}, {"x": "sex"} | CLEAN,
        s=SAMPLE.assign(sex=SAMPLE.sex.mask(SAMPLE.index == 3, "NA")),
        clean=SAMPLE.assign(sex=SAMPLE.sex.mask(SAMPLE.index == 3)),
    ),
    of_sample("bad-probability", {"weight": None, "probability": "w"}, {}),
    case(
        "weights-below-one", analysis({"weight": "p"}, target="total", estimator="expansion"),
        analysis(target="total", estimator="expansion"), s=SAMPLE.assign(p=0.1),
    ),
    of_sample("fpc-too-small", {"fpc": "psus"}, {}),
    of_sample("fpc-too-small", STAGES | {"ssu_fpc": "educ2"}, STAGES, s=SAMPLE.assign(educ2=2)),
    *(
        of_sample("single-psu", STRATA, STRATA | {"single_psu": choice}, at, s=LONE)
        for at, choice in enumerate(["centre", "collapse", "certainty"])
    ),
    of_sample(
        "nothing-to-collapse", STRATA | {"fpc": "f", "single_psu": "collapse"},
        STRATA | {"fpc": "f", "single_psu": "centre"},
        s=SAMPLE.assign(stratum=SAMPLE.psu == 0, f=np.where(SAMPLE.psu == 0, 0.5, 1)),
    ),
    of_sample("second-stage-lacking", STAGES, STAGES | {"ssu_fpc": "takes"}, 0, {"ssu_fpc": "takes"}),
    of_sample("second-stage-lacking", STAGES, {"psu": "psu"}, 1),
    of_sample(
        "too-few-periods", {"period": "educ", "pooled_periods": 5},
        {"period": "educ", "pooled_periods": 3},
    ),
    of_sample("replicate-method-unknown", REPLICATES, JK1, s=JACKKNIFE),
    of_sample("replicate-method-misfit", REPLICATES | {"replicate_method": "brr"}, JK1, s=JACKKNIFE),
    of_sample("replicate-method-misfit", REPLICATES | {"replicate_scale": 0.1}, JK1, s=JACKKNIFE),
    of_sample("fay-coefficient-unknown", FAY, FAY | {"fay": 0.5}, s=HALVES),
    of_sample(
        "multipliers-unknown", REPLICATES | {"replicate_method": "jkn"}, FAY | {"fay": 0.5}, s=HALVES
    ),
    of_sample(
        "outcome-is-text", {"y": "sex"}, {"y": "woman"}, 0, {"level": "f"},
        s=SAMPLE.assign(woman=(SAMPLE.sex == "f") * 1),
    ),
    case("names-unmatched", modelled(), modelled(None, SIZES | CLEAN), p=MISSPELT, clean=TABLE),
    case(
        "names-unmatched", joined(values="means"), modelled(None, SIZES | CLEAN),
        p=TABLE[["area", "N"]], j=MISSPELT[["area", "x"]], clean=TABLE,
    ),
    case(
        "population-lacks-column", modelled(), modelled(None, SIZES | CLEAN), 0,
        {"columns": {"area": "name"}}, p=TABLE.rename(columns={"area": "name"}), clean=TABLE,
    ),
    case(
        "join-lacks-key", joined(values="means"), modelled(None, SIZES | CLEAN), 0,
        {"columns": {"area": "name"}}, p=TABLE[["area", "N"]],
        j=TABLE[["area", "x"]].rename(columns={"area": "name"}), clean=TABLE,
    ),
    case(
        "join-lacks-key", joined({"domain": ["area", "sex"]}, values="means"),
        modelled({"domain": ["area", "sex"]}, SIZES | CLEAN), 1, p=LONG[["area", "sex", "N"]],
        j=TABLE[["area", "x"]], clean=LONG[["area", "sex", "N"]].merge(TABLE[["area", "x"]]),
    ),
    case("values-guessed", modelled(None, {"size": "N"}), modelled()),
    case(
        "values-guessed", modelled(None, {"size": "N"}),
        modelled(None, {"size": "N", "values": "totals"}), 1, p=TABLE.assign(N=2, x=TABLE.x * 1.2),
        s=SAMPLE[SAMPLE.index % 120 < 2].assign(w=1),
    ),
    case("population-too-small", modelled(None, {"values": "means"}), modelled()),
    case(
        "population-too-small", analysis({}, {}, "post-stratified"), by_group("educ", {}), p=WIDE
    ),
    case(
        "sizes-off-scale", analysis({"weight": "big"}, {}, "drew"),
        analysis({"weight": "big"}, {"size": "N"}, "drew"),
        s=SAMPLE[SAMPLE.index % 120 < 1].assign(big=1200), p=TABLE.assign(N=1200),
    ),
    case(
        "totals-left-out", modelled(), modelled(None, SIZES | CLEAN),
        p=pd.concat([TABLE[:1].assign(area="Total", N=15), TABLE]),
        clean=pd.concat([TABLE, TABLE[:1].assign(area="Totnes", N=15)]),
    ),
    case(
        "large-unsampled-domain", modelled(), modelled(),
        p=pd.concat([TABLE, TABLE[:1].assign(area="Yew", N=450)]),
    ),
    case(
        "table-finer-than-sample", analysis({}, SIZES, "post-stratified"),
        by_group("sex", SIZES | CLEAN), p=LONG.rename(columns={"sex": "gender"}), clean=LONG,
    ),
    case(
        "filter-level-not-in-population", modelled({"filter": {"sex": "f"}}),
        modelled({"filter": {"sex": "f"}}, SIZES | CLEAN), 0, {"matches": {"sex": {"f": "woman"}}},
        p=LONG.replace("f", "woman"), clean=LONG,
    ),
    case(
        "categories-differ", by_group("educ", {"size": "N"}),
        analysis({"group": "educ"} | CLEAN, {"size": "N"}, "post-stratified"),
        p=TABLE[["area", "N"]].assign(educ1=40, educ2=80),
        clean=SAMPLE.assign(educ=SAMPLE.educ.clip(1, 2)),
    ),
    case(
        "post-strata-differ", by_group("educ", {"size": "N"}),
        analysis({"group": "educ"} | CLEAN, {"size": "N"}, "post-stratified"),
        p=TABLE[["area", "N"]].assign(**{"educ=1": 40, "educ=2": 80}),
        clean=SAMPLE.assign(educ=SAMPLE.educ.clip(1, 2)),
    ),
    case("no-post-strata", modelled({"group": "sex"}), modelled()),
    case(
        "no-post-strata", joined({"group": "sex"}, values="means"), modelled(None, SIZES | CLEAN),
        p=LONG[["area", "sex", "N"]], j=TABLE[["area", "x"]], clean=TABLE,
    ),
    case(
        "needs-census", analysis({"y": "woman"}, SIZES, "spree"),
        analysis({"y": "woman"}, SIZES | CLEAN, "spree"), 0, {"census": "before"},
        s=SAMPLE.assign(woman=(SAMPLE.sex == "f") * 1), p=TABLE.assign(before=TABLE.x / 50),
        clean=TABLE.assign(woman=TABLE.x / 50),
    ),
    case(
        "zero-model-variance",
        analysis({"x": "x"}, SIZES, {"name": "synthetic-regression", "variance_power": 1}),
        modelled(), s=SAMPLE.assign(x=SAMPLE.x.mask(SAMPLE.index == 0, 0)),
    ),
    Case(
        "codes-as-numbers", {"s.sav": labelled_sample, "s.csv": SAMPLE, "p.csv": FRAME},
        modelled({"file": "s.sav", "x": "educ"}, {}), modelled(EDUC, {}),
    ),
    case(
        "weights-scaled", totals({"weight": "relative"}),
        totals({"weight": "relative", "scale_weights": False}), s=RELATIVE,
    ),
    case("weights-miss-sizes", totals({"weight": "large"}), totals(), s=RELATIVE),
    case("sizes-off-scale", totals({"weight": "huge"}), totals(), s=RELATIVE),
    case(
        "weights-miss-sizes", modelled(None, {}), modelled(None, CLEAN),
        s=OF_PEOPLE, p=HOUSEHOLDS, clean=PEOPLE,
    ),
    case(
        "duplicate-keys", modelled(None, {"size": "people"}), modelled(None, CLEAN),
        s=OF_PEOPLE, p=HOUSEHOLDS, clean=PEOPLE,
    ),
    of_sample("missing-weight", {}, CLEAN, s=UNWEIGHED, clean=UNWEIGHED.fillna(0)),
    case("table-finer-than-sample", totals(), totals(None, SIZES | CLEAN), p=FINER, clean=TABLE),
    case("table-finer-than-sample", totals(), totals(None, SIZES | CLEAN), p=ANY_TENURE, clean=TABLE),
    case(
        "table-finer-than-sample", totals(), totals(None, SIZES | CLEAN), 1,
        {"filter": {"year": 2021}}, clean=TABLE,
        p=pd.concat([TABLE.assign(year=2011, N=90), TABLE.assign(year=2021)]),
    ),
    case(
        "category-adds-others-up", totals(None, SIZES | {"sum_over": "tenure"}),
        totals(None, SIZES | CLEAN), p=ANY_TENURE, clean=TABLE,
    ),
    case(
        "categories-beyond-sample", totals(), totals(None, SIZES | CLEAN),
        s=SAMPLE[SAMPLE.sex == "f"].assign(w=1.0), p=LONG, clean=LONG[LONG.sex == "f"],
    ),
    case("rows-added-up", analysis({}, SIZES, "post-stratified"), by_group("sex", SIZES), p=LONG),
    case(
        "joined-totals-scope", joined(WOMEN, values="totals"), modelled(WOMEN, SIZES | CLEAN),
        p=LONG[["area", "sex", "N"]], j=TOTALS, clean=TABLE.assign(N=60),
    ),
    case(
        "joined-totals-scope", joined(WOMEN, values="totals"), modelled(WOMEN, SIZES | CLEAN), 1,
        p=LONG[["area", "sex", "N"]], j=TOTALS.assign(x=TOTALS.x * 0.6),
        clean=TABLE.assign(N=60, x=TABLE.x * 1.2),
    ),
    case(
        "covariate-among-totals", modelled({"x": "index"}, {"size": "N", "values": "totals"}),
        modelled({"x": "index"} | CLEAN), p=INDEX, clean=WITH_INDEX,
    ),
    case(
        "covariate-among-totals", modelled({"x": ["x", "index"]}, {"size": "N", "values": "totals"}),
        modelled({"x": ["x", "per_head"]} | CLEAN, SIZES | {"file": "means.csv"}),
        p=INDEX.assign(x=INDEX.x * INDEX.N), clean=WITH_INDEX,
        means=INDEX.assign(per_head=INDEX["index"] / INDEX.N),
    ),
    case(
        "population-without-sizes", modelled({"x": "index", "weight": "relative"}, {}),
        modelled({"x": "index", "weight": "relative"}), 0, {"size": "N"}, s=RELATIVE, p=INDEX,
    ),
    case(
        "category-not-covered", modelled(EDUC, {}), modelled(EDUC, CLEAN),
        p=pd.concat([FRAME, FRAME.assign(educ=0)]), clean=FRAME,
    ),
    case("outcome-is-auxiliary", modelled({"x": ["x", "y"]}, {}), modelled(None, {}), p=FRAME),
    of_sample("region-splits-domain", {"region": "sex"}, {}),
    of_sample("region-splits-domain", {"region": "sex"}, {"domain": ["sex", "area"]}, 1),
    of_sample("region-groups-nothing", {"region": "w"}, {}),
    case(
        "region-available", analysis({}, SIZES, "multilevel"),
        analysis({"region": "county"} | CLEAN, SIZES | {"file": "plain.csv"}, "multilevel"),
        p=TABLE.assign(county=list("aabbccdd")), plain=TABLE,
        clean=SAMPLE.assign(county=np.repeat(list("abcd"), 24)),
    ),
    case(
        "post-strata-available", analysis({"x": "x"}, {"size": "N"}, "post-stratified"),
        by_group("educ", {"size": "N"}), p=TABLE.assign(educ1=40, educ2=40, educ3=40),
    ),
]  # fmt: skip
