"""Crabs and catches that never reached their tow must not pass for a smaller stock."""

import pytest

from tests.gulf import configure
from tests.warehouse.stocks.files import load
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long


def totals(workspace, rows, years, kind, records, key=lambda n: {"haul": n}):
    # Tow 5 is not loaded, and tow 10 is empty.
    tows = [{"year": y} | key(n) for y in years for n in range(1, 11) if n != 5]
    load(workspace, "tows", [tow | {"stratum": "A", "swept_area_km2": 0.01} for tow in tows])
    load(workspace, kind, records)
    load(workspace, "strata", {"stratum": ["A"], "area_km2": 9})
    run_jobs(workspace, ["stratified"])
    found = rows(workspace, "from results.stratified_index where stratum = 'all'")
    return {row["year"]: row["estimate"] for row in found}


def test_crabs_that_are_set_aside_mistyped_or_unmeasured_withhold_their_year(workspace, rows):
    category = '{ condition = "carapace_width_mm > 50", unit = "crabs" }'
    faults = {
        2011: {"haul": "3x"},
        2012: {"haul": 33},
        2013: {"year": "2O13"},
        2014: {"carapace_width_mm": None},
        2015: {"year": 2051},
    }
    years = {2010: {}, **faults, 2016: {"haul": "3x", "species": "toad crab"}}
    crabs = [
        {"year": year, "haul": n, "species": "king", "sex": 1, "carapace_width_mm": 60 + crab}
        | (bad if n == 3 and 2 <= crab < 8 else {})
        for year, bad in years.items()
        for n in range(1, 10)
        for crab in range(10)
    ]
    crabs.append(crabs[-1] | {"species": "toad crab"})
    configure(
        workspace,
        f'preset = "none"\nsurvey.species = ["king"]\nsurvey.categories.large = {category}',
    )
    found = totals(workspace, rows, years, "crabs", crabs)
    assert {year: total for year, total in found.items() if total} == pytest.approx(
        {2010: 8000, 2016: 7400}
    )


def test_a_catch_with_a_mistyped_tow_withholds_its_year(workspace, rows):
    configure(workspace, 'preset = "none"')
    catches = [
        {"year": year, "haul": 33 if (year, n) == (2011, 3) else n, "count": 10}
        for year in (2010, 2011)
        for n in range(1, 10)
    ]
    found = totals(workspace, rows, (2010, 2011), "catches", catches)
    assert found == pytest.approx({2010: 8000, 2011: None})


KEYS = {
    "station": (lambda n: {"tow_id": f"K{n:02}"}, lambda n: {"tow_id": f"KO{n}"}),
    "numbers with gaps": (lambda n: {"haul": 10 * n}, lambda n: {"haul": 10 * n + 1}),
    "vessel": (lambda n: {"haul": n, "vessel": "Ann"}, lambda n: {"vessel": "Anne"}),
    "year": (lambda n: {"haul": n}, lambda n: {"year": 1990 + n}),
}


@pytest.mark.parametrize("kind", ["crabs", "catches"])
@pytest.mark.parametrize("part", KEYS)
def test_a_tow_whose_records_are_mistyped_is_not_empty(workspace, rows, kind, part):
    """The first, a middle and the last tow of a year, each between sound years."""
    configure(
        workspace, 'preset = "none"\nsurvey.categories.all = {condition = "true", unit = "crabs"}'
    )
    key, slip = KEYS[part]
    mistyped = {2010: 1, 2013: 3, 2016: 10}
    years = (2010, 2012, 2013, 2015, 2016)
    crabs = [{"sex": 1, "carapace_width_mm": 60 + crab} for crab in range(4)]
    records = [
        {"year": year} | key(n) | (slip(n) if mistyped.get(year) == n else {}) | record
        for year in years
        for n in range(1, 11)
        for record in (crabs if kind == "crabs" else [{"count": 4}])
    ]
    found = totals(workspace, rows, years, kind, records, key)
    assert {year: found[year] for year in years} == pytest.approx(
        dict.fromkeys(mistyped) | {2012: 3600, 2015: 3600}
    )


def test_one_crab_under_a_mistyped_station_is_lost_but_a_year_without_tows_is_not(workspace, rows):
    configure(
        workspace, 'preset = "none"\nsurvey.categories.all = {condition = "true", unit = "crabs"}'
    )
    key, slip = KEYS["station"]
    crabs = [
        {"year": year, "sex": 1, "carapace_width_mm": 60 + crab}
        | (slip if (year, n, crab) == (2012, 3, 0) else key)(n)
        for year in (2010, 2011, 2012)
        for n in range(1, 11)
        for crab in range(4)
        if (year, n) not in {(2011, 1), (2011, 5)}
    ]
    found = totals(workspace, rows, (2011, 2012), "crabs", crabs, key)
    assert (found[2011], found[2012]) == (pytest.approx(3200), None)


def test_a_tow_that_is_loaded_as_not_valid_settles_the_doubt(workspace, rows):
    configure(workspace, 'preset = "none"')
    key, _ = KEYS["station"]
    tow = {"year": 2010, "stratum": "A", "swept_area_km2": None, "valid": False}
    load(workspace, "tows", [tow | key(5)])
    catches = [{"year": 2010, "count": 10} | key(n) for n in range(1, 10)]
    assert totals(workspace, rows, [2010], "catches", catches, key) == pytest.approx({2010: 8000})


def test_a_few_of_all_the_crabs_may_be_many_of_a_category(workspace, rows):
    categories = {"large": "carapace_width_mm >= 95", "small": "carapace_width_mm < 95"}
    lines = [
        f'{name} = {{condition = "{sql}", unit = "crabs"}}' for name, sql in categories.items()
    ]
    configure(workspace, "\n".join(['preset = "none"', "[survey.categories]", *lines]))
    faults = {2010: {}, 2011: {"haul": "3x"}, 2012: {"haul": 33}}
    crabs = [
        {"year": year, "haul": n, "sex": 1, "carapace_width_mm": 60 + crab}
        | (bad if (n, crab) == (3, 35) else {})
        for year, bad in faults.items()
        for n in (1, 2, 3, 4, 6, 7, 8, 9, 10)
        for crab in range(37)
    ]
    totals(workspace, rows, faults, "crabs", crabs)
    found = rows(workspace, "from results.stratified_index where stratum = 'all'")
    assert {(row["year"], row["category"]): row["estimate"] for row in found} == pytest.approx(
        {(year, "small"): 31500 for year in faults}
        | {(2010, "large"): 1800, (2011, "large"): None, (2012, "large"): None}
    )


def test_numbers_that_the_tows_skip_are_tows_left_out(workspace, rows):
    """Tows 4, 6 and 10 are empty. Tow 5 has one crab, and 11 and 12 were not loaded either."""
    configure(
        workspace, 'preset = "none"\nsurvey.categories.all = {condition = "true", unit = "crabs"}'
    )
    tows = {2010: (1, 2, 3, 5, 7, 8, 9, 11, 12), 2011: (1, 2, 3, 7, 8, 9, 100)}
    crabs = [
        {"year": year, "haul": n, "sex": 1, "carapace_width_mm": 60 + crab}
        for year, numbers in tows.items()
        for n in numbers
        for crab in range(1 if n == 5 else 4)
    ]
    assert totals(workspace, rows, tows, "crabs", crabs) == pytest.approx({2010: 2400, 2011: None})


def test_a_tow_that_is_mistyped_in_its_own_file_is_not_empty(workspace, rows):
    configure(workspace, 'preset = "none"')
    slips = {(2010, 1): {"haul": 71}, (2012, 4): {"haul": 44}, (2013, 4): {"year": 2015, "haul": 9}}
    years = range(2010, 2016)
    keys = [{"year": year, "haul": n} for year in years for n in range(1, 9)]
    tow = {"stratum": "A", "swept_area_km2": 0.01}
    load(workspace, "tows", [key | tow | slips.get(tuple(key.values()), {}) for key in keys])
    load(workspace, "catches", [key | {"count": 10} for key in keys])
    load(workspace, "strata", {"stratum": ["A"], "area_km2": 9})
    run_jobs(workspace, ["stratified"])
    found = rows(workspace, "from results.stratified_index where stratum = 'all'")
    assert {row["year"]: row["estimate"] for row in found} == pytest.approx(
        dict.fromkeys(years, 9000) | dict.fromkeys((2010, 2012, 2015))
    )
