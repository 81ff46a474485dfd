import tomllib

import pytest

from tests.gulf import gulf_settings
from warehouse.errors import OpilioError
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.settings import Settings, all_presets, new_settings_text
from warehouse.settings.sections.survey import SurveySettings


@pytest.mark.parametrize("preset", all_presets())
def test_a_new_file_sets_only_its_preset(preset):
    assert tomllib.loads(text := new_settings_text(preset)) == {"preset": preset}
    assert Settings(text).checked().preset == preset


def test_a_file_with_no_preset_is_refused_with_the_remedy():
    with pytest.raises(OpilioError, match=r'names no preset.*preset = "gulf"'):
        Settings("run.seed = 2")


def test_one_setting_changes_and_its_neighbours_keep_their_defaults():
    variogram = gulf_settings("biomass.variogram.n_lags = 12").section(BiomassSettings).variogram
    assert (variogram.n_lags, variogram.lag_km) == (12, 3)


def test_the_categories_given_are_the_whole_list():
    text = '[survey.categories]\nfemales = {condition = "sex = 2", unit = "crabs"}'
    assert list(gulf_settings(text).section(SurveySettings).categories) == ["females"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[biomas]", "biomas is not a setting. Did you mean biomass?"),
        ("biomass.grid.cel_km = 1", "biomass.grid.cel_km is not a setting. Did you mean cell_km"),
        ("biomass.grid.cell_km = -1", "biomass.grid.cell_km = -1.*greater than 0"),
        ("biomass.grid = 4", "biomass.grid = 4"),
        ("\n\nrun.seed = ", "not valid TOML"),
        ('region.projected_crs = "EPSG:4326"', "projection in metres"),
        ('survey.categories.x = {condition = "width > 9", unit = "t"}', "unknown column width"),
        ("survey.exclude_tows.x = \"year in (from 'a.csv')\"", "survey.exclude_tows.x"),
    ],
)
def test_a_bad_setting_is_named(text, message):
    with pytest.raises(OpilioError, match=message):
        gulf_settings(text).checked()


def test_the_defaults_assume_nothing_of_the_gulf():
    neutral, gulf = Settings('preset = "none"'), gulf_settings()
    assert (neutral.value("crab.weight.exponent"), gulf.value("crab.weight.exponent")) == (0, 3.098)
    assert neutral.value("survey.exclude_tows") == neutral.value("sensitivity.variograms") == {}


def test_an_unknown_preset_is_refused():
    with pytest.raises(OpilioError, match=r"'bering' is not a preset\. Use gulf or none"):
        Settings('preset = "bering"')


@pytest.mark.parametrize(
    "given",
    [
        'odbc = "DSN=office;Pwd = hunter2"',
        'odbc = "DSN=office;UID=scott/hunter2"',
        'odbc = "scott/hunter2@office"',
        'odbc = "office", user = "scott/hunter2"',
        'odbc = "office", PWD = "hunter2"',
        'odbc = "office", password_variable = "hunter2"',
    ],
)
def test_a_password_in_an_odbc_source_is_refused_and_not_repeated(given):
    text = f'preset = "none"\nload.sources.a = {{ kind = "logbooks", query = "select 1", {given} }}'
    with pytest.raises(OpilioError, match="password") as caught:
        Settings(text).checked()
    assert "hunter2" not in str(caught.value)


def test_a_search_for_depths_across_an_ocean_is_refused():
    with pytest.raises(OpilioError, match="bathymetry_within_km = 5000: is in km"):
        Settings('preset = "none"\nbiomass.grid.bathymetry_within_km = 5000').checked()


def test_a_surveys_settings_apply_however_its_files_spell_it():
    settings = Settings('preset = "none"\n[surveys.ete_nord]\nname_en = "North"\nmonths = [7]')
    own = settings.of_stock("default", "été nord")
    assert (own.value("survey.months"), own.value("survey_names.name_en")) == ([7], "North")
    assert len(settings.of_stock("default", "été sud").value("survey.months")) == 12


@pytest.mark.parametrize(
    ("aliases", "fault"),
    [
        ('"Sœur" = "1", "SOEUR" = "2"', "given to two vessels"),
        ('"Anne" = "12-345", "012345" = "7"', "itself an alias"),
    ],
)
def test_aliases_are_compared_as_the_models_compare_vessels(aliases, fault):
    with pytest.raises(OpilioError, match=fault):
        gulf_settings(f"fishery.vessel_aliases = {{ {aliases} }}").value("fishery")
