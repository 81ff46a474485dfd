import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import opilio
from warehouse.upkeep import rebuild

pytestmark = pytest.mark.slow

TOWS = "select tow_number, swept_area_m2 from raw.tows order by all"


@pytest.fixture
def opened(workspace):
    return opilio.open(workspace.root)


@pytest.fixture
def tows():
    return pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-07-15"] * 3),
            "tow_number": pd.array([1, 2, 3], "Int64"),
            "longitude": -63.5,
            "latitude": [47.1, 47.2, 47.3],
            "swept_area_m2": [2500.5, np.nan, 1.253],
        }
    )


def test_a_data_frame_is_archived_once_and_rebuilt(opened, tows, monkeypatch):
    assert repr(opened.load("tows", tows)).startswith("data-frame.parquet: loaded 3 rows")
    for same in (tows.set_axis([7, 8, 9]), tows.set_index("date"), [tows.copy()]):
        assert not opened.load("tows", same)[0].is_new
    assert len(list(opened.path.glob("archive/tows/*/data-frame.parquet"))) == 1
    monkeypatch.setattr(rebuild, "run_jobs", lambda *_, **__: [])
    rebuild.rebuild(opened.path, print)
    pd.testing.assert_frame_equal(
        opened.sql(TOWS), tows[["tow_number", "swept_area_m2"]], check_dtype=False
    )
    status = opened.status()
    assert status.loads[["kind", "rows"]].to_numpy().tolist() == [["tows", 3]]
    assert "biomass" in repr(status)


def test_rows_set_aside_raise_a_warning(opened, tows):
    with pytest.warns(UserWarning, match='line 2: tow number "two"'):
        (outcome,) = opened.load("tows", tows.assign(tow_number=[1, "two", 3.0]))
    assert (outcome.rows_kept, outcome.rows_rejected) == (2, 1)


def test_named_frames_are_joined(opened, tows):
    frames = {"hauls": tows, "widths": pa.table({"tow_number": [1, 3], "width_m": [8, 9]})}
    query = "from hauls join widths using (tow_number)"
    opened.load("tows", frames, query=query, columns={"swept_area_m2": "width_m * 300"})
    assert opened.sql(TOWS).to_numpy().tolist() == [[1, 2400], [3, 2700]]


def test_what_cannot_be_loaded_is_named(opened, tows):
    for data, message in [
        (tows["date"].to_numpy(), "ndarray cannot be loaded"),
        (tows[:0], "has no rows"),
        (pd.concat([tows, tows["date"]], axis=1), 'more than one column "date"'),
        ({"../up": tows}, "cannot name"),
        ("nowhere/*.csv", "does not exist"),
        ([], "Give either"),
    ]:
        with pytest.raises(opilio.OpilioError, match=message):
            opened.load("tows", data)
    with pytest.raises(opilio.LoadError, match="Missing columns"):
        opened.load("tows", tows[["date"]])
    assert opened.status().loads.empty


def test_sql_writes_only_when_asked_and_holds_nothing_open(opened):
    with pytest.raises(opilio.OpilioError, match="would change the warehouse"):
        opened.sql("create table mine as select 1 as n")
    opened.sql("create table mine as select 1 as n", write=True)
    assert opened.sql("select n + ? as n from mine", [2])["n"].tolist() == [3]
    assert repr(opened.run()).startswith("Nothing to run")


def test_only_a_workspace_is_opened(tmp_path):
    with pytest.raises(opilio.OpilioError, match="is not a workspace"):
        opilio.open(tmp_path)
