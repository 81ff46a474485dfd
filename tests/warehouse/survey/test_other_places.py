"""Surveys far from the Gulf, held against areas measured on the ellipsoid by pyproj."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod, Transformer

from warehouse.methods.design.stations import Request, draw_design
from warehouse.settings.sections.region import RegionSettings

pytestmark = pytest.mark.long

ACROSS_180 = (179.0, 51.5, -179.0, 52.5)
WEST, EAST = (-0.7, 58.2, 0.0, 58.8), (0.0, 58.2, 0.3, 58.8)
NO_PRESET = """
preset = "none"
[crab.weight]
male = {size = "carapace_length_mm", coefficient = 0.001, exponent = 3}
female = {coefficient = 0.002, exponent = 3}
[survey]
catch_units = {counted = "crabs"}
[survey.categories]
males = {condition = "sex = 1", unit = "t"}
females = {condition = "sex = 2", unit = "t"}
"""
GULF_AT_GREENWICH = """
region = {longitude_range = [-4.0, 9.0], latitude_range = [51.0, 62.0]}
survey.categories.males = {condition = "sex = 1", unit = "crabs"}
biomass.kriging.depth_drift = false
"""


def area_km2(west, south, east, north):
    corners = [west, east, east, west], [south, south, north, north]
    return Geod(ellps="WGS84").polygon_area_perimeter(*corners)[0] / 1e6


def stations(west, south, width, height):
    """Eight rows of eight, with longitudes that run on past 180."""
    across, up = (np.indices((8, 8)).reshape(2, -1) + 0.5) / 8
    return pd.DataFrame({"longitude": west + width * across, "latitude": south + height * up})


def signed(longitude):
    return (longitude + 180) % 360 - 180


@pytest.fixture(scope="module")
def aleutians(new_office):
    office = new_office(NO_PRESET)
    places = stations(179, 51.5, 2, 1).assign(stratum="A")
    wavy = 1 + 0.2 * np.sin(3 * places["longitude"]) * np.cos(5 * places["latitude"])
    cod = places.assign(category="cod", density_kg_per_km2=1000 * wavy / wavy.mean())
    stray = cod[:1].assign(longitude=17.9)
    hauls = places.assign(haul=places.index % 32 + 1, vessel=np.repeat(["Vega", "Orion"], 32))
    tows = hauls.drop(columns=["longitude", "latitude"]).assign(
        longitude_start=signed(places["longitude"] - 0.2),
        longitude_end=signed(places["longitude"] + 0.2),
        latitude_start=places["latitude"],
        latitude_end=places["latitude"],
        swept_area_km2=0.01,
        depth=100,
    )
    office.load("tows", pd.concat([tows.assign(year=year) for year in (2012, 2013, 2014)]))
    keyed = hauls[["vessel", "haul"]].assign(year=2012)
    sizes = {"carapace_length": 100, "carapace_width": 50, "species": 69310}
    office.load(
        "crabs",
        pd.concat([keyed[:16].assign(sex=1, **sizes), keyed[:32].assign(sex=2, **sizes)]),
    )
    numbered = cod.assign(year=2009, tow=range(64))
    some = keyed[:32].assign(year=2013, count=4.0, weight_kg=8.0)
    office.load(
        "catches",
        pd.concat([cod, stray]).assign(year=2010),
        cod.assign(year=2011, longitude=signed(cod["longitude"])),
        pd.concat(
            [
                numbered,
                numbered.assign(category="rounded", longitude=numbered["longitude"].round(1)),
                numbered[:20].assign(category="elsewhere", density_kg_per_km2=[0, 5] * 10),
            ]
        ),
        pd.concat(
            [
                some.assign(category="weighed", weight_kg=some["weight_kg"].mask(some.index < 4)),
                some.assign(category="counted"),
                some.assign(
                    year=2014, category="weighed", count=None, weight_kg=[0, 8] + [None] * 30
                ),
            ]
        ),
    )
    office.load("strata", {"year": [None, 2011], "stratum": "A", "area_km2": [1000, 2000]})
    office.load_boxes(box=ACROSS_180)
    # Cells in the Alaska Albers projection, here turned by 20°. The eastern ones are half land.
    x, y = Transformer.from_crs(4326, 3338, always_xy=True).transform(180, 52)
    across, up = 3000 * (np.indices((14, 14)).reshape(2, -1) - 6.5)
    cells = pd.DataFrame(
        {"x": x + across, "y": y + up, "cell_km2": np.where(across > 9000, 4.5, 9)}
    )
    grids = [cells.assign(polygon="cells"), cells.assign(polygon="in_m2", cell_km2=9e6)]
    office.load("grid", pd.concat(grids), crs="EPSG:3338")
    office.run("biomass", "stratified")
    return office


def kriged(office, year, category, polygon):
    query = "from results.survey_biomass where (year, category, polygon) = (?, ?, ?)"
    return office.rows(query, year, category, polygon)[0]


@pytest.mark.parametrize("year", [2010, 2011], ids=["0 to 360", "signed"])
def test_densities_alone_are_kriged_across_180(aleutians, year):
    total = kriged(aleutians, year, "cod", "box")
    assert (total["status"], total["n_tows_inside"]) == ("ok", 64)
    assert total["area_km2"] == pytest.approx(area_km2(*ACROSS_180), rel=1e-3)
    assert total["estimate"] == pytest.approx(total["area_km2"], rel=0.02)


def test_the_projection_limits_and_distances_are_derived_and_recorded(aleutians):
    (region,) = aleutians.rows("from marts.survey_region")
    assert region["east"] < 0 < region["west"]
    assert region["tow_spacing_km"] == pytest.approx(area_km2(*ACROSS_180) ** 0.5 / 8, rel=0.15)
    assert f"+lat_0=52 +datum=WGS84 +units=m, for longitudes {region['west']:g}" in aleutians.said(
        "region"
    )
    assert "1 tows were left out for outside_region" in aleutians.said("faulty_tows", 2010)


def test_a_grid_is_summed_by_the_areas_of_its_cells(aleutians):
    total = kriged(aleutians, 2011, "cod", "cells")
    assert (total["area_km2"], total["n_nodes"]) == (14 * (10 * 9 + 4 * 4.5), 14 * 14)
    assert total["estimate"] == pytest.approx(total["area_km2"], rel=0.2)


def test_cell_areas_in_the_wrong_unit_are_refused(aleutians):
    total = kriged(aleutians, 2011, "cod", "in_m2")
    assert total["estimate"] is None
    assert "unit of cell_km2" in total["note"]


def test_crabs_join_by_year_vessel_and_haul_and_are_weighed_by_sex(aleutians):
    # A tow with no crab row is a zero. 1 kg in 0.01 km² is 100 t in 1,000 km².
    assert aleutians.total(2012, "males")["estimate"] == pytest.approx(100 * 1.0 * 16 / 64)
    assert aleutians.total(2012, "females")["estimate"] == pytest.approx(100 * 0.25 * 32 / 64)


def test_catches_keyed_to_tows_are_filled_with_zeros_and_mean_weights(aleutians):
    assert aleutians.total(2013, "weighed")["estimate"] == pytest.approx(100 * 8 / 2)
    assert "warn: 4 catches have only a count" in aleutians.said("catch_converted", 2013)
    counted = aleutians.total(2013, "counted")
    assert (counted["estimate"], counted["unit"]) == (pytest.approx(1e5 * 4 / 2), "crabs")


def test_a_catch_with_no_amount_is_not_a_zero(aleutians):
    assert "30 tows have a row with no amount" in aleutians.total(2014, "weighed")["note"]


def test_catches_that_stand_alone_share_their_tows_by_number(aleutians):
    totals = [aleutians.total(2009, category) for category in ("cod", "rounded")]
    assert [(row["n_tows"], round(row["estimate"])) for row in totals] == [(64, 1000)] * 2
    assert "may belong to another survey" in aleutians.total(2009, "elsewhere")["note"]


def test_a_year_may_have_strata_of_its_own(aleutians):
    totals = [aleutians.total(year, "cod")["estimate"] for year in (2010, 2011)]
    assert totals == pytest.approx([1000, 2000])


def test_stations_are_drawn_with_no_projection_set(aleutians):
    region = aleutians.workspace.settings().section(RegionSettings)
    with aleutians.workspace.read() as connection:
        design = draw_design(connection, region, Request("kriging", "box", 20, 0, seed=1))
    assert design.stations["longitude"].abs().between(178.99, 180).sum() == 20


@pytest.fixture(scope="module")
def north_sea(new_office):
    office = new_office(GULF_AT_GREENWICH)
    tows = stations(-0.7, 58.2, 1, 0.6).assign(tow=range(64), swept_area_m2=1e4, depth=100)
    tows = tows.assign(date="2020-07-01")
    unsigned = tows[tows["longitude"] > 0].assign(date="2021-07-01")
    office.load("tows", tows, unsigned.rename(columns={"depth": "depth_fathoms"}))
    crabs = pd.concat([tows, tows[::2], unsigned])[["date", "tow"]]
    office.load("crabs", crabs.assign(sex=1, carapace_width=100, crab_number=range(len(crabs))))
    office.load_boxes(west=WEST, east=EAST)
    office.run("biomass")
    return office


def test_a_file_with_both_signs_keeps_its_east_longitudes(north_sea):
    assert kriged(north_sea, 2020, "males", "east")["n_tows_inside"] == 16
    assert north_sea.said("longitude_sign", 2020) == ""
    assert "warn: 16 longitudes with no sign" in north_sea.said("longitude_sign", 2021)


def test_the_gulfs_projection_is_named_and_does_not_inflate_the_total(north_sea):
    total = kriged(north_sea, 2020, "males", "west")
    assert total["estimate"] == pytest.approx(150 * area_km2(*WEST), rel=0.03)
    assert "The geodesic area is used. Set region.projected_crs" in north_sea.said("projection")


def test_a_depth_is_in_fathoms_outside_the_gulf_only_if_its_header_says_so(north_sea, aleutians):
    query = "select distinct round(recorded_depth_m) as m from marts.survey_tow where year = ?"
    assert north_sea.rows(query, 2020) == aleutians.rows(query, 2012) == [{"m": 100}]
    assert north_sea.rows(query, 2021) == [{"m": 183}]
