import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from loaders.errors import LoadError
from loaders.kinds import all_kinds
from loaders.reading import read_file
from loaders.spec import KEPT_TABLE, ReadOptions

pytestmark = pytest.mark.slow

OPEN_TOWS = """date,set_number__numéro_trait,latitude,longitude,swept_area__aire_balayée
7/9/2021,1,47.5,-61.25,2700.5
7/14/2021,2,47°30′N,61°15′W,
"""
OPEN_CRABS = """date,set__trait,sex__sexe,carapace_width__largeur_carapace,\
chela_height__hauteur_pince,shell_condition__condition_carapace
7/14/2021,2,1,101.5,,3
"""


def test_every_column_has_a_comment_and_every_key_a_column():
    for kind in all_kinds().values():
        assert all(column.comment for column in kind.columns)
        assert set(filter(str.isidentifier, kind.key)) <= {column.name for column in kind.columns}


def test_listing_the_kinds_imports_nothing_heavy():
    script = "import sys, loaders.kinds; loaders.kinds.all_kinds(); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    assert not {"pandas", "pyarrow", "pyproj", "sqlglot"} & set(output.decode().split())


def test_the_open_data_edition(read):
    tows = read("tows", OPEN_TOWS)
    assert tows["date"] == [date(2021, 7, 9), date(2021, 7, 14)]
    assert (tows["longitude"], tows["latitude"]) == ([-61.25] * 2, [47.5] * 2)
    assert (tows["valid"], tows["swept_area_m2"]) == ([None, None], [2700.5, None])
    crabs = read("crabs", OPEN_CRABS)
    assert (crabs["tow_number"], crabs["carapace_width_mm"]) == ([2], [101.5])


def test_the_logbook_position_is_preferred_and_kept_as_recorded(read):
    tows = read(
        "tows",
        "date,tow.number,swept.area,longitude.start,longitude.start.logbook,"
        "longitude.stop.logbook,latitude\n2021-07-09,1,2000,-6100.1,-6100.2,6100300,4700000\n",
    )
    assert (tows["longitude_start"], tows["longitude_end"]) == ([-6100.2], [6100300])


def test_a_crab_survives_missing_measurements_and_odd_minor_columns(read):
    crabs = read(
        "crabs",
        "day,month,year,tow.number,sex,carapace.width,chela.height,shell.condition,"
        "missing.legs,durometer\n9,7,2021,1,*,NA,,,**********,soft\n31,6,2021,1,1,90,20,3,,\n",
    )
    assert (crabs["date"], crabs["sex"]) == ([date(2021, 7, 9)], [None])
    assert (crabs["missing_legs"], crabs["durometer"]) == (["**********"], [None])
    assert 'durometer "soft"' in crabs.staged.warnings[0]
    assert crabs.reasons == {3: 'date "2021-6-31" is not a day of the calendar'}


def test_one_kind_is_not_taken_for_another(read):
    with pytest.raises(LoadError, match="Missing columns: swept_area_m2"):
        read("tows", OPEN_CRABS)
    with pytest.raises(LoadError, match=r"Missing columns: sex.*carapace_width_mm"):
        read("crabs", OPEN_TOWS)


@pytest.mark.parametrize(
    ("rows", "message"),
    [("-61,47,-50\n-62,47,-60\n-63,47,2", "elevations"), ("5e5,52e5,9\n" * 2 + "1,2,3", "degrees")],
)
def test_a_grid_that_is_not_depths_by_degrees_is_refused(read, rows, message):
    with pytest.raises(LoadError, match=message):
        read("bathymetry", "lon,lat,depth\n" + rows)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("tows", "*/scs.set.*"), ("crabs", "*/scs.bio.*"), ("bathymetry", "*/bathymetry.csv")],
)
def test_every_row_of_the_real_files_is_kept(connection, shared, name, pattern):
    kind, paths = all_kinds()[name], list((shared / "data").glob(pattern))
    assert paths
    for path in paths:
        staged = read_file(connection, kind, path, ReadOptions())
        (kept,) = connection.execute(f"select count(*) from {KEPT_TABLE}").fetchone()
        n_repeats = int(path.name == "scs.bio.1989.csv")  # One crab is there twice, number and all.
        assert kept + n_repeats == staged.rows_read == len(path.read_bytes().splitlines()) - 1
        assert len(staged.warnings) == n_repeats + (staged.layout["encoding"] == "cp1252")


def test_the_open_data_editions_station_is_the_tow_id(read):
    header = "date,set__trait,set_number__numéro_trait,longitude,latitude,swept_area__aire_balayée"
    tows = read("tows", f"{header}\n7/19/2025,GP001F,1,-61.5,46.7,2500\n")
    assert (tows["tow_id"], tows["tow_number"]) == (["GP001F"], [1])


def test_the_at_sea_export_with_its_mossy_shells_and_unsexed_crabs(read):
    crabs = read(
        "crabs",
        "Date,Trawl number,GPnumber,Sex,Carapace width,Chela Height,Shell Condition,Percent eggs\n"
        "2023-07-20,1,GP001F,1,100.5,24.2,3M,*\n2023-07-20,1,GP001F,U,12,,2,*\n",
    )
    assert (crabs["tow_id"], crabs["tow_number"]) == (["GP001F"] * 2, [1, 1])
    assert (crabs["shell_condition"], crabs["sex"]) == ([3, 2], [1, 0])


def test_a_crab_needs_only_a_year_a_haul_a_sex_and_a_size(read):
    crabs = read(
        "crabs",
        "year,haul,sex,carapace length,sampling factor\n"
        "2012,1,1,107,6.7\n2012,1,3,999,1\n2012,2,1,90,x\n,3,1,90,1\n",
    )
    assert (crabs["carapace_length_mm"], crabs["sampling_factor"]) == ([107, None], [6.7, 1])
    assert list(crabs.reasons) == [4, 5]


def test_a_grid_in_kilometres_gets_degrees_and_needs_its_system(read):
    cells = "X,Y,cell_km2\n500,5538.63,4\n"
    grid = read("grid", cells, crs="+proj=utm +zone=9 +datum=WGS84 +units=km")
    assert (grid["longitude"], grid["latitude"]) == ([pytest.approx(-129)], [pytest.approx(50)])
    with pytest.raises(LoadError, match="--crs"):
        read("grid", cells)


def test_a_total_is_not_a_stratum(read):
    strata = read("strata", "stratum,area_km2\nAll Saints Bay,10\nB,20\nall,30\n")
    assert strata["stratum"] == ["All Saints Bay", "B"]
