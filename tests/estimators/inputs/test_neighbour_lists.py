"""Lists and matrices of neighbours as they come. Each must give the grid's own borders."""

import numpy as np
import pandas as pd
import pytest

from estimators import InputError, Neighbours, Population, Study, Survey
from tests.estimators import grid
from tests.estimators.grid import (
    BORDERS,
    CODES,
    DISTRICT,
    NAMES,
    ONE,
    OTHER,
    PROVINCE,
    SHUFFLE,
    csv,
    pairs,
)

ROWS = np.arange(1, len(ONE) + 1)
NESTED = {"province": PROVINCE, "district": DISTRICT}


@pytest.fixture
def read(tmp_path):
    def read(text, keys, name="near.csv", **roles):
        (tmp_path / name).write_text(text)
        keys = keys if isinstance(keys, dict) else {"area": keys}
        found = Neighbours(tmp_path / name, **roles).among(keys, {})
        return found.matrix.toarray(), [one.code for one in found.warnings]

    return read


def once(names):
    return np.where(np.r_[True, np.diff(ONE) > 0], names[ONE], "")


def outline(names):
    rows = (
        f"{names[at]},\n" + "".join(f",{n}\n" for n in names[BORDERS[at] > 0])
        for at in ONE[once(names) != ""]
    )
    return "area,neighbour\n" + "".join(rows) + f"{names[35]},\n,{names[34]}\n"


def wide(names):
    return pd.DataFrame(
        [[names[at], *names[BORDERS[at] > 0], None, None][:5] for at in range(36)]
    ).set_axis(["area", "n1", "n2", "n3", "n4"], axis=1)


def every_pair(names, marks):
    one, other = np.divmod(np.arange(36**2), 36)
    return {"a": names[one], "b": names[other], "touch": np.array(marks)[BORDERS.ravel()]}


FILLED, UNUSED = ["neighbour-area-filled"], ["neighbour-columns-unused"]
LISTS = {
    "title": (lambda n: "Neighbouring areas\n\n" + pairs(n), []),
    "sep line": (lambda n: "sep=;\n" + pairs(n).replace(",", ";"), []),
    "empty row": (lambda n: ",\n" + pairs(n), []),
    "no header": (lambda n: csv(False, a=n[ONE], b=n[OTHER]), []),
    "title and no header": (lambda n: "Borders\n" + csv(False, a=n[ONE], b=n[OTHER]), []),
    "no header, weights": (lambda n: csv(False, a=n[ONE], b=n[OTHER], w=1), []),
    "header of pandas": (lambda n: pd.DataFrame(np.c_[n[ONE], n[OTHER]]).to_csv(), []),
    "id first": (lambda n: csv(id=ROWS, area=n[ONE], neighbour=n[OTHER]), []),
    "id last": (lambda n: csv(area=n[ONE], neighbour=n[OTHER], id=ROWS - 1), []),
    "ids out of order": (lambda n: csv(id=ROWS[::-1], a=n[ONE], b=n[OTHER]), UNUSED),
    "ditto marks": (lambda n: csv(a=np.where(once(n), n[ONE], '"'), b=n[OTHER]), FILLED),
    "status": (lambda n: csv(status="checked", a=n[ONE], b=n[OTHER]), []),
    "lengths": (lambda n: csv(a=n[ONE], b=n[OTHER], km=ROWS + 0.5), UNUSED),
    "names too": (lambda n: csv(x="n" + n[ONE], a=n[ONE], y="n" + n[OTHER], b=n[OTHER]), UNUSED),
    "pivot": (lambda n: csv(area=once(n), neighbour=n[OTHER]), FILLED),
    "pivot, no header": (lambda n: csv(False, area=once(n), neighbour=n[OTHER]), FILLED),
    "pivot, outline": (outline, FILLED),
    "pivot with ids": (lambda n: csv(id=ROWS, area=once(n), neighbour=n[OTHER]), FILLED),
    "all pairs": (lambda n: csv(**every_pair(n, [0, 1])), ["neighbour-weight-zero"]),
    "yes and no": (lambda n: csv(**every_pair(n, ["no", "yes"])), ["neighbour-weight-zero"]),
    "in a cell": (lambda n: csv(area=n, near=["; ".join(n[row > 0]) for row in BORDERS]), []),
    "as a list": (lambda n: csv(area=n, near=[str(list(n[row > 0])) for row in BORDERS]), []),
    "gal": (grid.gal, []),
    "gwt": (lambda n: "0 36 map area\n" + csv(False, a=n[ONE], b=n[OTHER], d=0).replace(",", " "), []),
}  # fmt: skip


@pytest.mark.parametrize("names", [NAMES, CODES], ids=["names", "numbers"])
@pytest.mark.parametrize("form", LISTS)
def test_every_list_gives_the_borders(read, form, names):
    write, expected = LISTS[form]
    matrix, warnings = read(write(names), names[SHUFFLE])
    np.testing.assert_array_equal(matrix, BORDERS[SHUFFLE][:, SHUFFLE])
    assert warnings == expected


def test_a_name_may_be_spelled_in_two_ways(read):
    matrix, warnings = read(csv(a=NAMES[ONE], b=[one.lower() for one in NAMES[OTHER]]), NAMES)
    np.testing.assert_array_equal(matrix, BORDERS)
    assert warnings == ["neighbours-respelled"]


@pytest.mark.parametrize(
    ("text", "names", "code"),
    [
        (wide(CODES).to_csv(index=False), CODES, "neighbour-columns-unclear"),
        (wide(NAMES).to_csv(index=False), NAMES, "neighbour-columns-unclear"),
        (csv(**every_pair(NAMES, [0, 1]), year=2020), NAMES, "neighbour-weight-unclear"),
        (pairs(CODES), NAMES, "neighbours-order-unknown"),
        (pairs().replace(",", " "), NAMES, "neighbours-layout-unknown"),
    ],
    ids=["wide numbers", "wide names", "zeros", "numbered", "spaces"],
)
def test_two_readings_are_a_question_whose_first_answer_is_the_usual_one(read, text, names, code):
    with pytest.raises(InputError) as raised:
        read(text, names)
    assert raised.value.code == code
    answer = {one.key: one.value for one in raised.value.message.remedies[0].changes}
    np.testing.assert_array_equal(read(text, names, **answer)[0], BORDERS)


@pytest.mark.parametrize("letters", [("P", "D"), ("", "")], ids=["names", "numbers"])
@pytest.mark.parametrize("order", ["pdqe", "pqde", "dpeq", "ipdqe", "joined"])
def test_a_list_is_matched_on_every_column_of_the_key(read, order, letters):
    p, d = letters[0] + PROVINCE, letters[1] + DISTRICT
    columns = {"i": ROWS, "p": p[ONE], "d": d[ONE], "q": p[OTHER], "e": d[OTHER]}
    text = pairs(p + "-" + d) if order == "joined" else csv(**{k: columns[k] for k in order})
    matrix, warnings = read(text, {"province": p, "district": d})
    np.testing.assert_array_equal(matrix, BORDERS)
    assert not warnings


def test_a_province_that_holds_whole_areas_cuts_no_border(read):
    np.testing.assert_array_equal(read(pairs(), {"province": PROVINCE, "area": NAMES})[0], BORDERS)


def test_pairs_that_are_lost_to_a_repeated_name_are_counted(read):
    names = np.where(NAMES == "A36", "A01", NAMES)
    warnings = read(pairs(names), {"province": PROVINCE, "area": names})[1]
    assert warnings == ["neighbours-crossed", "neighbours-share-no-cell"]


def test_nested_and_crossed_columns_together(read):
    keys = {name: one.repeat(2) for name, one in NESTED.items()}
    keys["sex"] = np.array(["1", "2"] * 36, dtype=object)
    text = csv(p=PROVINCE[ONE], d=DISTRICT[ONE], q=PROVINCE[OTHER], e=DISTRICT[OTHER])
    np.testing.assert_array_equal(read(text, keys)[0], np.kron(BORDERS, np.eye(2)))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (grid.gal().replace("A02 3", "A02 4"), "line 4 counts 4, and 3 follow"),
        (grid.gal(order=range(35)), "35 areas, and its first line says 36"),
        ("0 36 map area\n", "no area"),
    ],
    ids=["count", "cut short", "empty"],
)
def test_a_faulty_gal_file_is_refused(read, text, fault):
    with pytest.raises(InputError, match=fault):
        read(text, NAMES, "near.gal")


@pytest.mark.parametrize("text", ["3\nx 1\ny\nz 0\n\ny 1\nx\n", "3\nx 1\ny\nz 0\ny 1\nx"])
def test_an_island_in_a_gal_file_may_have_an_empty_line(read, text):
    matrix, warnings = read(text, np.array([*"xyz"], dtype=object), "near.gal")
    assert (matrix.tolist(), warnings) == ([[0, 1, 0], [1, 0, 0], [0, 0, 0]], ["islands"])


@pytest.mark.parametrize(
    "text",
    [
        grid.matrix(SHUFFLE),
        pd.DataFrame(BORDERS[SHUFFLE][:, SHUFFLE]).to_csv(),
        grid.gal(CODES[np.argsort(SHUFFLE)], "36", SHUFFLE),
    ],
    ids=["bare", "pandas", "gal"],
)
def test_numbered_places_take_the_order_of_the_users_table(read, text):
    matrix, warnings = read(text, NAMES[SHUFFLE])
    np.testing.assert_array_equal(matrix, BORDERS[SHUFFLE][:, SHUFFLE])
    assert warnings == ["neighbours-order-assumed"]


def test_record_numbers_that_are_also_codes_are_a_question(read):
    with pytest.raises(InputError) as raised:
        read(grid.gal(CODES, "36"), CODES[SHUFFLE])
    assert raised.value.message.values["orders"] == ("names", "direct")
    assert read(grid.gal(CODES, "36"), CODES)[1] == []


def test_row_numbers_that_match_some_codes_by_chance_are_a_question(read):
    odd = np.array([str(2 * at + 1) for at in range(36)], dtype=object)
    with pytest.raises(InputError, match="does not say in which order"):
        read(pairs(CODES), odd)
    np.testing.assert_array_equal(read(pairs(CODES), odd, order="direct")[0], BORDERS)


def study(sampled, listed=None, **roles):
    sample = pd.DataFrame({"area": NAMES[sampled], "y": np.arange(len(sampled)), "w": 9})
    population = None
    if listed is not None:
        population = Population(pd.DataFrame({"area": NAMES[listed], "N": 18}), size="N")
    near = Neighbours(BORDERS[SHUFFLE][:, SHUFFLE], **roles)
    return Study(Survey(sample, y="y", domain="area", weight="w"), population, neighbours=near)


@pytest.mark.parametrize(
    ("sampled", "listed"),
    [
        (SHUFFLE.repeat(2), SHUFFLE),
        (SHUFFLE.repeat(2), None),
        (np.arange(30).repeat(2), SHUFFLE),
        (np.tile(np.arange(36), 2), SHUFFLE),
    ],
    ids=["both agree", "sample alone", "some unsampled", "sample not in runs"],
)
def test_a_matrix_takes_the_one_order_that_the_user_made(sampled, listed):
    np.testing.assert_array_equal(study(sampled, listed).data.neighbours().toarray(), BORDERS)


@pytest.mark.parametrize(
    ("sampled", "listed", "right"),
    [(np.arange(36).repeat(2), SHUFFLE, "population"), (np.tile(SHUFFLE, 2), None, "sample")],
    ids=["two orders", "none"],
)
def test_any_other_order_is_asked_for(sampled, listed, right):
    with pytest.raises(InputError, match="does not say in which order"):
        study(sampled, listed)
    chosen = study(sampled, listed, order=right)
    np.testing.assert_array_equal(chosen.data.neighbours().toarray(), BORDERS)
    assert not [one for one in chosen.warnings if one.code.startswith("neighbours")]


def test_columns_that_r_has_renamed_are_found_in_any_order(read):
    names = "St " + NAMES
    table = pd.DataFrame(BORDERS[:, SHUFFLE], names, "St." + NAMES[SHUFFLE])
    np.testing.assert_array_equal(read(table.to_csv(), names)[0], BORDERS)


def test_a_matrix_has_its_names_in_any_column_and_none_may_be_missing(read):
    codes = "60" + CODES
    table = pd.DataFrame(BORDERS, columns=codes).assign(area=codes, checked="by hand")
    matrix, warnings = read(table.to_csv(index=False), codes)
    np.testing.assert_array_equal(matrix, BORDERS)
    assert warnings == UNUSED
    with pytest.raises(InputError, match="not square"):
        read(table[["area", *codes[:-1]]].to_csv(index=False), codes)
