"""A column that bears on another is read, or refuses the file. The rest are named."""

import pytest

from loaders.errors import LoadError
from tests.loaders.documents import told

HAUL = "year,area,depth_m,swept_area_km2,count"
CRAB = "date,tow,sex,shell condition"


def hauls(header, *cells):
    return f"{HAUL},{header}\n" + "".join(
        f"2023,Tana,7{n},0.01,2,{c}\n" for n, c in enumerate(cells)
    )


def test_unread_columns_are_named_even_without_a_header(read):
    layout = read("hauls", hauls("captain,,", "Roy,7,")).staged.layout
    assert layout["columns not read"] == "captain, column 7"


@pytest.mark.parametrize("header", ["unit", "Unité", "weight unit", "UOM", "landings unit"])
def test_a_column_of_units_overrules_the_header(read, header):
    contents = (
        f"year,landings_t,{header}\n2020,5,t\n2021,7000,KG\n2022,10000,lbs\n2023,4,\n2024,3,bags"
    )
    reading = read("landings", contents)
    assert reading["landings_t"] == pytest.approx([5, 7, 4.5359237, 4])
    assert list(reading.reasons) == [6]
    assert 'landings t "3 bags" is not a number' in reading.reasons[6]
    assert "kg was converted to t" in told(reading)


def test_a_column_of_units_serves_every_measure_of_its_dimension(read):
    reading = read("crabs", f"{CRAB},carapace width,chela height,unit\n2023-07-20,1,1,3,9.5,2,cm\n")
    assert (reading["carapace_width_mm"], reading["chela_height_mm"]) == ([95], [20])


@pytest.mark.parametrize(
    ("contents", "kind", "name"),
    [
        ("year,landings_t,quota,unit\n2020,5,9000,kg\n", "landings", "unit"),
        ("year,landings_t,recorded in\n2020,5,lb\n", "landings", "recorded in"),
        ("year,landings_t,weight unit\n2020,5,tons\n", "landings", "weight unit"),
        (hauls("species", "king crab", "snow crab"), "hauls", "species"),
        (hauls("Species group", "crab", "shrimp"), "hauls", "Species group"),
        (hauls("subsample", 0.25), "hauls", "subsample"),
        (hauls("Raising factor", 1, 2.5), "hauls", "Raising factor"),
    ],
)
def test_a_column_that_changes_the_meaning_refuses_the_file_and_names_its_flag(
    read, contents, kind, name
):
    with pytest.raises(LoadError, match=f'--ignore-column "{name}"'):
        read(kind, contents)
    assert name in read(kind, contents, ignore=[name]).staged.layout["columns not read"]
    assert read(kind, contents, plain=True).kept
    with pytest.raises(LoadError, match=f'--ignore-column "{name}"'):
        read(kind, contents, columns={"year": "2020"})


def test_such_a_column_is_harmless_when_it_changes_nothing(read):
    reading = read("hauls", hauls("species,sampling factor,unit", "king,1,12A", "King,1.0,12B"))
    assert (len(reading.kept), reading.staged.warnings) == (2, ())


def test_a_mapping_that_applies_a_factor_is_not_warned_of_it(read):
    reading = read("hauls", hauls("multiplier", 3), columns={"count": '"count" * multiplier'})
    assert (reading["count"], reading.staged.warnings) == ([6], ())


def test_a_mapping_that_names_a_longer_header_has_not_applied_the_factor(read):
    contents = hauls("subsample,subsampled_at", "0.25,S1")
    with pytest.raises(LoadError, match='--ignore-column "subsample"'):
        read("hauls", contents, columns={"station": "subsampled_at"})


def test_a_unit_goes_to_the_column_that_it_can_be_of(read):
    assert read("hauls", hauls("area unit", "ha"))["swept_area_km2"] == [0.0001]
    assert read("hauls", hauls("warp,warp unit", "200,fathoms"))["depth_m"] == [70]


def test_a_unit_in_the_title_refuses_the_file(read):
    contents = f"Measured in cm\n{CRAB},carapace width,chela height\n2023-07-20,1,1,3,9.5,2\n"
    with pytest.raises(LoadError, match='speaks of cm, but "carapace width" is read in mm'):
        read("crabs", contents)


def test_a_header_in_another_unit_is_converted_or_goes_to_its_own_column(read):
    reading = read("hauls", "year,area,Depth (fathoms),Swept area in ha,count\n2023,T,100,0.8,2\n")
    assert (reading["depth_m"], reading["swept_area_km2"]) == ([182.88], [0.008])
    assert read("landings", "year,Landings ('000 t)\n2020,5\n")["landings_kt"] == [5]


def test_one_header_in_another_unit_leaves_its_neighbour_in_doubt(read):
    with pytest.raises(LoadError, match='"chela height", which would be read in mm'):
        read("crabs", f"{CRAB},carapace width (cm),chela height\n2023-07-20,1,1,3,9.5,2\n")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat deg,lat min,lon deg,lon min", "47,52.5,-62,45"),
        ("lat,min,sec,N/S,lon,min,sec,E/W", "47,52,30,N,62,45,0,W"),
        ("latitude,,longitude,", "47,52.5,-62,45"),
        ("lat,lon,lat deg,lat min", "47.875,-62.75,47,52.5"),
    ],
)
def test_a_position_in_parts_is_put_together(read, header, cells):
    reading = read("tows", f"date,tow,swept area,{header}\n2023-07-20,1,2500,{cells}\n")
    assert (reading["latitude"], reading["longitude"]) == ([47.875], [-62.75])
