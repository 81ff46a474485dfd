"""The SQL table functions `rule_advice` and `rule_index`."""

from duckdb import DuckDBPyConnection

from udfs.table_functions import TableFunction

# Lists, structs, and options that take either a number or something else.
JSON_OPTIONS = (
    *("weights", "zeros", "reference", "upper_point", "limit_point", "harvest_rule"),
    *("removals", "tier_4", "tier_5", "ratio"),
)
_TYPES = {
    "json": JSON_OPTIONS,
    "varchar": (
        *("unit", "combine", "smoother", "walk_intervals", "harvest_rule_scale", "last_catch_t"),
    ),
    "double": (
        *("first_year", "last_year", "advice_year", "max_age_years", "smoother_years"),
        *("assumed_cv", "upper_share", "limit_share", "buffer", "max_increase", "max_decrease"),
    ),
    "boolean": ("follow_falls", "buffer_after_cap", "cap_under_limit"),
}
_OPTIONS = {name: f"{kind} := null" for kind, names in _TYPES.items() for name in names}
_TABLES = {
    "index_table": (
        *("stock", "series", "year", "estimate", "estimate_t", "se", "se_t", "cv", "unit"),
        *("landings_t", "quota_t"),
    )
}
_STATUS = {
    "zone": "varchar",
    **dict.fromkeys(("p_below_reference", "p_below_upper", "p_below_limit"), "double"),
    "note": "varchar",
}
_OF_ADVICE = (
    *("catch_t", "rule_catch_t", "catch_at_ci_low_t", "catch_at_ci_high_t", "landings_t"),
    *("dead_discards_t", "surviving_discards_t", "change", "harvest_rate", "p_above_rule"),
)
_OF_INDEX = ("observed", "observed_se", "estimate", "se", "ci_low", "ci_high")


def register(connection: DuckDBPyConnection) -> None:
    for name, label, numbers in (("advice", "form", _OF_ADVICE), ("index", "unit", _OF_INDEX)):
        returns = {"stock": "varchar", "year": "integer", label: "varchar"}
        returns |= dict.fromkeys(numbers, "double") | _STATUS
        entry = f"udfs.rule.frames:{name}_rows"
        TableFunction(f"rule_{name}", entry, _TABLES, _OPTIONS, returns).register(connection)
