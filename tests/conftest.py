from pathlib import Path

import duckdb
import pytest

from warehouse.extensions import OFFLINE_CONFIG, load_spatial


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and independent results that may stand beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real data in ../shared, which the project may not redistribute")
    return folder


@pytest.fixture
def connection():
    """An empty in-memory database with the spatial extension."""
    with duckdb.connect(config=OFFLINE_CONFIG) as database:
        load_spatial(database)
        yield database
