"""Records that are not what they seem, and fisheries that are not the Gulf's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from loaders.spec import ReadOptions
from tests.gulf import gulf_settings, with_preset
from udfs.cpue.frames import standardised_index
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.methods.cpue.disclosure import disclose
from warehouse.methods.cpue.report import catch_rates, diagnostics
from warehouse.publish.public_database import write_public_database
from warehouse.report.language import Language
from warehouse.report.page import Page
from warehouse.running.run import run_jobs
from warehouse.store.database import open_database
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

FILES = Path(__file__).with_name("files")
GULF_SETTINGS = """
[fishery]
use_ziff_soak = true
first_of_month_is_unknown = true
[fishery.vessel_aliases]
"l'Étoile II" = "77001"
"""
ZIFF = """nbpc,no_voy,date_deb,engin,cod_esp,pds_vif,nb_engin,jr_mouil
077001,1,2010-05-03,66,705,100,10,
077001,2,2010-05-10,66,705,200,10,2.5
077001,3,2010-05-14,66,705,300,10,0
077001,4,2010-06-01,66,705,400,10,
"""
LOGBOOK = """vessel,date,traps,kg,soak days,area,species
L'ETOILE-II,2010-05-03,10,100,1,B,Crabe des Neiges
Nord,2011-12-20,10,100,,B,snow-crab
Nord,2012-01-04,10,100,,B,
Nord,2012-01-04,10,900,,B,rock crab
"""
AGAIN = "vessel,date,traps,kg,area\n77001,2010-05-03,10,100,B\n"


def assess(folder, settings, **files):
    (folder / "opilio.toml").write_text(with_preset(settings), encoding="utf-8")
    workspace = Workspace.create(folder, "gulf")
    for kind, sources in files.items():
        for number, source in enumerate(sources):
            # A new file with a blank among its species is refused, but a rebuild keeps an old one.
            options = ReadOptions(was_accepted=source == LOGBOOK)
            if isinstance(source, str):
                text, source = source, folder / f"{kind}_{number}.csv"
                source.write_text(text, encoding="utf-8")
            load_files(workspace, kind, [source], options, on_overlap="add")
    (run,) = run_jobs(workspace, ["cpue"])
    return workspace, run


def warned(run):
    return {check.name: check for check in run.checks if check.status == "warn"}


@pytest.fixture(scope="module")
def gulf(tmp_path_factory):
    logbooks = [*sorted(FILES.glob("*.csv")), LOGBOOK, AGAIN]
    workspace, run = assess(
        tmp_path_factory.mktemp("gulf"), GULF_SETTINGS, ziff=[ZIFF], logbooks=logbooks
    )
    assert run.status == "succeeded", run.message
    return workspace, run


def test_two_boats_spelt_five_ways_are_two(gulf, rows):
    workspace, run = gulf
    query = "select n_vessels, landings_t from marts.fishing_season where year = 2024"
    assert rows(workspace, query) == [{"n_vessels": 2, "landings_t": 6}]
    assert '"Le Goeland" = "Le Goéland"' in warned(run)["vessel_spellings"].message


def test_an_alias_joins_a_logbook_to_ziff_and_jr_mouil_gives_the_soak(gulf, rows):
    query = """select vessel_id, source, soak_days, soak_source, excluded_reason = 'unknown_day'
        from marts.fishing_activity where year = 2010 order by line"""
    assert [tuple(row.values()) for row in rows(gulf[0], query)] == [
        ("077001", "both", 1, "recorded", False),
        ("077001", "ziff", 2.5, "jr_mouil", False),
        ("077001", "ziff", 4, "landing_dates", False),
        ("077001", "ziff", None, None, True),
    ]
    assert warned(gulf[1])["trips_in_two_files"].year == 2010


def test_another_species_is_left_out_and_a_blank_one_is_warned_of(gulf, rows):
    query = "select sum(catch_kg) as kg from marts.fishing_activity where vessel_id = 'Nord'"
    assert rows(gulf[0], query) == [{"kg": 200}]
    assert warned(gulf[1])["other_species"].effect_t == 0.9
    assert warned(gulf[1])["species_assumed"].value == 1


def test_a_season_over_new_year_is_noticed(gulf):
    check = warned(gulf[1])["season_split"]
    assert check.subject == "B"
    assert "opens in month 12" in check.message


def test_a_rows_own_unit_overrules_the_header(gulf, rows):
    query = "select sum(catch_kg) as kg from marts.fishing_activity where year = 2004"
    assert rows(gulf[0], query)[0]["kg"] == pytest.approx(2996.9, abs=0.1)


def test_empty_pots_lower_the_raw_rate_and_the_index(gulf, rows):
    before, after = rows(gulf[0], "from results.cpue_index where area = 'A' order by year")
    assert [before["raw_kg_per_trap"], after["raw_kg_per_trap"]] == pytest.approx([10, 20 / 3])
    assert after["standardised"] / before["standardised"] == pytest.approx(2 / 3)
    assert (after["family"], after["empty_share"]) == ("tweedie", pytest.approx(1 / 3))


@pytest.mark.parametrize("aliases", ['a = "b"\nB = "c"', '"A-1" = "b"\n"a 1" = "c"'])
def test_an_alias_with_two_meanings_is_refused(aliases):
    with pytest.raises(OpilioError, match=r"fishery\.vessel_aliases"):
        gulf_settings(f"[fishery.vessel_aliases]\n{aliases}").checked()


def winter_pots():
    """Three winters of a fishery with no area, gear code or weight, on both sides of 180°."""
    rng = np.random.default_rng(5)
    n = 1200
    season, soak_days = rng.integers(0, 3, n), rng.integers(1, 21, n)
    opening = pd.to_datetime({"year": 2020 + season, "month": 11, "day": 15})
    mean = np.array([3, 1.5, 1.5])[season] * (1 - np.exp(-0.4 * soak_days))
    return pd.DataFrame(
        {
            "vessel": rng.integers(1, 9, n),
            "trip": np.arange(n),
            "date": opening + pd.to_timedelta(rng.integers(0, 90, n), "D"),
            "pots": 1,
            "count": rng.poisson(mean),
            "soak days": soak_days,
            "gear": rng.choice(["Square pot", "square-pot", "cone"], n),
            "species": "golden king crab",
            "lat": 52.05,
            "lon": rng.choice([179.9, 180.1], n),
            "season": 2021 + season,
        }
    )


@pytest.fixture(scope="module")
def winter(tmp_path_factory):
    settings = 'preset = "none"\n[fishery]\nseason_start_month = 8\nseason_named_by = "end"'
    logbooks = [winter_pots().to_csv(index=False)]
    workspace, run = assess(tmp_path_factory.mktemp("winter"), settings, logbooks=logbooks)
    assert run.status == "succeeded", run.message
    return workspace, run


def test_with_no_preset_every_pot_counts_in_its_season(winter, rows):
    workspace, run = winter
    index = pd.DataFrame(rows(workspace, "from results.cpue_index order by year"))
    means = winter_pots().groupby("season")["count"].mean()
    assert dict(zip(index["year"], index["raw_count_per_trap"], strict=True)) == pytest.approx(
        means.to_dict()
    )
    assert list(index["standardised"]) == pytest.approx([1.5, 0.75, 0.75], rel=0.12)
    assert set(index["area"]) == {"all"}
    assert index["raw_kg_per_trap"].isna().all()
    assert set(warned(run)) - {"soak_curve_pooled"} == {"empty_hauls"}
    query = (
        "select distinct gear_code, gear_name, landings_t from marts.landings_by_gear order by 1"
    )
    assert [tuple(row.values()) for row in rows(workspace, query)] == [
        (1001, "cone", None),
        (1002, "Square pot", None),
    ]


def test_the_function_of_a_data_frame_repeats_the_job(winter, rows):
    activities = pd.DataFrame(rows(winter[0], "from marts.fishing_activity"))
    job = pd.DataFrame(rows(winter[0], "from results.cpue_index order by year"))
    figures = ["standardised", "ci_low", "ci_high", "corrected_count_per_trap"]
    np.testing.assert_allclose(standardised_index(activities).index[figures], job[figures])


def test_counts_are_reported_as_counts_and_mapped(winter, tmp_path):
    workspace = winter[0]
    write_public_database(workspace, workspace.settings(), tmp_path / "public.duckdb")
    with open_database(tmp_path / "public.duckdb", read_only=True) as connection:
        page = Page(connection, workspace.settings(), Language("en"), tmp_path)
        catch_rates.write(page)
        diagnostics._soak_curves(page)
        cells = page.query("from results.cpue_grid where year = 2021 order by west_deg")
    pots = winter_pots().query("season == 2021").groupby("lon")["count"].mean()
    assert list(cells["west_deg"]) == pytest.approx([-180, 179 + 5 / 6])
    assert list(cells["raw_count_per_trap"]) == pytest.approx([pots[180.1], pots[179.9]])
    (table,) = [b for b in page.blocks if (b.kind, b.name) == ("table", "cpue_index")]
    assert "Raw (animals per trap)" in [column.header for column in table.columns]
    assert {"catch_rate_map", "soak_curves"} <= {block.name for block in page.blocks}
    assert any("Tweedie" in block.text for block in page.blocks)


def test_the_model_of_counted_catches_is_published(winter):
    with winter[0].read() as connection:
        queries = disclose(connection, winter[0].settings())
        for name in ("cpue_model", "cpue_coefficient", "cpue_residual"):
            assert set(connection.sql(queries[f"results.{name}"]).df()["is_withheld"]) == {False}


def test_a_lone_vessels_counted_rate_is_not_mapped_beside_a_fleets_weighed_one(tmp_path):
    weighed = [(f"V{n}", "A", lon, 100, None) for n in range(8) for lon in (-61.55, -62.55)]
    trips = pd.DataFrame(
        [*weighed, ("Lone", "B", -61.55, None, 70)],
        columns=["vessel", "area", "lon", "kg", "count"],
    ).assign(lat=47.55, traps=10, soak_days=1)
    trips["date"] = np.where(trips["lon"] < -62, "2020-05-10", "2020-05-12")
    workspace, run = assess(tmp_path, 'preset = "none"', logbooks=[trips.to_csv(index=False)])
    assert run.status == "succeeded", run.message
    with workspace.read() as connection:
        assert len(connection.sql("from results.cpue_grid where raw_count_per_trap = 7")) == 1
        shown = connection.sql(disclose(connection, workspace.settings())["results.cpue_grid"]).df()
    assert list(shown["raw_kg_per_trap"]) == [10]
    assert shown["raw_count_per_trap"].isna().all()


def test_with_no_preset_two_species_must_be_chosen_between(tmp_path):
    _, run = assess(tmp_path, 'preset = "none"', logbooks=[LOGBOOK])
    assert run.status == "failed"
    assert "fishery.species_names" in run.message
