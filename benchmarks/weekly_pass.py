"""A week's extract merged into a long history, through to the status page.

python -m benchmarks.weekly_pass [ROWS ...]

The peer is a bare DuckDB read of the whole history, which is what starting afresh would cost.
"""

import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.harness import measure
from benchmarks.workspaces import command, load_fishing_zones, measure_on_copy, opilio
from benchmarks.ziff_load import write_ziff

_N_VESSELS = 2000
# Each vessel lands three grades every three days. An extract has two weeks, of which one is new.
_ROWS_A_WEEK = 7 * _N_VESSELS
_QUICK = 'preset = "gulf"\n[schedule]\nsettle_s = 0\nreport = false\npublish = false\n'
_PEER = "import duckdb, sys; duckdb.execute('create table t as from read_csv(?)', [sys.argv[1]])"


def compare(n_rows: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        workspace, n_old = folder / "workspace", n_rows - _ROWS_A_WEEK
        load_fishing_zones(workspace)
        workspace.joinpath("opilio.toml").write_text(_QUICK, encoding="utf-8")
        history = write_ziff(folder / "history.csv", n_old, _N_VESSELS)
        opilio(workspace, "load", "ziff", history)
        extract = workspace / "inbox" / "ziff" / "week.csv"
        write_ziff(extract, 2 * _ROWS_A_WEEK, _N_VESSELS, first_row=n_old - _ROWS_A_WEEK)

        peer = measure([sys.executable, "-c", _PEER, history])
        steps = [("load", "ziff", extract, "--merge"), ("run", "season"), ("status", "--page")]
        to_page = measure_on_copy(workspace, folder / "copy", *steps)
        whole = measure(command(workspace, "schedule", "--once"))
        with duckdb.connect(workspace / "warehouse.duckdb", read_only=True) as connection:
            ((n_kept,),) = connection.sql("select count(*) from raw.ziff").fetchall()
        if n_kept != n_rows - n_rows // 100_000:
            raise SystemExit(f"The merge left {n_kept:,} rows.")
    print(f"\n{n_rows:,} rows\n  read_csv of the history: {peer}")
    for title, used in (("merge, season job and page", to_page), ("a pass, with CPUE", whole)):
        print(f"  {title}: {used}; {used.clock_s / peer.clock_s:.1f} times the peer")


if __name__ == "__main__":
    for rows in sys.argv[1:] or ["1000000", "10000000"]:
        compare(int(rows))
