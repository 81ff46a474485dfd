"""What lost crabs take from each category: a few of all the crabs may be many of the large ones."""

from collections.abc import Collection, Iterator

from udfs.checks import Check
from warehouse.running.context import JobContext
from warehouse.settings.sections.survey import CRAB_COLUMNS, SurveySettings
from warehouse.survey.crab_checks import known_by
from warehouse.survey.missing_data import MissingData


def checks(
    context: JobContext,
    lost: MissingData,
    name: str,
    cause: str,
    crabs: str,
    known: Collection[str] = CRAB_COLUMNS,
) -> Iterator[Check]:
    """`crabs` is a query for the lost ones: year, sampling_factor and the columns `known`.

    They are compared with the counted crabs that might belong, by those same columns.
    """
    categories = context.settings.section(SurveySettings).categories
    shares = ", ".join(
        f"""sum(sampling_factor) filter (is_lost and ({category.condition}) is not false)
            / nullif(sum(sampling_factor) filter (({category.condition}) is not false), 0)"""
        for category in categories.values()
    )
    query = f"""
        with lost as materialized ({crabs}), of_both as (
            select *, true as is_lost from lost
            union all by name
            select *, false as is_lost from marts.survey_crab semi join lost using (year)
            where tow_key in (select tow_key from marts.survey_tow where excluded_reason is null)
        )
        select year, [{shares}]
        from {known_by("of_both", known)}
        group by year order by year
    """
    for year, found in context.connection.sql(query).fetchall():
        for category, share in zip(categories, found, strict=True):
            if share is not None and share > lost.limit:
                message = f"{share:.1%} of the crabs that might belong {cause}"
                yield lost.judge(name, message, "", share, year, category)
