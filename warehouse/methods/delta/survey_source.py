"""The survey's own checks, as they bear on the category that is modelled."""

import pandas as pd

from udfs.checks import Check
from warehouse.errors import OpilioError
from warehouse.methods.delta.settings import DeltaSettings
from warehouse.running.context import JobContext
from warehouse.survey.checks import caveats_by, survey_checks, withheld_by
from warehouse.survey.lost_records import strata_set_aside


def judge_survey(
    context: JobContext, loaded: pd.DataFrame
) -> tuple[dict[int, str], dict[int, str]]:
    """Records the survey's checks. Gives, by year, the reasons to withhold it, and its caveats."""
    settings = context.settings.section(DeltaSettings)
    categories = list(context.read("marts.survey_category", order_by=["category"])["category"])
    if not settings.survey_category and len(categories) == 1:
        (category,) = categories
    elif (category := settings.survey_category) not in categories:
        raise OpilioError(
            f"The survey's category to model is not known. Set delta.survey_category to one of "
            f"{', '.join(categories)}."
        )
    checks = [
        check
        for check in survey_checks(context, settings.max_faulty_share, "delta.max_faulty_share")
        if check.subject == category or check.subject not in categories
    ]
    message = f"The survey's {len(loaded):,} tows are modelled."
    checks += strata_set_aside(context)
    context.record([*checks, Check("source", "pass", message, subject=category)])
    withheld, caveats = (
        {year: text for (year, about), text in by(checks, [category]).items() if about == category}
        for by in (withheld_by, caveats_by)
    )
    return withheld, caveats
