"""Holds what the settings assume about crabs against the crabs themselves."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.settings.sections.crab import CrabSettings
from warehouse.settings.sections.survey import CRAB_COLUMNS, Category, SurveySettings
from warehouse.store.tables import fetch_records
from warehouse.survey.missing_data import MissingData

# Unclassified crabs up to this share are the survey's ordinary broken claws.
_USUAL_UNDETERMINED_SHARE = 0.05
# So many crabs are expected to hold a member of every category that is open to them.
_FULL_FILE = 50
# No crab is wider in centimetres, and a survey's largest crabs or shrimps are in millimetres.
_LARGEST_CM = 22
# A formula for mature males was 6 to 8% above the Gulf survey's own weighings.
_WEIGHT_RATIOS = (0.85, 1.15)
_COUNTED = """(
    select crabs.* from marts.survey_crab as crabs
    semi join (from marts.survey_tow where excluded_reason is null) using (tow_key)
    where sampling_factor > 0 and coalesce(sex, carapace_width_mm, carapace_length_mm) is not null
)"""


def checks(context: JobContext) -> Iterator[Check]:
    survey = context.settings.section(SurveySettings)
    missing = MissingData(survey.max_unclassified_share, "survey.max_unclassified_share")
    yield from _species(context, survey)
    yield from _size_unit(context, survey)
    for name, category in survey.categories.items():
        yield from _category(context, missing, name, category, name in survey.may_be_absent)
        if category.unit == "t":
            yield from _measured_weights(context, name, category)
    yield from _sampling_factors(context)
    yield from _shell_scale(context)


def _species(context: JobContext, survey: SurveySettings) -> Iterator[Check]:
    query = """
        select coalesce(survey_year, year) as year, count_if(not is_assessed) as n_left_out,
            count_if(is_assessed and sampling_factor > 0 and sex is not null) as n_counted,
            count_if(is_assessed and not is_listed_species) as n_unlisted,
            string_agg(distinct species, ', ' order by species) filter (not is_listed_species)
                as others,
            (
                select count(distinct lower(species)) from staging.stg_crabs
                where is_assessed and not is_listed_species and sampling_factor > 0
            ) as n_species
        from staging.stg_crabs
        -- Those of other species are matched to no tow, so their day must tell their survey.
        left join staging.stg_tow_days using (date)
        group by 1 order by 1
    """
    for row in fetch_records(context.connection, query):
        year, others = row["year"], row["others"]
        if row["n_left_out"]:
            message = f"{row['n_left_out']:,} crabs of other species ({others}) are not counted."
            if row["n_counted"]:
                yield Check("species", "pass", message, year, value=row["n_left_out"])
            else:
                message += " No other is left. Load this year's, or add to survey.species."
                yield Check("species", "fail", message, year, value=row["n_left_out"])
        elif row["n_unlisted"] and row["n_species"] > 1:
            message = (
                f"The crabs loaded are of several species (this year, {others}). Declare each in "
                "[stocks], or name the one to assess in survey.species."
            )
            for name, category in survey.categories.items():
                if "species" not in _columns_in(category):
                    yield Check("species", "fail", message, year, name)
        elif row["n_unlisted"] and survey.species:
            message = (
                f"The crabs are of species {others}, which is not in survey.species. Add it there "
                "if the categories and [crab] are meant for it."
            )
            yield Check("species", "warn", message, year)


def _size_unit(context: JobContext, survey: SurveySettings) -> Iterator[Check]:
    if survey.carapace_width_range_mm[1] <= 2 * _LARGEST_CM:
        return
    query = f"""
        select year, quantile_disc(coalesce(carapace_width_mm, carapace_length_mm), 0.99) as large
        from {_COUNTED} group by year
        having count(coalesce(carapace_width_mm, carapace_length_mm)) >= 10 and large < ?
        order by year
    """
    for row in fetch_records(context.connection, query, _LARGEST_CM):
        message = (
            f"The largest crabs measure {row['large']:g}, so their sizes seem to be in cm and not "
            "in mm. No total is given. Convert them; for so small a species, lower the upper "
            f"limit of survey.carapace_width_range_mm to {2 * _LARGEST_CM}."
        )
        yield Check("size_unit", "fail", message, row["year"], value=row["large"])


def _category(
    context: JobContext, missing: MissingData, name: str, category: Category, may_be_absent: bool
) -> Iterator[Check]:
    """Crabs that cannot be classified, and a zero that the file's other crabs belie."""
    query = f"""
        with found as (
            select year, sum(n_crabs) filter (category = $1) as n_crabs,
                sum(n_undetermined) filter (category = $1) as n_undetermined,
                sum(n_crabs) as n_in_any_category
            from marts.survey_density group by year
        ), open_to_it as (
            select year, count(*) as n_records, count_if(({category.condition}) is not false) as n
            from {known_by(_COUNTED, ("sex", "species"))}
            group by year
        )
        from found join open_to_it using (year) order by year
    """
    rows = fetch_records(context.connection, query, name)
    never_given = _never_given(context, category) if any(r["n_undetermined"] for r in rows) else {}
    for row in rows:
        year, n_crabs, n_undetermined = row["year"], row["n_crabs"], row["n_undetermined"]
        n_candidates = row["n"] if row["n_in_any_category"] else row["n_records"]
        if n_undetermined:
            share = n_undetermined / (n_crabs + n_undetermined)
            found = (
                f"{n_undetermined:,.0f} crabs ({share:.1%}) might belong, but lack a measurement "
                f"that would decide.{never_given[year]}"
            )
            check = missing.judge(
                "unclassified_crabs", found, "They are left out.", share, year, name
            )
            is_usual = check.status == "warn" and share <= _USUAL_UNDETERMINED_SHARE
            yield replace(check, status="pass") if is_usual else check
        if n_crabs == 0 and n_candidates >= _FULL_FILE and not may_be_absent:
            message = (
                f"None of {n_candidates:,} crabs belongs, so the total of zero is withheld. Check "
                "that sizes are in mm and not cm, and the codes of sex and shell. If there truly "
                "were none, name the category in survey.may_be_absent."
            )
            yield Check("zero_total", "fail", message, year, name, n_candidates)


def known_by(crabs: str, columns: Collection[str]) -> str:
    """A table of crabs, emptied of all that a category may ask but the year and `columns`."""
    unknown = [column for column in CRAB_COLUMNS if column not in ("year", *columns)]
    emptied = ", ".join(f"if(false, {column}, null) as {column}" for column in unknown)
    return f"(select * replace ({emptied}) from {crabs})" if unknown else crabs


def _never_given(context: JobContext, category: Category) -> dict[int, str]:
    """For each year, names what the category asks for and no crab has."""
    asked = sorted(_columns_in(category) | ({"weight_g"} if category.unit == "t" else set()))
    counts = ", ".join(f"count({column})" for column in asked) or "1"
    query = f"select year, [{counts}] from marts.survey_crab group by year"
    sources = {
        "weight_g": "a weight: set coefficient, exponent and size in [crab.weight]",
        "is_mature": "a maturity: set [crab.male_maturity] or survey.female_is_mature",
    }
    return {
        year: "".join(
            f" No crab has {sources.get(name, name)}."
            for name, n in zip(asked, given, strict=False)
            if not n
        )
        for year, given in context.connection.execute(query).fetchall()
    }


def _columns_in(category: Category) -> set[str]:
    return set(re.findall(r'"(\w+)"', category.condition.lower())) & set(CRAB_COLUMNS)


def _measured_weights(context: JobContext, name: str, category: Category) -> Iterator[Check]:
    weight = context.settings.section(CrabSettings).weight
    if not (weight.coefficient or weight.male or weight.female):
        return
    query = f"""
        select year, count(*) as n, median(measured_weight_g / weight_g) as ratio from {_COUNTED}
        where ({category.condition}) and measured_weight_g > 0 and weight_g > 0
        group by year having n >= 10 order by year
    """
    for row in fetch_records(context.connection, query):
        message = (
            f"The {row['n']:,} crabs that were weighed have {row['ratio']:.3g} times the weight "
            "that the formula gives, and the total rests on the formula."
        )
        if _WEIGHT_RATIOS[0] <= row["ratio"] <= _WEIGHT_RATIOS[1]:
            yield Check("measured_weights", "pass", message, row["year"], name, row["ratio"])
        else:
            message += " Correct [crab.weight], or the unit of the weights."
            yield Check("measured_weights", "warn", message, row["year"], name, row["ratio"])


def _sampling_factors(context: JobContext) -> Iterator[Check]:
    query = f"""
        select year, count(*) as n from {_COUNTED} where sampling_factor < 0.99
        group by year order by year
    """
    for row in fetch_records(context.connection, query):
        message = (
            f"{row['n']:,} crabs have a sampling factor under 1, so the total is withheld. If it "
            "is the fraction sampled, load its inverse with --column."
        )
        yield Check("sampling_factor", "fail", message, row["year"], value=row["n"])


def _shell_scale(context: JobContext) -> Iterator[Check]:
    query = """
        select tows.year, avg((recorded_shell_condition > 3)::integer) as share_over_3
        from marts.survey_crab join staging.stg_survey_tows as tows using (tow_key)
        where has_old_shell_scale group by all having share_over_3 is not null order by all
    """
    for row in fetch_records(context.connection, query):
        message, share = "Shell conditions 2 and 3 were read as 3 and 4.", row["share_over_3"]
        if share <= 0.01:
            yield Check("shell_scale", "pass", message, row["year"], value=share)
        else:
            message += (
                f" But {share:.0%} are 4 or 5, which the old scale lacks. If the file is on "
                "today's scale, correct survey.old_shell_scale."
            )
            yield Check("shell_scale", "warn", message, row["year"], value=share)
