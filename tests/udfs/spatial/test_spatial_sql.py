import duckdb
import pytest

import opilio
from udfs.spatial.sql import register

pytestmark = pytest.mark.slow


@pytest.fixture
def database(connection, survey):
    register(connection)
    connection.register("simulated", survey.tows)
    connection.register("cells", survey.grid)
    # As users' tables are: with decimals, and columns that the model has no use for.
    connection.execute(
        """create table tows as
        select * replace (depth_m::decimal(18, 9) as depth_m), today() as loaded,
            st_point(x_km, y_km) as place
        from simulated"""
    )
    return connection


def test_it_gives_what_the_python_function_gives_with_its_warnings(database, survey):
    found = database.sql(
        "from spatial_index('tows', 'cells', mesh_vertices := 40) order by year"
    ).df()
    expected = opilio.fit_spatial(survey.tows, grid=survey.grid, mesh=40)
    for column in ("estimate", "se", "n_tows"):
        assert found[column].to_numpy() == pytest.approx(expected.index[column], rel=1e-4)
    database.execute("delete from tows where year > 2001")
    (warnings,) = database.sql("select warnings from spatial_index('tows', 'cells')").fetchone()
    assert "model_simplified" in warnings


def test_a_missing_column_is_named(database):
    with pytest.raises(duckdb.Error, match="no column area_km2"):
        database.sql("from spatial_index('tows', 'tows')").fetchall()
