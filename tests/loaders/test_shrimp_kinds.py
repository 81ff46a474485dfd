import pytest

from loaders.errors import LoadError

WIDE = "\ufeffannee;saison;8.25;8,75;primi;multi;femelles\n2001;1;0;12,5;3;4;\n"
LONG = """year,season,stage,length_mm,number
2001,spring,male,8.25,0
2001,Printemps,Mâle,8.75,12.5
2001,1,primi,,3
2001,1,multiparous,NA,4
2001,1,females,,
"""


def values(reading):
    return {tuple(row.values())[1:] for row in reading.kept}


def test_wide_and_long_files_give_the_same_rows(read):
    expected = {
        ("default", 2001, 1, "female", None, None),
        ("default", 2001, 1, "male", 8.25, 0),
        ("default", 2001, 1, "male", 8.75, 12.5),
        ("default", 2001, 1, "multiparous", None, 4),
        ("default", 2001, 1, "primiparous", None, 3),
    }
    assert values(read("shrimp-catch", WIDE)) == expected
    assert values(read("shrimp-survey", LONG)) == expected
    assert values(read("shrimp-catch", WIDE.replace("8.25;8,75", "X8.25;8.75 mm"))) == expected


def test_a_misspelt_column_of_a_wide_file_is_reported(read):
    (warning,) = read("shrimp-catch", WIDE.replace("8,75", "8,7S")).staged.warnings
    assert warning.endswith("were not read: 8,7S.")


def test_the_stock_comes_from_the_file_before_the_flag(read):
    text = "stock,year,season,effort\nEsquiman,2001,1,5\n,2001,1,6\n"
    assert read("shrimp-effort", text, stock="l'Île")["stock"] == ["Esquiman", "l'Île"]
    assert read("shrimp-effort", text).reasons == {3: "stock is missing"}


def test_bad_rows_are_set_aside_with_their_reason(read):
    bad = "2001,5,male,9.25,1\n2001,1,male,9.25,-1\n2001,1,female,22.25,1\n2001,1,larva,,1\n"
    rejected = read("shrimp-catch", LONG + bad).rejected
    assert [row["column_name"] for row in rejected] == ["season", "number", "length_mm", "stage"]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("shrimp-catch", "annee;saison;effort\n2001;1;5\n", "one for each length_class"),
        ("shrimp-effort", WIDE, "Missing columns: effort"),
        ("shrimp-catch", "year,season,length_mm,number\n2001,1,9,5\n", "Missing columns: stage"),
        ("shrimp-catch", WIDE.replace("8,75", "8,25"), "more than one column"),
    ],
)
def test_a_file_of_another_shape_is_refused(read, kind, text, cause):
    with pytest.raises(LoadError, match=cause):
        read(kind, text)
