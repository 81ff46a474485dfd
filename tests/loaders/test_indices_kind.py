import pytest

from loaders.errors import LoadError


def test_a_value_stays_in_the_unit_of_its_header(read):
    (row,) = read("indices", "Année;Biomasse (kg);Erreur type\n2001;1,5;0,5\n").kept
    assert (row["estimate_kg"], row["estimate_t"], row["se"]) == (1.5, None, 0.5)
    (row,) = read("indices", "Year,Abundance (millions),Low,High\n2020,1200,1000,1400\n").kept
    assert (row["estimate_millions"], row["ci_low"], row["ci_high"]) == (1200, 1000, 1400)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,estimate_t,cv\n2020,10,22\n2021,10,2.5\n", "in percent"),
        ("year,sex,estimate_t\n2020,m,3\n2020,f,4\n", 'line 2 and line 3 .* "sex" tells'),
        ("year,biomass (t/km2)\n2020,3\n", "Missing columns"),
        ("year,cpue (kg)\n2020,3\n", "Missing columns"),
        ("year,estimate_t,se_kg\n2020,3,100\n", "another unit"),
        ("year,estimate,se,cv\n2020,100,10,0.5\n", "not the SE over the estimate"),
        ("year,estimate,ci_low,ci_high\n2020,100,1,2\n", "outside its own interval"),
    ],
)
def test_a_doubtful_file_is_refused(read, text, words):
    with pytest.raises(LoadError, match=words):
        read("indices", text)


def test_the_remedy_for_percent_works(read):
    text = "year,estimate_t,CV (%)\n2020,10,25\n"
    assert read("indices", text, columns={"cv": '"CV (%)" / 100'})["cv"] == [0.25]
