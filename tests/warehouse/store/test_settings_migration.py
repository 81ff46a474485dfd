import tomllib

import pytest

from warehouse.errors import OpilioError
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
