import subprocess
import uuid
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

from loaders.errors import LoadError
from loaders.spec import Column, FileKind

HAULS = FileKind(
    "hauls",
    "hauls",
    "",
    (
        Column("haul", "text", "", nullable=False),
        Column("kg", "number", "", required=True, minimum=0),
        Column("crabs", "integer", ""),
        Column("date", "date", ""),
        Column("hauled_at", "timestamp", ""),
        Column("time", "time", ""),
        Column("port", "text", ""),
        Column("valid", "boolean", ""),
    ),
    season="'all'",
    key=("haul",),
)
EXPECTED = {
    "line": [1, 2],
    "haul": ["20220713000001", "2"],
    "kg": [1.253, None],
    "crabs": [100_000, None],
    "date": [date(2022, 7, 13), None],
    "hauled_at": [datetime(2022, 7, 13, 22, 30), None],
    "time": [time(6, 15), None],
    "port": ["Sept-Îles", None],
    "valid": [True, None],
}
NEW_YEAR = datetime(2021, 1, 1, 0, 30)
R_SCRIPT = r"""
hauls <- data.frame(
    haul = c(20220713000001, 2, 3), kg = c(1.253, NA, -1), crabs = c(100000L, NA, 1L),
    date = as.Date(c("2022-07-13", NA, NA)), valid = c(TRUE, NA, FALSE),
    hauled_at = as.POSIXct(c("2022-07-13 22:30", NA, NA), tz = "America/Moncton"),
    port = factor(c("Sept-\u00celes", NA, "Gasp\u00e9"))
)
hauls$time <- structure(c(22500, NA, 0), units = "secs", class = c("hms", "difftime"))
hauls$notes <- list(1, "a", NULL)
for (way in c("gzip", "bzip2", "xz")) saveRDS(hauls, paste0(way, ".rds"), compress = way)
saveRDS(hauls, "old.rds", compress = FALSE, version = 2)
tibble <- hauls
class(tibble) <- c("tbl_df", "tbl", "data.frame")
tibble$port <- iconv(as.character(tibble$port), "UTF-8", "latin1")
row.names(tibble) <- c("a", "b", "c")
strata <- data.frame(stratum = 1:2)
model <- function(x) stop("never run")
fit <- glm(crabs ~ kg, poisson, cbind(hauls[c(1, 3), 1:3], x = 1))
others <- list(as.raw(1:3), mean, sum, 2i, quote(a + b), new.env(), getClass("numeric"), 1:1e9)
save(fit, others, tibble, strata, model, file = "several.rda")
save(fit, hauls, file = "ascii.rda", ascii = TRUE)
saveRDS(list(survey = hauls, strata = strata), "list.rds")
save(hauls, tibble, file = "two.RData")
saveRDS(1:3, "vector.rds")

Sys.setenv(TZ = "Europe/Oslo")
log <- data.frame(vessel = as.character(c(100000, NA)), traps = 5, catch_kg = 9)
log$hauled_at <- as.POSIXct("2021-01-01 00:30")
saveRDS(log, "no_zone.rds")
attr(log$hauled_at, "tzone") <- "AST4ADT"
saveRDS(log, "posix_zone.rds")
log$hauled_at <- as.POSIXlt(c("2021-01-01 00:30", NA))
log$soak_days <- as.difftime(c(90, 1), units = "mins")
log$soak_hours <- as.difftime(c(1, 1), units = "weeks")
saveRDS(log, "spans.rds")
log$set_at <- as.POSIXct("2020-12-30 23:30", tz = "UTC")
saveRDS(log, "two_zones.rds")
"""


@pytest.fixture(scope="module")
def saved_by_r(system_program, tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    (folder / "save.R").write_text(R_SCRIPT)
    subprocess.run([system_program("Rscript"), "--vanilla", "save.R"], cwd=folder, check=True)
    return folder


@pytest.fixture
def parquet(tmp_path):
    evening = datetime(2022, 7, 14, 1, 30, tzinfo=UTC)
    columns = {
        "haul": [20220713000001.0, 2, 3],
        "kg": pa.array([1.253, float("nan"), -1], pa.float32()),
        "crabs": [Decimal("100000.00"), None, Decimal(1)],
        "date": pa.array([datetime(2022, 7, 13), None, None], pa.timestamp("ns")),
        "hauled_at": pa.array([evening, None, None], pa.timestamp("us", "America/Moncton")),
        "time": [time(6, 15), None, None],
        "port": pa.array(["Sept-Îles", None, "Gaspé"]).dictionary_encode(),
        "valid": [True, None, False],
        "record": pa.array([uuid.uuid4().bytes] * 3, pa.uuid()),
        "notes": [[1], [], None],
        "shape": [b"\xff", None, None],
    }
    pyarrow.parquet.write_table(pa.table(columns), tmp_path / "hauls.dat", row_group_size=2)
    return tmp_path / "hauls.dat"


def check(rows):
    assert {name: rows[name] for name in EXPECTED} == EXPECTED
    assert "below 0" in rows.reasons[3]
    assert "Gaspé" in rows.rejected[0]["row_text"]


def test_parquet_meets_the_same_checks_as_text(read, parquet, monkeypatch):
    check(read(HAULS, parquet))
    monkeypatch.setattr("loaders.table.stored.BLOCK_ROWS", 2)
    with zipfile.ZipFile(parquet.with_suffix(".zip"), "w") as archive:
        archive.write(parquet, "hauls.parquet")
    check(read(HAULS, parquet.with_suffix(".zip")))
    assert read(HAULS, parquet, columns={"kg": "kg * 1000"})["kg"] == [1253, None]


def test_parquet_that_is_cut_short_is_refused(read, parquet):
    with pytest.raises(LoadError, match="cannot be read as Parquet"):
        read(HAULS, parquet.read_bytes()[:-20])
    assert read(HAULS, "PAR1,haul,kg\n1,2,3\n")["kg"] == [3]


@pytest.mark.parametrize(
    "name", ["gzip.rds", "bzip2.rds", "xz.rds", "old.rds", "several.rda", "ascii.rda", "list.rds"]
)
def test_a_data_frame_saved_by_r(read, saved_by_r, name):
    check(read(HAULS, saved_by_r / name))


def test_r_files_that_leave_a_doubt_are_refused(read, saved_by_r):
    with pytest.raises(LoadError, match=r"several data frames \(hauls, tibble\).*--sheet"):
        read(HAULS, saved_by_r / "two.RData")
    check(read(HAULS, saved_by_r / "two.RData", sheet="tibble"))
    with pytest.raises(LoadError, match="holds no data frame"):
        read(HAULS, saved_by_r / "vector.rds")
    with pytest.raises(LoadError, match="cannot be read as R data"):
        read(HAULS, (saved_by_r / "old.rds").read_bytes()[:-50])


@pytest.mark.parametrize(
    ("name", "cause"), [("no_zone", "no time zone"), ("posix_zone", "AST4ADT")]
)
def test_an_instant_needs_a_known_zone(read, saved_by_r, name, cause):
    path = saved_by_r / f"{name}.rds"
    with pytest.raises(LoadError, match=f"{cause}.*--time-zone"):
        read("logbooks", path)
    assert read("logbooks", path, time_zone="Europe/Oslo")["hauled_at"] == [NEW_YEAR]
    assert read("logbooks", path, plain=True)["hauled_at"] == [datetime(2020, 12, 31, 23, 30)]


def test_rs_ids_spans_and_clock_times(read, saved_by_r):
    rows = read("logbooks", saved_by_r / "spans.rds")
    (row,) = rows.kept
    assert (row["vessel_id"], row["hauled_at"]) == ("100000", NEW_YEAR)
    assert (row["soak_days"], row["soak_hours"]) == (1.5 / 24, 168)
    assert rows.reasons == {2: "vessel id is missing"}
    assert read("logbooks", saved_by_r / "two_zones.rds")["set_at"] == [NEW_YEAR - timedelta(1)]


def test_a_table_of_package_sf_gives_its_points_and_units(read):
    # st_as_sf(data.frame(x = 5e5, y = 4982950.4), coords = 1:2, crs = 32620), with 400 ha.
    (row,) = read("grid", Path(__file__).parent / "files" / "sf_grid.rds").kept
    assert [row["longitude"], row["latitude"], row["cell_km2"]] == pytest.approx([-63, 45, 4])


def test_parquets_decimals_and_spans(read, tmp_path):
    decimals = [Decimal(text) for text in ("12345678901234567890", "0", "100.5")]
    columns = {
        "vessel": pa.array(decimals, pa.decimal128(38, 10)),
        "soak_days": [timedelta(hours=36)] * 3,
        **{"date": [date(2020, 5, 3)] * 3, "traps": [5] * 3, "catch_kg": [9] * 3},
    }
    pyarrow.parquet.write_table(pa.table(columns), tmp_path / "log.parquet")
    rows = read("logbooks", tmp_path / "log.parquet")
    assert (rows["vessel_id"], rows["soak_days"]) == (list(map(str, decimals)), [1.5] * 3)


def test_an_error_that_no_reader_foresaw_refuses_the_file(read, parquet, monkeypatch):
    monkeypatch.setattr("loaders.table.stored.as_text", lambda _: {}["type"])
    with pytest.raises(LoadError, match=r"hauls.dat: cannot be read \(KeyError"):
        read(HAULS, parquet)
