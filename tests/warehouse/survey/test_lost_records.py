"""Crabs and catches that never reached their tow must not pass for a smaller stock."""

import pytest

from tests.gulf import configure
from tests.warehouse.stocks.files import load
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long


def totals(workspace, rows, years, kind, records):
    # Tow 5 is not loaded, and tow 10 is empty.
    tows = [{"year": y, "haul": n} for y in years for n in range(1, 11) if n != 5]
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
