"""The rule's results leave whole, unless its index has a year that may not be shown today."""

import json

from duckdb import DuckDBPyConnection

from warehouse.methods.rule.tables import TABLES
from warehouse.publish.vessel_rules import withheld_index
from warehouse.running.job import all_jobs
from warehouse.settings import Settings


def confidential_years(
    connection: DuckDBPyConnection, settings: Settings, job: str, area: str
) -> set[int]:
    """Of a series. Only catch rates have any."""
    if all_jobs()[job].disclosure is None:
        return set()
    return {year for each, year in withheld_index(connection, settings) if each == area}


def disclose(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    used = connection.execute("select job, area, left_out_years from results.rule_input").fetchall()
    is_shown = not any(
        confidential_years(connection, settings, job, area) - set(json.loads(left_out))
        for job, area, left_out in used
    )
    queries = {
        f"results.{table.name}": f"from results.{table.name} where {is_shown}"
        for table in TABLES.values()
    }
    # The tests of the logbook models count confidential rows.
    checks = f"from meta.checks where {is_shown} and not starts_with(check_name, 'dbt_')"
    return queries | {"meta.checks": checks}
