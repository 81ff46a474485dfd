"""The result tables of the rule job."""

from warehouse.store.tables import Field, Table

_UNIT = Field("unit", "VARCHAR", "The index's unit.")
_SMOOTHED = (
    Field("estimate", "DOUBLE", "The smoothed index. NULL in a year that the smoother skips."),
    Field("se", "DOUBLE", "Its standard error. NULL if the index gives no error."),
    Field("ci_low", "DOUBLE", "Lower limit of its 95% interval."),
    Field("ci_high", "DOUBLE", "Upper limit of its 95% interval."),
)
_STANDING = (
    Field("zone", "VARCHAR", "healthy, cautious or critical. NULL if the points do not settle it."),
    Field("p_below_reference", "DOUBLE", "Chance that the true index is under the reference."),
    Field("p_below_upper", "DOUBLE", "Chance that it is under the upper point."),
    Field("p_below_limit", "DOUBLE", "Chance that it is under the limit point."),
)
_OF_A_CATCH = (
    Field("change", "DOUBLE", "Change from last year's catch, as a share of it."),
    Field("harvest_rate", "DOUBLE", "The share of the stock that it removes, if that is known."),
    Field(
        "p_above_rule",
        "DOUBLE",
        "Chance that it is more than the rule would give at the true index, before buffer and cap.",
    ),
)
_POINTS = {"reference": "reference", "upper_point": "upper", "limit_point": "limit"}

# By their names in `udfs.rule.assessment.RuleAdvice`.
TABLES = {
    "input": Table(
        "rule_input",
        "One row per series that the rule's index is made of.",
        (
            Field("job", "VARCHAR", "The job that made it."),
            Field("survey", "VARCHAR", "Its survey, if the job runs for each."),
            Field("series", "VARCHAR", "Its name in results.index_series."),
            Field("area", "VARCHAR", "Its area there."),
            Field("unit", "VARCHAR", "Its own unit."),
            Field("weight", "DOUBLE", "Its stated weight."),
            Field("factor", "DOUBLE", "The index is the sum of each series times its factor."),
            Field("left_out_years", "VARCHAR", "Its years that were confidential, as a JSON list."),
        ),
    ),
    "index": Table(
        "rule_index",
        "One row per year: the index, smoothed, and where it stands.",
        (
            Field("year", "INTEGER", "Year of the index."),
            Field("observed", "DOUBLE", "The index before smoothing. NULL if the year has none."),
            Field("observed_se", "DOUBLE", "Its standard error."),
            *_SMOOTHED,
            _UNIT,
            *_STANDING,
        ),
    ),
    "status": Table(
        "rule_status",
        "One row: the latest smoothed index, the reference points, and how they were found.",
        (
            Field("year", "INTEGER", "The last year of the smoothed index."),
            *_SMOOTHED,
            _UNIT,
            *_STANDING,
            *(
                field
                for name, short in _POINTS.items()
                for field in (
                    Field(name, "DOUBLE", f"The {name.replace('_', ' ')}, in the index's unit."),
                    Field(f"{short}_statistic", "VARCHAR", "Its statistic, if it is from years."),
                    Field(f"{short}_years", "VARCHAR", "Those years."),
                )
            ),
            Field("last_survey_year", "INTEGER", "The last year that has an index."),
            Field("smoother", "VARCHAR", "none, mean, running_median or random_walk."),
            Field("smoother_years", "INTEGER", "The width of a mean or a median."),
            Field("step_sd", "DOUBLE", "SD of the random walk's yearly step in the log index."),
        ),
    ),
    "advice": Table(
        "rule_advice",
        "One row: the catch that the rule advises. None where the job gives the status alone.",
        (
            Field("year", "INTEGER", "Year of the fishery."),
            Field("form", "VARCHAR", "harvest_rate, removals, tier_4, tier_5 or ratio."),
            Field("catch_t", "DOUBLE", "The advised catch, after any buffer and cap."),
            Field("rule_catch_t", "DOUBLE", "Before them. In the tiers, the overfishing limit."),
            Field("catch_at_ci_low_t", "DOUBLE", "The advice, were the index at its lower limit."),
            Field("catch_at_ci_high_t", "DOUBLE", "The advice, were it at its upper limit."),
            Field("landings_t", "DOUBLE", "For removals: the part of the catch that is landed."),
            Field("dead_discards_t", "DOUBLE", "The part that is discarded and dies."),
            Field("surviving_discards_t", "DOUBLE", "The part that is discarded and survives."),
            Field("buffer", "DOUBLE", "The share that was taken off."),
            Field("last_catch_t", "DOUBLE", "Last year's catch, if the settings give it."),
            *_OF_A_CATCH,
            *_STANDING,
        ),
    ),
    "options": Table(
        "rule_options",
        "One row per catch option around the advice.",
        (
            Field(
                "basis",
                "VARCHAR",
                "advice, rule_alone (no buffer or cap), no_catch, last_catch, share_of_advice "
                "or given.",
            ),
            Field("catch_t", "DOUBLE", "The catch."),
            Field("share_of_advice", "DOUBLE", "That over the advised catch."),
            *_OF_A_CATCH,
        ),
    ),
    "steps": Table(
        "rule_steps",
        "One row per line of the calculation, from the smoothed index to the advised catch.",
        (
            Field("step", "INTEGER", "Number of the line."),
            Field("quantity", "VARCHAR", "What the line gives."),
            Field("value", "DOUBLE", "Its value."),
            Field("unit", "VARCHAR", "Its unit, if it has one."),
            Field("formula", "VARCHAR", "From earlier lines: [3] is line 3. NULL for an input."),
            Field("years", "VARCHAR", "The years that it is of."),
        ),
    ),
    "curve": Table(
        "rule_curve",
        "One row per level of the index, for drawing a rule that is a harvest rate.",
        (
            Field("level", "DOUBLE", "The smoothed index, in its unit."),
            Field("harvest_rate", "DOUBLE", "The rule's rate there."),
            Field("catch_t", "DOUBLE", "Its catch, before any buffer and cap."),
        ),
    ),
}
