"""What reaches a total: parts add up, labels match, and what is unknown stays unknown.

Each year is a way of writing one seeded survey, whose total is worked out here by hand.
"""

import random
from statistics import mean

import pytest

pytestmark = pytest.mark.long

RNG = random.Random(31)
AREAS_KM2 = {"Baie": 100, "Large": 300}
TOWS = [
    {
        "tow": i,
        "stratum": "Baie" if i <= 10 else "Large",
        "swept_area_m2": 10_000,
        "longitude": -64 + RNG.random(),
        "latitude": 47 + RNG.random(),
    }
    for i in range(1, 41)
]
CRABS = [tow | {"category": "crab", "weight_kg": RNG.randrange(10, 60)} for tow in TOWS]
SPOILT = RNG.randrange(10, 40)


def total_t(without=None):
    used = [row for i, row in enumerate(CRABS) if i != without]
    return sum(
        km2 * mean(row["weight_kg"] / 10 for row in used if row["stratum"] == name)
        for name, km2 in AREAS_KM2.items()
    )


def split(column, *shared):
    rows = []
    for row in CRABS:
        share = RNG.uniform(0.2, 0.8)
        for name, own in (("a", share), ("b", 1 - share)):
            rows.append(row | {column: name} | {c: row[c] * own for c in ("weight_kg", *shared)})
    return rows


def spoilt(**cells):
    return [row | cells if i == SPOILT else row for i, row in enumerate(CRABS)]


def with_bad_tries(column, good, bad):
    tries = [row | {column: bad, "weight_kg": 1} for row in CRABS[:5]]
    return [row | {column: good} for row in CRABS] + tries


JELLIES = [row | {"category": "jelly", "weight_kg": RNG.randrange(1, 9)} for row in CRABS]
JELLIES[SPOILT]["weight_kg"] = None
SAME = {
    "as it is": CRABS,
    "by sex": split("sex"),
    "by sex, with the sum": split("sex") + [row | {"sex": "all"} for row in CRABS],
    "by net": split("net", "swept_area_m2"),
    "in capitals": [r | {"category": "CRAB", "stratum": r["stratum"].upper()} for r in CRABS],
    "with invalid tries": with_bad_tries("valid", "yes", "no"),
    "with unsatisfactory tries": with_bad_tries("performance", "Satisfactory", "Unsatisfactory"),
    "with bycatch that was not weighed": CRABS + JELLIES,
}
LACKING = {
    "a letter": spoilt(weight_kg="2O"),
    "a code": spoilt(weight_kg=999.9),
    "a tiny swept area": spoilt(swept_area_m2=10),
    "one sex unknown": [
        row | {"weight_kg": None} if (row["tow"], row["sex"]) == (SPOILT + 1, "b") else row
        for row in split("sex")
    ],
}
YEARS = {name: year for year, name in enumerate([*SAME, *LACKING], 2001)}


@pytest.fixture(scope="module")
def office(new_office):
    office = new_office('preset = "none"\n[biomass.kriging]\ndepth_drift = false')
    for name, rows in (SAME | LACKING).items():
        survey = "Spring." if name == "as it is" else RNG.choice(["spring", "ＳＰＲＩＮＧ"])
        office.load("catches", [row | {"year": YEARS[name]} for row in rows], survey=survey)
    office.load("catches", [row | {"year": 2019} for row in spoilt(stratum="C")], survey="spring")
    strata = AREAS_KM2 | {"C": None}
    office.load("strata", [{"stratum": s.lower(), "area_km2": a} for s, a in strata.items()])
    office.load("catches", [r | {"year": 2020} for r in spoilt(weight_kg=9999)], survey="spring")
    key = {"kind": "catches", "year": 2020, "tow_number": SPOILT + 1, "column": "weight_kg"}
    office.load("corrections", [key | {"old_value": 9999, "action": "vouch", "reason": "weighed"}])
    office.load_boxes(box=(-64, 47, -63, 48))
    fleets = [(2021, "inshore", 300), (2021, "offshore", 1100), (2022, "Inshore", 310)]
    fleets.append((2022, "offshore", "CF"))
    office.load("landings", [{"year": y, "fleet": f, "landings_t": t} for y, f, t in fleets])
    quotas = [("East", "a", 600, 550), ("east", "b", 400, 300), ("West", "a", 500, "CF")]
    names = ("area", "fleet", "quota_t", "landings_t")
    office.load("quotas", [dict(zip(names, row, strict=True), year=2023) for row in quotas])
    trips = [{"vessel": "V1", "date": f"2015-05-{day}", "traps": 50} for day in range(13, 17)]
    grades = [{"grade": "premium", "catch_kg": 400}, {"grade": "standard", "catch_kg": 100}]
    office.load("logbooks", [trip | grade for trip in trips for grade in grades])
    office.run("stratified", "biomass", "quotas")
    return office


@pytest.mark.parametrize("name", SAME)
def test_parts_and_spellings_change_no_total(office, name):
    assert office.total(YEARS[name], "crab")["estimate"] == pytest.approx(total_t())


@pytest.mark.parametrize("name", LACKING)
def test_a_spoilt_cell_leaves_its_tow_unknown_and_the_run_says_so(office, name):
    year = YEARS[name]
    assert office.total(year, "crab")["estimate"] == pytest.approx(total_t(without=SPOILT))
    assert "warn: 1 tows" in office.said("catch_not_recorded", year) + office.said(
        "faulty_tows", year
    )


def test_each_category_is_kriged_from_the_tows_that_know_it(office):
    query = "select category, n_tows, plain_estimate / area_km2 as t_per_km2 from "
    query += "results.survey_biomass where year = ? order by category"
    crab, jelly = office.rows(query, YEARS["with bycatch that was not weighed"])
    assert (crab["n_tows"], jelly["n_tows"]) == (40, 39)
    known = [row["weight_kg"] / 10 for row in JELLIES if row["weight_kg"]]
    assert jelly["t_per_km2"] == pytest.approx(mean(known), rel=0.05)


def test_a_stratum_with_tows_and_no_area_withholds_the_total(office):
    total = office.total(2019, "crab")
    assert (total["status"], total["estimate"]) == ("not_estimated", None)
    assert "Stratum C has tows and no area" in total["note"]


def test_a_value_that_is_vouched_for_is_used(office):
    added_t = (9999 - CRABS[SPOILT]["weight_kg"]) / 10 / 30 * AREAS_KM2["Large"]
    assert office.total(2020, "crab")["estimate"] == pytest.approx(total_t() + added_t)


def test_one_survey_has_one_name(office):
    assert office.rows("select distinct survey from results.stratified_index") == [
        {"survey": "spring"}
    ]


def test_fleets_add_up_and_an_unknown_part_leaves_only_its_own_sum_unknown(office):
    rows = office.rows(
        "select year, landings_t, quota_t from marts.stock_landings where year > 2020"
    )
    assert {tuple(row.values()) for row in rows} == {(2021, 1400, None), (2023, None, 1500)}


def test_the_traps_of_a_haul_count_once_for_all_its_grades(office):
    query = "select sum(traps) as traps, sum(catch_kg) as kg from marts.fishing_activity"
    assert office.rows(query) == [{"traps": 200, "kg": 2000}]
