"""Under the Gulf's settings, as a released workspace spells them: one oddity in each year."""

import pandas as pd
import pytest

pytestmark = pytest.mark.long

LEGAL = "sex = 1 and is_mature and carapace_width_mm >= 95"
SETTINGS = f"""
[survey]
may_be_absent = ["residual"]
[survey.categories]
commercial = {{condition = "{LEGAL}", unit = "t"}}
residual = {{condition = "{LEGAL} and shell_condition in (3, 4, 5)", unit = "t"}}
males = {{condition = "sex = 1", unit = "crabs"}}
"""
N_TOWS, AREA_KM2, SWEPT_M2 = 60, 1000, 2500
CRAB_G = 0.0002665 * 110**3.098
# Of one such crab in every tow.
TOTAL_T = CRAB_G / SWEPT_M2 * AREA_KM2


def keys(year):
    numbers = pd.RangeIndex(1, N_TOWS + 1)
    return pd.DataFrame(
        {"date": f"{year}-08-19", "tow_number": numbers, "tow_id": "GP" + numbers.astype(str)}
    )


def tows(year, **columns):
    usual = {"stratum": 1, "longitude": -63.5, "latitude": 47.7, "swept_area": SWEPT_M2}
    return keys(year).assign(**usual | columns)


def crabs(year, **columns):
    usual = {"sex": 1, "carapace_width": 110, "chela_height": 27, "shell_condition": 3}
    return keys(year).assign(crab_number=1, **usual | columns)


def comparative(table):
    return table.assign(tow_id=table["tow_id"].str.replace("GP", "GC"))


def partly_in_june(table):
    return table.assign(date=table["date"].mask(table.index < 24, "2004-06-20"))


@pytest.fixture(scope="module")
def office(new_office):
    office = new_office(SETTINGS)
    office.load("strata", {"stratum": [1], "area_km2": [AREA_KM2]})
    loran = keys(1987).assign(**{"loran.x.start": 14880, "loran.y.start": 30287})
    office.load(
        "tows",
        loran,
        pd.concat([tows(year) for year in (1991, 1992, 2001, 2002, 2003, 2005, 2006, 2007, 2008)]),
        partly_in_june(tows(2004)),
        tows(2009, depth=30, tow_quality=4, bottom_temperature=1.5),
        pd.concat([tows(2019), comparative(tows(2019))]),
        tows(2020, tow_number=1),
        tows(2021, tow_number=[1, *range(1, N_TOWS)]),
    )
    office.load(
        "crabs",
        crabs(1987),
        *(crabs(year, shell_condition=2) for year in (1991, 1992)),
        crabs(2001, carapace_width=11, chela_height=2.7),
        crabs(2002, chela_height=2.7),
        crabs(2003, weight=2 * CRAB_G),
        partly_in_june(crabs(2004)),
        crabs(2005, sampling_factor=10),
        crabs(2006, species=2526),
        crabs(2006, species=2527),
        pd.concat([crabs(2007), crabs(2007)]),
        pd.concat(
            [
                crabs(2008, tow_id=["GP99", *keys(2008)["tow_id"][1:]]),
                crabs(2008)[1:3].assign(tow_id="X"),
            ]
        ),
        crabs(2009).drop(columns=["chela_height", "shell_condition"]),
        pd.concat([crabs(2019), comparative(crabs(2019))]),
        crabs(2020, tow_number=1),
        crabs(2021).drop(columns="tow_id"),
        # Past the loader, so that the survey's own checks meet the years in cm.
        vouch=[2001, 2002],
    )
    office.run("stratified")
    return office


@pytest.mark.parametrize(
    ("year", "case"),
    [
        (2006, "toad crabs are not counted"),
        (2007, "crabs pasted twice count once"),
        (2008, "a mistyped id joins, and a second id in one tow does not"),
        (2019, "a comparative tow is no twin, and keeps its crabs"),
        (2020, "ids tell tows of one number apart"),
    ],
)
def test_each_tow_has_its_one_crab(office, year, case):
    total = office.total(year, "commercial")
    assert (total["estimate"], total["n_tows"]) == (pytest.approx(TOTAL_T), N_TOWS), case


def test_doubtful_tow_ids_are_named(office):
    assert "warn: 1 tows, the first 2008-08-19/1," in office.said("tow_ids", 2008)
    assert "warn: 2 crab records" in office.said("crabs_without_tow", 2008)


def test_tows_of_one_number_are_twins_if_their_crabs_have_no_id(office):
    assert "2 tows were left out for duplicate_tow" in office.said("faulty_tows", 2021)


def test_tows_with_loran_readings_load_and_give_no_total(office):
    assert (
        "None of 60 tows can be used, most for no_position" in office.total(1987, "males")["note"]
    )


def test_shell_condition_2_is_an_old_shell_up_to_1991(office):
    assert office.total(1991, "residual")["estimate"] == pytest.approx(TOTAL_T)
    assert office.total(1992, "residual")["estimate"] == 0


@pytest.mark.parametrize(
    ("year", "reason"),
    [(2001, "seem to be in cm"), (2002, "zero is withheld"), (2009, "No crab has a maturity")],
)
def test_a_zero_from_a_file_full_of_crabs_is_withheld(office, year, reason):
    total = office.total(year, "commercial")
    assert (total["estimate"], total["status"]) == (None, "not_estimated")
    assert reason in total["note"]


def test_a_category_that_asks_for_no_claw_needs_none(office):
    assert office.total(2009, "males")["estimate"] == pytest.approx(1e6 / SWEPT_M2 * AREA_KM2)


def test_the_sampling_factor_raises_each_crab(office):
    assert office.total(2005, "commercial")["estimate"] == pytest.approx(10 * TOTAL_T)


def test_a_total_carries_the_assumptions_that_its_data_contradict(office):
    assert "2 times the weight" in office.total(2003, "commercial")["note"]
    assert office.total(2003, "males")["note"] is None
    assert (
        "24 of 60 tows were left out for their month (June)" in office.total(2004, "males")["note"]
    )


def test_a_tow_keeps_its_quality_temperature_and_depth_in_fathoms(office):
    query = """select distinct quality, bottom_temperature_c, round(recorded_depth_m, 1) as depth_m
        from marts.survey_tow where year = 2009"""
    assert office.rows(query) == [{"quality": "4", "bottom_temperature_c": 1.5, "depth_m": 54.9}]
