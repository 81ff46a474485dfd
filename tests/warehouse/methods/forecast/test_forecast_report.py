"""The forecast on the report's first page."""

import re

import duckdb
import pytest

from tests.gulf import scopes_of
from tests.warehouse.methods.forecast.contexts import RISKS
from warehouse.publish.public_database import write_public_database
from warehouse.report.document import compose
from warehouse.report.language import Language

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("state", ["current", "failed"])
def test_the_report_opens_with_the_advice_unless_the_last_run_failed(gulf, tmp_path, state):
    database = tmp_path / "public.duckdb"
    write_public_database(gulf, gulf.settings(), database)
    with duckdb.connect(database) as connection:
        connection.execute("update meta.job_status set state = ? where job = 'forecast'", [state])
    html = compose(database, scopes_of(gulf), Language("en"), tmp_path / "figures").html
    assert html.split("<h2")[1].startswith(">Summary")
    assert ("harvest rule gives 29,914" in html.split("<h2")[1]) == (state == "current")
    assert ("No quota advice is given" in html) == (state == "failed")
    assert (tmp_path / "figures/quota_risk.png").exists() == (state == "current")


def test_the_slider_shows_the_stored_risks_of_the_quota_that_it_is_moved_to(
    gulf, rows, browse, tmp_path
):
    write_public_database(gulf, gulf.settings(), tmp_path / "public.duckdb")
    document = compose(tmp_path / "public.duckdb", scopes_of(gulf), Language("en"), tmp_path / "f")
    move = """(() => {
        const input = document.querySelector('.slider input');
        input.value = 104;
        input.dispatchEvent(new Event('input'));
        return [...document.querySelectorAll('.slider output')].map(o => o.textContent).join('|');
    })()"""
    shown = re.search('data-found="(.*?)"', browse(document.html, move))[1].split("|")
    (stored,) = rows(gulf, "from results.quota_risk where fishery_year = 2013 and quota_t = 26000")
    assert shown[:4] == ["26,000&nbsp;t", *(f"{stored[risk]:.0%}" for risk in RISKS)]
