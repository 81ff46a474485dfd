"""`opilio load ziff` against a bare DuckDB read_csv of the same file into a table.

python -m benchmarks.ziff_load [ROWS]

Each contender is a new process that writes a database file. Opilio's also copies, hashes and
archives the file, and converts and checks every value that it keeps.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import duckdb

from benchmarks.harness import peak_memory_mb, print_ratios
from warehouse.store.workspace import Workspace

_HEADER = """nbpc tonnage cl_ton lht cl_lht hp cl_hp port_att cr_quota no_voy date_deb opano div
engin cl_engin port_deb cie_ach cod_ach cod_esp tail_esp form_esp qual_esp un_mes pd_deb val_deb
pds_vif pav_eff prespcap prespvis frn_voy jr_mer jr_mouil jr_peche eff_hre nb_engin date_cap cl_prof
region latit_ori longit_ori latit_gis longit_gis prof quadril capt_est pav_mar no_log"""
# `i` numbers the rows, `t` the trips, `v` the vessels, and `h` is random for each trip.
_VALUES = {
    "nbpc": "printf('%06d', 10000 + 37 * v)",
    "tonnage": "10 + v % 140",
    "lht": "30 + v % 35",
    "hp": "150 + v % 500",
    "port_att": "51000 + v % 90",
    "cr_quota": "'CN' || 12 + v % 6",
    "no_voy": "trip",
    "date_deb": "day",
    "opano": "'4S' || chr(88 + (v % 3)::integer)",
    "div": "'4S'",
    "engin": "[66, 68, 68, 19, 41][1 + v % 5]",
    "port_deb": "51000 + v % 90",
    "cie_ach": "h % 300",
    "cod_esp": "if(v % 5 < 3, 705, 100 + h % 40)",
    "tail_esp": "i % 3",
    "un_mes": "'K'",
    "pd_deb": "hash(i) % 9000",
    "val_deb": "hash(i + 1) % 3000000 / 100",
    "pds_vif": "hash(i) % 9000",
    "pav_eff": "if(i % 3 = 0, '-', null)",
    "prespcap": "705",
    "prespvis": "705",
    "eff_hre": "h % 900 / 10",
    "nb_engin": "20 + h % 130",
    "date_cap": "day",
    "region": "'Q'",
    "latit_ori": "printf('49%04d', h % 6000)",
    "longit_ori": "printf('66%04d', h // 6000 % 6000)",
    "latit_gis": "round(49 + h % 6000 / 6000, 4)",
    "longit_gis": "round(-66 - h // 6000 % 6000 / 6000, 4)",
    "prof": "30 + h % 90",
    "quadril": "'GV' || h % 60",
    "no_log": "1000000 + t",
}
_PEER = """
import duckdb
with duckdb.connect({database!r}) as connection:
    connection.execute("set enable_progress_bar = false")
    connection.execute("create table ziff as from read_csv(?)", [{file!r}])
"""
_OURS = """
import contextlib, sys
from warehouse.cli import main
sys.argv = ["opilio", "-w", {workspace!r}, "load", "ziff", {file!r}]
with contextlib.suppress(SystemExit):
    main()
"""


def write_ziff(
    path: Path,
    n_rows: int,
    n_vessels: int = 2000,
    first_row: int = 0,
    is_one_row_a_trip: bool = False,
) -> Path:
    """All 47 columns and 41 species, and one bad weight in 100,000 rows.

    In a season each vessel lands 50 times, one to five days apart, in three grades.
    With one row a trip, all are of snow crab.
    """
    weight = "if(i % 100000 = 99999, -5, (hash(i) % 900 + 100)::integer)"
    values, n_grades = _VALUES | {"pds_vif": weight}, 3
    if is_one_row_a_trip:
        of_crab = {"cod_esp": "705", "engin": "[66, 68, 68][1 + v % 3]", "pav_eff": "'-'"}
        values, n_grades = values | of_crab, 1
    columns = ", ".join(f"{values.get(name, 'i % 2 + 1')} as {name}" for name in _HEADER.split())
    rows = f"""
        select i, i // {n_grades} as t, t % {n_vessels} as v, (hash(t) >> 8)::bigint as h,
            t // {n_vessels} % 50 as trip,
            make_date(2000 + (t // {50 * n_vessels})::integer, 4, 1)
                + (3 * trip + v % 3 + h // 7 % 3)::integer as day
        from range({first_row}, {first_row + n_rows}) as numbers (i)
    """
    duckdb.sql(f"select {columns} from ({rows})").write_csv(str(path))
    return path


def _measure(code: str) -> tuple[float, float, float]:
    """Seconds on the clock and of processor time, and peak memory."""
    start, before = time.perf_counter(), os.times()
    memory_mb = peak_memory_mb(code)
    after = os.times()
    cpu_s = sum(after[2:4]) - sum(before[2:4])
    return time.perf_counter() - start, cpu_s, memory_mb


def compare(n_rows: int) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = write_ziff(folder / "ziff.csv", n_rows)
        workspace = Workspace.create(folder / "workspace", "gulf")
        peer_s, peer_cpu_s, peer_mb = _measure(
            _PEER.format(database=str(folder / "peer.db"), file=str(file))
        )
        ours_s, ours_cpu_s, ours_mb = _measure(
            _OURS.format(workspace=str(workspace.root), file=str(file))
        )
        with workspace.read(spatial=False) as connection:
            counts = connection.sql("select rows_kept, rows_rejected from meta.loads").fetchall()
        if counts != [(n_rows - n_rows // 100_000, n_rows // 100_000)]:
            raise SystemExit(f"The load did not keep and set aside the right rows: {counts}.")
        title = f"{n_rows:,} rows, {file.stat().st_size / 1e6:,.0f} MB"
    print_ratios(title, {"read_csv": peer_s, "opilio load ziff": ours_s}, "read_csv")
    print(f"  processor time: read_csv {peer_cpu_s:.1f} s, opilio {ours_cpu_s:.1f} s")
    print(f"  peak memory: read_csv {peer_mb:,.0f} MB, opilio {ours_mb:,.0f} MB")
    return ours_s


def main() -> None:
    n_rows = int(sys.argv[1]) if len(sys.argv) > 1 else 5_000_000
    small_s, large_s = compare(n_rows // 10), compare(n_rows)
    print(f"\nTen times the rows take {large_s / small_s:.1f} times as long.")


if __name__ == "__main__":
    main()
