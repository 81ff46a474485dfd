import tomllib

import pytest

from tests.gulf import scopes_of
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.store.workspace import Workspace
from warehouse.upkeep.rebuild import rebuild

pytestmark = pytest.mark.slow

OLD = """\
# Ask\u2028before changing.
run.seed = 1

[survey]
months = [
    7, 8, # [summer]
    9, 10,
]
unknown_maturity = "impute"  # Agreed in 2024.

[survey.exclude_tows]
experimental_tow = "starts_with(tow_id, 'XP')"
comparative_tow = "year = 2019 and substr(tow_id, 2, 1) = 'C'"

[fishery.gear_names]
japanese = 66
japonais = 66
conical = 68
conique = 68

[delta]
sampler = { chains = 4, draws = 2000 }

[forecast]
survival_varies = false
"""


def as_of_format(workspace, version, text):
    workspace.settings_path.write_bytes(text.encode())
    with workspace.connect(spatial=False) as connection:
        connection.execute(
            f"""alter table meta.runs drop reads; alter table meta.runs drop results_run_id;
            alter table meta.runs drop stock; alter table meta.runs drop survey;
            update meta.format_versions set format_version = {version}"""
        )


@pytest.mark.parametrize(("version", "kept"), [(1, {}), (3, {"survival_varies": False})])
@pytest.mark.parametrize(
    "old", [OLD, "\ufeff" + OLD.replace("\n", "\r\n")], ids=["plain", "Notepad"]
)
def test_only_the_users_choices_stay_in_force(workspace, version, kept, old):
    as_of_format(workspace, version, old)
    settings = Workspace.open(workspace.root).settings().checked()
    given = tomllib.loads(OLD)
    assert tomllib.loads(settings.text) == {
        "preset": "gulf",
        # The same tows as the default's, but in another order.
        "survey": {"unknown_maturity": "impute", "exclude_tows": given["survey"]["exclude_tows"]},
        "delta": given["delta"],
        "forecast": kept,
    }
    assert settings.value("fishery.gear_names") == given["fishery"]["gear_names"]
    assert all(line in settings.text for line in OLD.split("\n"))
    (saved,) = workspace.root.glob("opilio-before-*.toml")
    assert saved.read_bytes() == old.encode()


def test_a_preset_has_its_own_defaults(workspace):
    as_of_format(workspace, 3, 'preset = "none"\n[biomass.variogram]\nlag_km = 3.0\nn_lags = 15')
    text = Workspace.open(workspace.root).settings().text
    assert tomllib.loads(text) == {"preset": "none", "biomass": {"variogram": {"lag_km": 3}}}


@pytest.mark.parametrize(
    ("version", "old", "new"),
    [(3, "se", "se_published"), (3, "se_exact", "se"), (1, "se_exact", "se"), (1, "se", "se")],
)
def test_the_forecast_keeps_the_standard_error_that_was_chosen(workspace, version, old, new):
    as_of_format(workspace, version, f'[forecast.survey]\nstandard_error = "{old}"  # Agreed.\n')
    settings = Workspace.open(workspace.root).settings().checked()
    assert settings.value("forecast.survey.standard_error") == new


def test_a_file_that_is_not_toml_stops_the_migration_until_it_is_mended(workspace):
    as_of_format(workspace, 3, "run.seed =")
    with pytest.raises(OpilioError, match="not valid TOML"):
        Workspace.open(workspace.root)
    workspace.settings_path.write_text("run.seed = 2")
    assert Workspace.open(workspace.root).settings().value("run.seed") == 2


def test_an_archive_with_no_database_is_migrated_by_a_rebuild(workspace):
    workspace.settings_path.write_text(OLD)
    workspace.journal_path.write_text('{"format_version": 3, "loads": [], "load_seasons": []}')
    workspace.database_path.unlink()
    rebuild(workspace.root, print)
    assert workspace.settings().preset == "gulf"


NORTH = """preset = "none"
[production]
fixed = { shape = 2.0, catch_sd = 0.1 }
[production.priors]
growth_rate = { low = 0.1, high = 0.4 }
[production.stocks.north]
landings = "logbooks"  # All are loaded.
indices = [{ job = "cpue" }]
catches = [800]
priors = { shape = { low = 1, high = 3 }, "catchability:cpue" = { low = 1, high = 2 } }
"""


def migrated(workspace, text, stocks=()):
    if stocks:
        path = workspace.root / "series.csv"
        path.write_text(
            "stock,year,catch,index\n" + "".join(f"{s},2020,1,1\n" for s in stocks), "utf-8"
        )
        load_files(workspace, "production-series", [path])
    as_of_format(workspace, 3, text)
    return Workspace.open(workspace.root).settings().checked()


def test_a_lone_production_stock_becomes_the_workspaces_own(workspace):
    settings = migrated(workspace, NORTH + '[forecast]\nlandings = "files"\n')
    production = settings.value("production")
    assert not settings.stocks and "# All are loaded." in settings.text
    assert (production["fixed"], production["advice"]["catches"]) == ({"catch_sd": 0.1}, [800])
    assert production["priors"]["growth_rate"]["median"] == pytest.approx(0.2)
    assert production["priors"]["shape"]["median"] == pytest.approx(3**0.5)
    assert [*production["index_priors"], production["indices"][0]["job"]] == [
        "catchability:cpue",
        "cpue",
    ]


def test_a_production_stock_of_some_areas_is_declared_beside_the_workspaces_own(surveyed):
    settings = migrated(surveyed, NORTH + 'areas = ["12"]\n')
    assert list(settings.stocks) == ["default", "north"]
    north = settings.stocks["north"]
    assert north.areas == ("12",) and {"production", "cpue"} <= set(north.jobs)
    assert "biomass" not in north.jobs
    assert settings.of_stock("north").value("production.advice.catches") == [800]
    assert settings.of_stock("default").value("production.indices") == []


def test_every_stock_of_the_files_is_declared_when_one_has_settings(workspace):
    old = 'preset = "none"\n[production.stocks."Sept-Îles"]\nlast_year = 2019\n'
    settings = migrated(workspace, old, ["Sept-Îles", "Esquiman"])
    assert {name: each.name_en for name, each in settings.stocks.items()} == {
        "sept_iles": "Sept-Îles",
        "esquiman": "Esquiman",
    }
    assert settings.of_stock("sept_iles").value("production.last_year") == 2019
    assert all("production-series" in scope.loaded for scope in scopes_of(workspace))


def test_a_lone_shrimp_stock_gives_its_biology_to_the_model(workspace):
    old = "[shrimp]\nstocks = { esquiman = { n_ages = 5 } }\n[shrimp.model]\ncatch_cv = 0.3\n"
    model = migrated(workspace, old).value("shrimp.model")
    assert (model["n_ages"], model["catch_cv"]) == (5, 0.3)
