"""A season that seems to be in another unit is refused, and a real change is not."""

import numpy as np
import pandas as pd
import pytest

from loaders.errors import LoadError
from loaders.spec import ReadOptions
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files

LB = 2.20462


@pytest.fixture
def load(workspace, tmp_path):
    def load(kind, *frames, on_overlap="detect", **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        pd.concat(frames).to_csv(path, index=False)
        return load_files(workspace, kind, [path], ReadOptions(**options), on_overlap=on_overlap)

    return load


def trips(year, kg, day="05-21", traps=60, header="kg"):
    weights = kg * np.linspace(0.8, 1.2, 5)
    return pd.DataFrame(
        {"vessel": range(5), "date": f"{year}-{day}", "traps": traps, header: weights.round()}
    )


def catches(year, kg, **more):
    return pd.DataFrame(
        {"year": year, "haul": range(5), "swept_area_km2": 0.01, "weight_kg": kg} | more
    )


def hauls(year, km2):
    place = {"area": "Tana", "station": range(3), "depth_m": 70}
    return pd.DataFrame({"year": year, **place, "swept_area_km2": km2, "count": 4})


def crabs(year, width):
    return pd.DataFrame({"year": year, "haul": range(3), "sex": 1, "carapace_width_mm": width})


def landings(*rows):
    return pd.DataFrame(rows, columns=["year", "landings_t"])


@pytest.mark.parametrize("on_overlap", ["detect", "add", "replace"])
@pytest.mark.parametrize(
    ("kind", "usual", "odd", "unit"),
    [
        ("crabs", crabs(2021, 97), crabs(2022, 9.7), "cm"),
        ("hauls", hauls(2021, 0.008), hauls(2022, 7500), "m2"),
        ("logbooks", trips(2021, 1000), trips(2022, 2300), "lb"),
        ("landings", landings((2020, 28045), (2021, 24479)), landings((2022, 31.66)), "kt"),
    ],
)
def test_a_new_season_in_another_unit_needs_vouching_for(load, kind, usual, odd, unit, on_overlap):
    load(kind, usual)
    with pytest.raises(OpilioError, match=f"of 2022 .* may be in {unit}. Nothing .* --vouch 2022"):
        load(kind, odd, on_overlap=on_overlap, vouch=[2010])
    assert load(kind, odd, on_overlap=on_overlap, vouch=[2022])[0].rows_kept == len(odd)


@pytest.mark.parametrize("in_pounds", [{0}, {3}, {7}, {2, 5}, {4, 5, 6, 7}, {0, 1, 2}])
def test_seasons_in_pounds_are_found_wherever_they_are_in_a_file(load, in_pounds):
    kg = [1000, 1120, 950, 870, 990, 1100, 1180, 1050]
    seasons = [trips(2010 + n, kg[n] * LB ** (n in in_pounds)) for n in range(8)]
    with pytest.raises(OpilioError, match="may be in lb") as refusal:
        load("logbooks", *seasons)
    assert int(str(refusal.value).split("--vouch ")[1][:4]) - 2010 in in_pounds


def test_an_extract_is_held_against_the_same_weeks(load):
    load("logbooks", trips(2021, 2200), *(trips(2021, 1000, f"07-{day}") for day in (13, 20, 27)))
    load("logbooks", trips(2022, 2200), on_overlap="merge")
    with pytest.raises(OpilioError, match="in its earlier rows, so it may be in lb"):
        load("logbooks", trips(2022, 2100 * LB, "05-28"), on_overlap="merge")


@pytest.mark.parametrize(
    ("kind", "seasons"),
    [
        ("logbooks", [trips(2021, 1000), trips(2022, 2000)]),
        ("logbooks", [*(trips(2015 + n, 1000) for n in range(6)), trips(2021, 2750)[:1]]),
        (
            "catches",
            [catches(2021, 11), *(catches(2022, kg, sex=s) for s, kg in (("m", 5), ("f", 4.9)))],
        ),
        ("logbooks", [trips(2021, 1000), trips(2022, 2200, traps=130)]),
        ("catches", [catches(2021, 5, count=10), catches(2022, 11, count=21)]),
        ("catches", [catches(2010 + n, kg) for n, kg in enumerate([5, 9, 4, 8.8, 15, 9, 5, 8])]),
        ("landings", [landings((2000, 1), (2001, 40), (2002, 900), (2003, 2500), (2004, 7))]),
    ],
    ids=[
        "doubled",
        "one trip",
        "by sex",
        "more traps",
        "more animals",
        "unsteady",
        "opens and closes",
    ],
)
def test_a_real_change_loads(load, kind, seasons):
    assert load(kind, *seasons)[0].rows_kept == sum(map(len, seasons))


def test_a_season_whose_header_gives_its_unit_is_not_in_doubt(load):
    load("logbooks", trips(2021, 1500))
    assert load("logbooks", trips(2022, 3300, header="lb"))[0].rows_kept == 5


def test_one_species_among_several_may_jump(load):
    seasons = [
        catches(year, 11 if (year, name) == (2022, "a") else 5, species=name)
        for year in (2021, 2022)
        for name in "abc"
    ]
    assert load("catches", *seasons)[0].rows_kept == 30


def test_a_ziff_file_is_judged_by_most_of_its_species(load):
    def ziff(*in_pounds):
        return pd.DataFrame(
            {"nbpc": vessel, "date_deb": f"{year}-05-21", "engin": 68, "cod_esp": species}
            | {"pds_vif": (900 + 10 * vessel) * LB ** (year == 2022 and species in in_pounds)}
            for year in (2021, 2022)
            for species in (700, 702, 705)
            for vessel in range(1, 6)
        )

    with pytest.raises(OpilioError, match="--vouch 2022"):
        load("ziff", ziff(702, 705))
    assert load("ziff", ziff(702))[0].rows_kept == 30


def test_a_few_scattered_catches_show_nothing(load):
    kg = np.array([0.1, 2, 5, 30, 400])
    assert load("catches", catches(2021, kg), catches(2022, kg[::-1] * 2.2))[0].rows_kept == 10


def test_units_that_never_agree_with_their_header_are_refused(load):
    with pytest.raises(LoadError, match="says lb in every row"):
        load("logbooks", trips(2021, 1000).assign(unit="lb"))
