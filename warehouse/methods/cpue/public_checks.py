"""The job's checks as they are published: in fixed words, with no count, weight or vessel."""

from warehouse.store.tables import quote_text

# By name and status. A check that is not here stays in the workspace.
_MESSAGES = {
    ("enough_data", "warn"): "Too few usable activities for an index.",
    ("model_fit", "fail"): "No index: the model did not converge.",
    ("confounding", "pass"): "No term is confounded.",
    ("confounding", "warn"): "Some effects are confounded with each other. The index is not.",
    ("confounding", "fail"): "No index: the year is confounded with a gear, month or vessel.",
    ("interactions", "pass"): "Interactions add little to R².",
    ("interactions", "warn"): "Months or gears disagree on the trend.",
    ("soak_curve_pooled", "warn"): "A gear takes the soak curve pooled over years.",
    ("soak_uncorrected", "warn"): "A gear has no soak curve, so its soak time is not corrected.",
    ("position_outside_areas", "warn"): "Some positions are in no fishing polygon.",
    ("absurd_catch", "warn"): "Some catches per trap are implausibly high.",
    ("landings_without_area", "warn"): "Some landings have no area.",
    ("unknown_day", "warn"): "Some landings have no day.",
    ("unknown_gear", "warn"): "Some landings have no gear code.",
    ("no_weight", "warn"): "Some records have no weight.",
    ("excluded_activities", "warn"): "Most activities give no catch rate.",
    ("rows_set_aside", "warn"): "Some rows of a file were set aside, so landings may be short.",
    ("gear_assumed", "warn"): "Some logbooks name no gear, and were given the default.",
    ("other_species", "warn"): "Some logbook rows are of other species, and are not used.",
    ("trips_in_both_sources", "warn"): "Some trips weigh differently in ZIFF and in the logbook.",
    ("trips_counted_twice", "warn"): "Some trips may be in ZIFF and in a logbook, and count twice.",
    ("vessels_not_in_ziff", "warn"): "Some logbook vessels are not in ZIFF, or have other ids.",
    ("trips_in_two_files", "warn"): "Some trips are in two logbook files, and may count twice.",
    ("vessel_spellings", "warn"): "Some vessels are written in several ways, and count once.",
    ("species_assumed", "warn"): "Some logbook rows name no species, and were taken as this one.",
    ("other_catch_unit", "warn"): "An area mixes weighed and counted catches, and uses one kind.",
    ("first_of_month", "warn"): "Too many landings are dated the first of a month.",
    ("season_split", "warn"): "A season is split between two years.",
    ("soak_unknown", "warn"): "Some activities have no soak time.",
    ("empty_hauls", "warn"): "Empty traps are common, so the index is a Tweedie mean.",
    ("no_catch", "warn"): "No index: every trap was empty.",
    ("few_vessels", "warn"): "Too few vessels: the interval allows for trips alone.",
    ("vessels_not_linked", "warn"): "Vessels do not link the years, so they have no effect.",
    ("spread_by_year", "pass"): "The index is a median, and the spread is steady.",
    ("spread_by_year", "warn"): "The index is a median, and the spread differs by year.",
    ("dbt_test", "pass"): "The identity holds.",
    ("dbt_test", "fail"): "An identity does not hold, so the run stopped.",
    ("dbt_error", "fail"): "A model could not be built, so the run stopped.",
}


def public_checks(thin_year: str) -> str:
    """`thin_year` is true for an area and year whose catch rates are withheld."""
    rows = ", ".join(
        f"({', '.join(map(quote_text, (*key, message)))})" for key, message in _MESSAGES.items()
    )
    return f"""
        select distinct
            run_id, job, check_name, year, subject, status, null::double as value, public.message
        from (select *, subject as area from meta.checks)
        join (values {rows}) as public (check_name, status, message) using (check_name, status)
        where check_name <> 'no_catch' or not {thin_year}
    """
