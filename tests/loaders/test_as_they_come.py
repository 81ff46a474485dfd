"""Units, seasons, signs and zones as reports write them, and dates that disagree."""

from datetime import date, datetime, time

import pytest

from loaders.errors import LoadError
from tests.loaders.trips import TRIPS, days, workbook

LOG = "vessel,traps,catch_kg,"


@pytest.mark.parametrize(
    ("header", "cell", "column", "expected"),
    [
        ("CPUE (kg/ha)", "10", "density_kg_per_km2", 1000),
        ("cpue_kgha", "10", "density_kg_per_km2", 1000),
        ("Density (g/m²)", "2", "density_kg_per_km2", 2000),
        ("Density (t per nmi2)", "3.429904", "density_kg_per_km2", 1000),
        ("CPUE (no./ha)", "7", "density_count_per_km2", 700),
        ("Density (n/m2)", "0.5", "density_count_per_km2", 500_000),
        ("density_t_km2", "10 kg/ha", "density_t_per_km2", 1),
    ],
)
def test_a_density_in_any_unit(read, header, cell, column, expected):
    (row,) = read("catches", f"year,tow,{header}\n2023,1,{cell}\n").kept
    assert {k: v for k, v in row.items() if v and k.startswith("density")} == {
        column: pytest.approx(expected)
    }


def test_a_rate_is_never_taken_for_a_weight(read):
    with pytest.raises(LoadError, match="Missing columns"):
        read("catches", "year,tow,CPUE (kg/h)\n2023,1,10\n")


@pytest.mark.parametrize(("unit", "tonnes"), [("million lb", 3628.739), ("'000 lb", 3.628739)])
def test_pounds_by_the_thousand_and_the_million(read, unit, tonnes):
    rows = read("landings", f"Year,Catch ({unit})\n2015,8\n")
    assert rows["landings_t"] == [pytest.approx(tonnes)]


@pytest.mark.parametrize(("kind", "cv"), [("production-series", "index_cv"), ("indices", "cv")])
def test_a_cv_is_in_the_unit_that_its_header_or_cell_gives(read, kind, cv):
    def series(header, *cells, **options):
        rows = "".join(f"{2000 + n},10,{cell}\n" for n, cell in enumerate(cells))
        return read(kind, f"year,index,{header}\n{rows}", **options)[cv]

    assert series("CV (%)", 15, 2.5) == series("cv", "15%", 0.025) == [0.15, 0.025]
    with pytest.raises(LoadError, match="seems to be in percent"):
        series("cv", 15, 2.5)
    with pytest.raises(LoadError, match="seems to hold shares"):
        series("CV (%)", 0.15, 0.025)
    assert series("CV (%)", 0.15, columns={cv: '"CV (%)"'}) == [0.15]


def test_seasons_over_new_year_and_closed_ones(read):
    text = "Season,TAC (t),Catch (t)\n1999/00,9,8\n2020-2021,Closed,CLOSED\n2021/23,9,8\n"
    rows = read("quotas", text)
    assert (rows["year"], rows["quota_t"], rows["landings_t"]) == ([1999, 2020], [9, 0], [8, 0])
    assert list(rows.reasons) == [4]
    assert read("quotas", text, names_season_by_end=True)["year"] == [2000, 2021]


@pytest.mark.parametrize(("last", "first"), [("-130", 100), ("130", None)])
def test_depths_change_sign_only_if_all_are_negative(read, blocks, last, first):
    cells = [-100, 0, -9999, *range(-110, -120, -1), last]
    rows = "".join(f"-63,47.{n:02},16,{depth}\n" for n, depth in enumerate(cells))
    depths = read("grid", f"lon,lat,area_km2,depth\n{rows}")["depth_m"]
    assert [*depths[:3], depths[-1]] == [first, 0, None, 130]


def test_a_mapping_sees_the_sign_of_a_depth_as_written(read):
    text = "lon,lat,depth\n-63,47,-50\n-62,47,-60\n"
    assert read("bathymetry", text)["depth_m"] == [50, 60]
    assert read("bathymetry", text, columns={"depth_m": "10 - depth"})["depth_m"] == [60, 70]


def test_kilometres_under_a_system_in_metres(read):
    def latitude(header, row, crs="EPSG:32620"):
        return read("grid", f"{header},area_km2\n{row},16\n", crs=crs)["latitude"][0]

    # On its central meridian, UTM's northing of 45° is 4,982,950.4 m.
    in_km = "+proj=utm +zone=20 +units=km"
    for given in [("x_km,y_km", "500,4982.9504"), ("X,Y", "500,4982.9504", in_km)]:
        assert latitude(*given) == pytest.approx(45)
    assert latitude("Easting (m),Northing (m)", "500000,4982950.4", in_km) == pytest.approx(45)
    with pytest.raises(LoadError, match="seem to be in kilometres"):
        latitude("X,Y", "500,4982.9504")
    triangle = "name,x,y\na,500,4982\na,510,4982\na,500,4990\n"
    with pytest.raises(LoadError, match="seem to be in kilometres"):
        read("polygons", triangle, set_name="kriging", crs="EPSG:32620")


@pytest.mark.parametrize("rows", ["2018\t1.250\n2019\t1.400\n", "2018,1.250\n2019,980\n"])
def test_a_point_that_may_mark_thousands(read, rows):
    text = f"year{rows[4]}landings_t\n{rows}"
    with pytest.raises(LoadError, match="--decimal"):
        read("landings", text)
    assert read("landings", text, decimal="comma")["landings_t"][0] == 1250
    assert read("landings", "year,landings_t\n2018,1.253\n2019,2\n")["landings_t"] == [1.253, 2]


def test_one_date_does_not_flip_the_order_of_the_others(read, blocks):
    text = days(*(f"05/{day:02}/2023" for day in range(1, 13)), "13/05/2023")
    with pytest.raises(LoadError, match=r"line 14.*--date-order mdy"):
        read(TRIPS, text)
    assert [day.month for day in read(TRIPS, text, date_order="mdy")["day"]] == [5] * 12
    assert read(TRIPS, text, date_order="dmy")["day"][0] == date(2023, 1, 5)
    sound = days(*(f"{day:02}/05/2023" for day in range(1, 14)))
    assert [day.month for day in read(TRIPS, sound)["day"]] == [5] * 13


@pytest.mark.parametrize("months", [[5], range(1, 13)])
def test_dates_that_a_spreadsheet_half_swapped_are_refused(read, months):
    def book(dates):
        typed = [f"{day}/{month:02}/2023" for month in months for day in (13, 20)]
        return workbook(trips=[["vessel", "day"], *(["a", day] for day in [*dates, *typed])])

    swapped = book(datetime(2023, day, month) for month in months for day in range(1, 13))
    for order in (None, "dmy"):
        with pytest.raises(LoadError, match="swapped the day and month"):
            read(TRIPS, swapped, date_order=order)
    assert read(TRIPS, book([datetime(2023, 5, 8), datetime(2023, 5, 14)]))["day"][0].month == 5


@pytest.mark.parametrize(
    ("set_at", "hauled_at", "hours"),
    [
        ("2023-05-13T18:00:00Z", "2023-05-14T10:00:00-08:00", 24),
        ("2023-05-13 18:00 UTC", "2023-05-14 10:00 NDT", 18.5),
        ("2023-03-11 10:00 AST", "2023-03-12 10:00 HAA", 23),
        ("2023-03-11 00:00-04", "2023-03-13 00:00-03", 48),
        ("2023-05-13 10:00 ADT", "2023-05-14 10:00", 24),
    ],
)
def test_a_soak_is_timed_on_one_clock(read, set_at, hauled_at, hours):
    (row,) = read("logbooks", f"{LOG}set date,haul date\nV,5,9,{set_at},{hauled_at}\n").kept
    assert row["hauled_at"] == datetime.fromisoformat(hauled_at[:16])
    assert (row["hauled_at"] - row["set_at"]).total_seconds() == hours * 3600


def test_zones_in_columns_of_times(read):
    header = f"{LOG}set date,set time,haul date,haul time\n"
    (row,) = read("logbooks", f"{header}V,5,9,2023-05-14,01:00Z,2023-05-14,22:00 ADT\n").kept
    assert (row["set_at"].date(), row["set_time"]) == (date(2023, 5, 13), time(22))
    with pytest.raises(LoadError, match="line 2: one end of the soak is in UTC"):
        read("logbooks", f"{header}V,5,9,2023-05-14,01:00Z,2023-05-14,22:00\n")
