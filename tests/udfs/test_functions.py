import inspect

import duckdb
import pytest

import opilio
from tests.gulf import gulf_settings
from udfs.kriging import sql as kriging
from udfs.spatial import sql as spatial
from udfs.spatial.cross_validation import Kriging
from udfs.stratified import sql as stratified
from warehouse.settings import Settings
from warehouse.store.functions import register_functions


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("crab_weight_g(100)", 0.0002665 * 100**3.098),
        ("crab_weight_g(10, exponent := 3, coefficient := 0.5)", 500),
        ("crab_weight_g(0)", None),
        ("male_is_mature(100, 25)", True),
        ("male_is_mature(100, 17)", False),
        ("male_is_mature(100, 0)", None),
        ("male_is_mature(100, null, mature_over_mm := 90)", True),
        ("position_degrees(6443464)", 64.7244),
        ("position_degrees(-6443.464)", -64.7244),
        ("position_degrees(-64.7244)", -64.7244),
        ("position_degrees(6463464)", None),
        ("position_degrees(644346400)", None),
        ("degrees_minutes_to_degrees(130)", 1.5),
    ],
)
def test_scalar_functions(connection, call, expected):
    register_functions(connection, gulf_settings())
    assert connection.sql(f"select {call}").fetchone()[0] == pytest.approx(expected)


def test_defaults_follow_the_settings(connection):
    register_functions(connection, gulf_settings("crab.weight = {coefficient = 2, exponent = 2}"))
    assert connection.sql("select crab_weight_g(3)").fetchone() == (18,)


def defaults(function):
    parameters = inspect.signature(getattr(opilio, function)).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


@pytest.mark.parametrize(
    ("declared", "function"),
    [
        (kriging._KRIGE, "krige"),
        (kriging._VARIOGRAM, "empirical_variogram"),
        (stratified._STRATIFIED_TOTAL, "stratified_total"),
        (spatial._SPATIAL_INDEX, "fit_spatial"),
    ],
)
def test_a_table_function_has_the_defaults_of_the_python_function(declared, function):
    options = {name: text.split(" := ") for name, text in declared.options.items() if ":=" in text}
    in_sql = {
        name.replace("mesh_vertices", "mesh"): duckdb.sql(f"select {value}::{kind}").fetchone()[0]
        for name, (kind, value) in options.items()
    }
    assert in_sql == {name: defaults(function)[name] for name in in_sql}


@pytest.mark.parametrize(
    ("function", "section", "names"),
    [
        ("stratified_total", "stratified", "single_tow min_area_share widen_upper_limit"),
        ("fit_spatial", "spatial", "family match_catches spatiotemporal check_mesh folds"),
        ("fit_spatial", "run", "seed"),
        ("fit_production", "production", "steps_per_year inference"),
        ("fit_production", "run", "seed"),
    ],
)
def test_a_python_function_has_the_defaults_of_its_job(function, section, names):
    settings = gulf_settings().value(section)
    for name in names.split():
        assert defaults(function)[name] == settings[name], name


def test_the_spatial_models_rival_kriges_as_the_job_does_by_default():
    settings, rival = Settings('preset = "none"'), Kriging()
    for group, names in {
        "variogram": "linear_term n_lags lags_skipped years_averaged",
        "kriging": "depth_drift same_position_km min_tows",
    }.items():
        for name in names.split():
            assert getattr(rival, name) == settings.value(f"biomass.{group}.{name}"), name
