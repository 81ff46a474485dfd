import sys
from datetime import datetime

import pytest

import opilio
from tests.gulf import configure
from warehouse.errors import OpilioError
from warehouse.schedule import one_pass
from warehouse.upkeep import rebuild

pytestmark = pytest.mark.long

TABLE = """
    create table lines (id uuid default gen_random_uuid(), boat text, hauled timestamptz,
        traps integer, kg numeric, notes jsonb);
    insert into lines (boat, hauled, traps, kg)
    select 'Été-' || n, make_timestamptz(year, 5, n, 22, 30, 0, 'America/Moncton'), 50, 100.125 * n
    from generate_series(1, 4) as n, generate_series(2022, 2023) as year
"""
QUERY = "select * from lines -- all of them"
KG = "select year(hauled_at), sum(catch_kg) from raw.logbooks group by 1 order by 1"


@pytest.fixture
def office(database, workspace, monkeypatch, password):
    """office(query) names a source over the table of logbook lines, and opens the workspace."""
    info = database.info
    database.execute(TABLE)
    database.execute(f"alter database {info.dbname} set timezone = 'America/Moncton'")
    for module in (rebuild, one_pass):
        monkeypatch.setattr(module, "run_jobs", lambda *_, **__: [])

    monkeypatch.setenv("ODBC_PASSWORD", password)
    servers = {
        "libpq": f'host = "127.0.0.1"\nport = {info.port}\ndatabase = "{info.dbname}"',
        "odbc": f'odbc = "Driver=PostgreSQL Unicode;Server=127.0.0.1;Port={info.port};'
        f'Database={info.dbname}"',
    }

    def describe(query=QUERY, more="", way="libpq"):
        configure(
            workspace,
            f"""
            schedule = {{ report = false, publish = false }}
            [load.mappings.lines]
            kind = "logbooks"
            columns = {{ vessel_id = "boat", hauled_at = "hauled", catch_kg = "kg" }}
            [load.sources.office]
            kind = "logbooks"
            mapping = "lines"
            {servers[way]}
            user = "bi"
            query = "{query}"
            {more}""",
        )
        return opilio.open(workspace.root)

    return describe


def totals(opened):
    return opened.sql(KG).to_numpy().tolist()


def test_a_source_is_archived_and_only_a_change_is_loaded(office, database, cli, password):
    opened = office()
    done = cli("-w", opened.path, "load", "logbooks", "--source", "office")
    assert "office.parquet: loaded 8 rows" in done.stdout
    first = opened.sql("select vessel_id, hauled_at from raw.logbooks order by hauled_at limit 1")
    assert first.to_numpy().tolist() == [["Été-1", datetime(2022, 5, 1, 22, 30)]]

    database.execute("update lines set kg = kg where boat = 'Été-1'")  # Which moves them last.
    assert not opened.load("logbooks", source="office")[0].is_new
    for change, kg in [("kg + 1", 1005.25), ("kg - 1", 1001.25)]:
        database.execute(f"update lines set kg = {change} where hauled > '2023-01-01'")
        opened.load("logbooks", source="office")
        assert totals(opened) == [[2022, 1001.25], [2023, kg]]

    database.execute("drop table lines")
    rebuild.rebuild(opened.path, print)
    assert totals(opened) == [[2022, 1001.25], [2023, 1001.25]]
    secret = password.split()[1].encode()
    assert not [p for p in opened.path.rglob("*") if p.is_file() and secret in p.read_bytes()]


def test_each_pass_fetches_it_and_one_that_fails_stops_no_other(office, database, workspace):
    opened, said = office(), []
    for _ in range(2):
        one_pass.run_pass(workspace, said.append)
    assert sum("office.parquet" in line for line in said) == 1
    database.execute("delete from lines where boat = 'Été-4' and hauled > '2023-01-01'")
    text = workspace.settings_path.read_text()
    broken = text[text.index("[load.sources") :].replace("office", "broken").replace(QUERY, "x")
    configure(workspace, text.replace("[load.sources", f"{broken}\n[load.sources"))
    with pytest.raises(OpilioError, match="Source broken cannot be read"):
        one_pass.run_pass(workspace, said.append)
    assert totals(opened) == [[2022, 1001.25], [2023, 600.75]]
    office("x", "on_schedule = false")
    one_pass.run_pass(workspace, said.append)


def test_part_of_a_season_does_not_replace_the_whole(office):
    office().load("logbooks", source="office")
    opened = office("select * from lines where hauled > '2023-05-04';")
    with pytest.raises(OpilioError, match="must give whole seasons"):
        opened.load("logbooks", source="office")
    opened.load("logbooks", source="office", replace=True)
    assert totals(opened) == [[2022, 1001.25], [2023, 400.5]]


@pytest.mark.parametrize(
    ("query", "more", "message"),
    [
        ("select * from nothing", "", '"nothing" does not exist'),
        ("select nextval('counter') as kg", "", "read-only transaction"),
        ("select pg_sleep(20)::text as kg", "timeout_s = 1", "statement timeout"),
        ("select * from lines where false", "", "has no rows"),
        (QUERY, "password = 'hunter2'", "never in the settings"),
    ],
)
def test_a_bad_source_changes_nothing(office, database, workspace, rows, query, more, message):
    database.execute("create sequence counter")
    with pytest.raises((OpilioError, opilio.LoadError), match=message) as caught:
        office(query, more).load("logbooks", source="office")
    assert "hunter2" not in str(caught.value)
    assert not rows(workspace, "from meta.loads")


@pytest.mark.parametrize(("way", "variable"), [("libpq", "PGPASSWORD"), ("odbc", "ODBC_PASSWORD")])
def test_a_wrong_password_is_not_repeated(office, monkeypatch, way, variable):
    opened = office(way=way)
    monkeypatch.setenv(variable, "not-the-one")
    with pytest.raises(OpilioError, match=rf"authentication failed.*{variable}") as caught:
        opened.load("logbooks", source="office")
    assert "not-the-one" not in str(caught.value)


@pytest.mark.parametrize("way", ["libpq", "odbc"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_values_arrive_as_the_server_shows_them(office, database, way):
    database.execute(f"alter database {database.info.dbname} set timezone = 'UTC+4'")
    query = (
        "select (12345678901234567890 + n)::numeric(38, 10) boat, 50 traps, "
        "timestamptz '2023-05-02 02:30Z' hauled, (array[1.125, 'NaN', 1000]::numeric[])[n] kg "
        "from generate_series(1, 3) n"
    )
    opened = office(query, way=way)
    opened.load("logbooks", source="office")
    rows = opened.sql("select vessel_id, hauled_at, catch_kg from raw.logbooks where catch_kg >= 0")
    evening = datetime(2023, 5, 1, 22, 30)
    assert rows.to_numpy().tolist() == [
        ["12345678901234567891", evening, 1.125],
        ["12345678901234567893", evening, 1000],
    ]


def test_an_odbc_source_changes_nothing_and_repeats_no_password(
    office, database, workspace, rows, password, monkeypatch
):
    database.execute("create table secrets as select %s::text as word", [password])
    database.execute("create role odd login password 'a;b}c={d%2B+'; grant select on lines to odd")
    for query, more, message in [
        ("select word::integer from secrets", "", r'integer: "\*\*\*"'),
        ("delete from lines", "", "cannot be read"),
        ("select pg_sleep(20)::text as kg", "timeout_s = 1", "ran past timeout_s"),
        ("select * from lines where false", "", "has no rows"),
    ]:
        with pytest.raises((OpilioError, opilio.LoadError), match=message):
            office(query, more, "odbc").load("logbooks", source="office")
    assert not rows(workspace, "from meta.loads")

    monkeypatch.setenv("ODD", "a;b}c={d%2B+")
    opened = office(more='password_variable = "ODD"', way="odbc")
    configure(workspace, workspace.settings_path.read_text().replace('"bi"', '"odd"'))
    assert opened.load("logbooks", source="office")[0].rows_kept == 8
    assert not opened.load("logbooks", source="office")[0].is_new
    assert totals(opened) == [[2022, 1001.25], [2023, 1001.25]]
    assert not [p for p in opened.path.rglob("*") if p.is_file() and b"a;b}" in p.read_bytes()]
    monkeypatch.setitem(sys.modules, "pyodbc", None)
    with pytest.raises(OpilioError, match="needs an ODBC manager"):
        opened.load("logbooks", source="office")
