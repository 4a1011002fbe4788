import numpy as np
import pytest
from numpy.testing import assert_array_equal

from estimators.common.errors import InputError
from estimators.data.readers import ReadOptions, open_table

CLEAN = "area,pay\n06037,1234.5\nNA,-2\nDoña Ana,0.25\n"
SPELLINGS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": CLEAN.encode("cp1252"),
    "Windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "doubled lines": CLEAN.replace("\n", "\r\r\n"),
    "no last line break": CLEAN.strip(),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "German thousands": "area;pay\n06037;1.234,5\nNA;-2\nDoña Ana;0,25\n",
    "French thousands": "area;pay\n06037;1\u202f234,5\nNA;−2\nDoña Ana;0,25\n",
    "Swiss thousands": "area;pay\n06037;1’234.5\nNA;-2\nDoña Ana;.25\n",
    "currency": 'area,pay\n06037,"$1,234.50"\nNA,($2.00)\nDoña Ana,$0.25\n',
    "title": "Labour survey\n\n" + CLEAN,
    "title with a comma": "Labour survey, 2024\n\n" + CLEAN,
    "padded title": "Labour survey,\n,\n" + CLEAN,
    "empty rows": "\narea,pay\n\n06037,1234.5\n,\nNA,-2\n  \nDoña Ana,0.25\n,\n\n",
    "pandas index": ",area,pay\n0,06037,1234.5\n1,NA,-2\n2,Doña Ana,0.25\n",
    "index saved twice": "Unnamed: 0,area,pay\n0,06037,1234.5\n1,NA,-2\n2,Doña Ana,0.25\n",
    "R write.table": '"area" "pay"\n"1" "06037" 1234.5\n"2" "NA" -2\n"3" "Doña Ana" 0.25\n',
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "separator after the data": "area,pay\n06037,1234.5,\nNA,-2,\nDoña Ana,0.25,\n",
    "case and spaces": ' AREA , Pay\n 06037 , 1234.5\nNA\u00a0, "-2"\nDoña Ana,0.25 \n',
    "protected zeros": CLEAN.replace("06037", '="06037"'),
}


def table_of(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return open_table(data, "survey.csv", ReadOptions(**options))


def spelled(table, column):
    keys = table.keys(column)
    return [keys.labels[code] if code >= 0 else None for code in keys.codes]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_clean_result(spelling):
    table = table_of(SPELLINGS[spelling])
    assert [column.lower() for column in table.columns] == ["area", "pay"]
    assert table.rows == len(table.preview()) == 3
    assert spelled(table, "area") == ["06037", "NA", "Doña Ana"]
    assert_array_equal(table.numbers("pay"), [1234.5, -2, 0.25])


def test_detected_says_what_was_found():
    table = table_of("Erhebung\nOrt;Lohn\nKöln;1,5\n".encode("cp1252"))
    assert table.detected == (
        "text file",
        'encoding CP1252, judged from words such as "Köln"',
        '1 line above the header skipped: "Erhebung"',
        "semicolon between columns",
        "decimal comma",
    )


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "São Paulo,Goiânia,Maceió"),
        ("cp1252", "Côte d’Ivoire,Åland,Curaçao,Türkiye,España"),
        ("cp1250", "Łódź,Gdańsk,Kraków"),
        ("cp1250", "Plzeň,Přerov,Děčín"),
        ("cp1250", "Čakovec,Poreč"),
        ("cp1257", "Rīga,Cēsis,Jēkabpils,Liepāja"),
        ("cp1257", "Šiauliai,Panevėžys,Klaipėda"),
        ("cp1252", "Besançon,Nîmes,Châlons,Isère,Liège"),
        ("cp1252", "Forlì,Cantù,Nardò"),
        ("cp1254", "Selçuk,Bahçe,Gölcük"),
        ("cp1254", "İzmir,Muğla,Şanlıurfa"),
        ("cp1251", "Москва,Новосибирская область,Республика Татарстан,Пермский край"),
        ("cp1253", "Αθήνα,Θεσσαλονίκη,Πάτρα,Ηράκλειο,Κεντρική Μακεδονία"),
        ("cp932", "東京都,大阪府,さいたま市,北海道,つくば市"),
        ("mac-roman", "Zürich,Genève,Neuchâtel"),
        ("cp850", "München,Köln,Gießen"),
    ],
)
def test_code_pages(encoding, names):
    text = "area,y\n" + "".join(f"{name},1\n" for name in names.split(","))
    assert spelled(table_of(text.encode(encoding)), "area") == names.split(",")


def test_an_undecidable_code_page_is_settled_by_the_option():
    data = "area,y\nOslo,1\nЯ╬ж,2\n".encode("cp866")
    with pytest.raises(InputError, match=r"line 3.*Set the encoding"):
        table_of(data)
    assert spelled(table_of(data, encoding="cp866"), "area") == ["Oslo", "Я╬ж"]


def test_a_western_reading_that_no_language_would_spell_is_not_taken():
    # Not "Plzeò", and the byte is ň in Czech but ņ in Latvian.
    with pytest.raises(InputError, match="fits no one encoding"):
        table_of("area,y\nPlzeň,1\n".encode("cp1250"))


def test_an_accent_far_down_the_file():
    table = table_of(("area,y\n" + "Bonn,1\n" * 50_000 + "Köln,2\n").encode("cp1252"))
    assert set(table.keys("area").labels) == {"Bonn", "Köln"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,y\nx,1.234\n", [1.234]),
        ('a,y\nx,"1,234"\nz,987\n', [1234, 987]),
        ('a,y\n"0,5","1,234"\n', [1.234]),
        ("a;y\nx;1,234\n", [1.234]),
        ("a;y\n0,5;1.234\n", [1234]),
        ("a;y\n0.5;1.234\n", [1.234]),
        ("a;y\nx;1.234\nz;1.234.567\n", [1234, 1234567]),
        ("a\ty\nx\t1,234\nz\t0,125\n", [1.234, 0.125]),
        ('a,y\nx,"12,34,567"\n', [1234567]),
        ("a,y\nx,3.5-\nz,2\n", [-3.5, 2]),
        ("y\n1,5\n2,25\n", [1.5, 2.25]),
        ("a,y\nx,12.5%\nz,50%\n", [0.125, 0.5]),
        ("a,y\nx,Yes\nx,no\nx,\nx,TRUE\n", [1, 0, np.nan, 1]),
        ("a,y\nx,NA\nx,n/a\nx,NaN\nx,NULL\nx,.\nx,1e3\n", [np.nan] * 5 + [1000]),
    ],
)
def test_numbers_are_read_by_the_evidence(text, expected):
    assert_array_equal(table_of(text).numbers("y"), expected)


@pytest.mark.parametrize(("separator", "mark"), [(";", "."), ("\t", "."), ("\t", ",")])
def test_an_ambiguous_number_is_settled_by_an_option(separator, mark):
    text = f"a{separator}y\nx{separator}987\nz{separator}1{mark}234\n"
    assert table_of(text).kind("y") == "number"
    with pytest.raises(InputError, match=f'"1{mark}234" in line 3.*decimal="{mark}"'):
        table_of(text).numbers("y")
    assert_array_equal(table_of(text, decimal=mark).numbers("y"), [987, 1.234])
    assert_array_equal(table_of(text, thousands=mark).numbers("y"), [987, 1234])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('T\n\na,y\n"x\nx",1\n\nx,?\nx,2\nx,?\n', r'"y" has 2 values .*"\?" \(first in line 7\)'),
        ("a;y\nx;1.5\nx;2.5\nx;3,5\n", r'"3,5" \(first in line 4\).*the same way'),
        ("a,y\nx,1\nx,inf\n", "1 infinite value"),
        ("a,y\nx,1e999\n", "1 infinite value"),
        ("a,y\nx,5%\nx,0.1\n", '"5%"'),
        ("a,y\nx,1\nx\nx,2\n", "Line 3 of survey.csv has 1 cell, but the header has 2"),
        ("a,y\nx,1\nx,2,3\n", "Line 3 of survey.csv has 3 cells"),
        ("a,y\n1,2,5\n2,3,5\n", "Line 2 of survey.csv has 3 cells"),
        ('y,a\n1,x\n2,"x\n3,x\n', "Line 3 of survey.csv opens a quote"),
        ('y,a\n1,x\n2,"x\n', "Line 3 of survey.csv opens a quote"),
        ('y,a\n1,"x\n2,x\n3,"x\n', "Line 2 of survey.csv opens a quote"),
        ("y,a,y\n1,2,3\n", '2 columns called "y"'),
        ("1,2\n3,4\n", "starts with numbers"),
    ],
)
def test_faults_are_named_with_their_line(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text).numbers("y")


def test_a_row_is_empty_only_if_all_its_columns_are():
    table = table_of("a,b,y\nx,,1\n,z,\n,,\nx,,2\n")
    assert_array_equal(table.numbers("y"), [1, np.nan, 2])
    assert spelled(table, "b") == [None, "z", None]


def test_row_names_are_kept_when_they_are_no_row_numbers():
    assert spelled(table_of(",N\nKern,5\nYolo,6\n"), "column 1") == ["Kern", "Yolo"]


def test_header_row_and_delimiter_override_detection():
    table = table_of("a~b\nc~d\n2019~2020\n1~2\n", header_row=3, delimiter="~")
    assert_array_equal(table.numbers("2020"), [2])


def test_preview_does_not_meet_a_later_fault():
    assert table_of("a,y\nx,1\nx,2\nx\n").preview(2)["y"].tolist() == ["1", "2"]


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_batches_cut_between_rows_not_inside_quotes(encoding, end):
    names = [f'é "{row}"' + f"{end}more, text" * (row % 9) for row in range(60)]
    lines = ['"{}",{}'.format(name.replace('"', '""'), row) for row, name in enumerate(names)]
    batches = list(table_of(end.join(["a,y", *lines]).encode(encoding)).batches(["a"], ["y"]))
    assert len(batches) > 10
    assert [name for batch in batches for name in spelled(batch, "a")] == names
    assert_array_equal(np.concatenate([batch.numbers("y") for batch in batches]), range(60))


@pytest.mark.usefixtures("small_blocks")
def test_the_decimal_mark_holds_across_batches():
    text = "a\ty\n" + "x\t1\n" * 300 + "x\t1,5\n" + "x\t1\n" * 50 + "x\t1.234\n"
    assert sum(b.numbers("y").sum() for b in table_of(text).batches([], ["y"])) == 1585.5
    with pytest.raises(InputError, match=r'"2.5" \(first in line 353\)'):
        [b.numbers("y") for b in table_of(text.replace("1.234", "2.5")).batches([], ["y"])]


def test_a_nameless_column_of_codes_is_kept():
    table = table_of(",pay\n101,5\n102,6\n201,7\n")
    assert spelled(table, "index") == ["101", "102", "201"]
