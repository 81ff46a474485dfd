"""The result tables of the shrimp job. Numbers are in the unit of the catch file."""

from warehouse.store.tables import Field, Table


def number(name: str, comment: str) -> Field:
    return Field(name, "DOUBLE", comment)


STOCK = Field("stock", "VARCHAR", "Name of the stock.")
YEAR = Field("year", "INTEGER", "Year in which the spring falls.")
SEASON = Field("season", "INTEGER", "1 spring, 2 summer, 3 autumn, 4 winter.")
LENGTH = number("length_mm", "Midpoint of the class of carapace length.")
STATUS = Field(
    "status", "VARCHAR", "Of the fit: ok, recruits_at_bound, not_identified or not_converged."
)
NEG_LOG_LIKELIHOOD = number("neg_log_likelihood", "Second phase's, penalties included.")
COMPONENTS = tuple(
    number(name, f"The part of neg_log_likelihood from {what}.")
    for name, what in {
        "catch_lengths": "the catch's length samples",
        "catch_totals": "the numbers caught",
        "survey_lengths": "the survey's length samples",
        "survey_totals": "the survey's totals",
        "natural_mortality_deviation": "the deviations of natural mortality",
        "catchability_deviation": "the walk of the fishery's catchability",
        "sex_change_deviation": "the walk of the length at sex change",
        "recruitment_deviation": "the prior on recruitment",
    }.items()
)

SUMMARY = Table(
    "shrimp_summary",
    "One row per stock assessed.",
    (
        STOCK,
        Field("first_year", "INTEGER", "First year of the model."),
        Field("last_year", "INTEGER", "Last year of the model."),
        STATUS,
        Field("n_growth_parameters", "INTEGER", "Parameters of the first phase."),
        Field("n_parameters", "INTEGER", "Parameters of the second phase."),
        number("largest_gradient", "Of the second phase, over the parameters not at a bound."),
        NEG_LOG_LIKELIHOOD,
        *COMPONENTS,
        Field("weighting", "VARCHAR", "estimated or published."),
        number("catch_cv", "CV of the totals caught, as used."),
        number("survey_cv", "CV of the survey's totals, as used."),
        number("catch_sample_weight", "Share of its count that a catch's length sample is worth."),
        number("survey_sample_weight", "The same for the survey."),
    ),
)
POPULATION = Table(
    "shrimp_population",
    "One row per stock and year, with numbers at the start of spring. Their level, and so that "
    "of fishing mortality and harvest rates, is in effect relative.",
    (
        STOCK,
        YEAR,
        number("recruits", "Males of age 1."),
        number("males", "Males of age 2 and over."),
        number("primiparous", "Females that have just changed sex."),
        number("multiparous", "Females that have spawned."),
        number("females", "Primiparous and multiparous."),
        number("natural_mortality", "Per year."),
        number("fishing_mortality", "On females over the year, without the spring targeting."),
        number("l50_sex_mm", "Length at which half the males change sex at the end of the year."),
        number("fishery_catchability", "Yearly rate of fishing mortality per unit of effort."),
        number("harvest_rate_males", "The year's catch over the males of all ages in spring."),
        number("harvest_rate_primiparous", "The year's catch over the number in spring."),
        number(
            "harvest_rate_multiparous",
            "The year's catch over the number in spring. It can exceed 1, since the autumn's "
            "catch includes that spring's primiparous females.",
        ),
        number("harvest_rate_females", "The year's catch of both stages over their number."),
        *(
            number(f"{name}_se", f"Standard error of {name}, given growth.")
            for name in (
                *("recruits", "males", "primiparous", "multiparous", "females"),
                *("natural_mortality", "fishing_mortality"),
            )
        ),
        number("l50_sex_se_mm", "Standard error of l50_sex_mm, given growth."),
        STATUS,
        number("recruits_rho", "For the last years: past fits' mean error in recruits this new."),
        Field("are_recruits_reliable", "BOOLEAN", "False if that, or an older one, is unusual."),
    ),
)
NUMBERS = Table(
    "shrimp_numbers",
    "One row per stock, season, stage and age. number = catch + natural_deaths + survivors.",
    (
        STOCK,
        YEAR,
        SEASON,
        Field("stage", "VARCHAR", "male, primiparous or multiparous."),
        Field("age", "INTEGER", "Of males."),
        number("number", "Alive at the start of the season."),
        number("catch", "Caught in the season, as fitted."),
        number("natural_deaths", "Dead of other causes in the season."),
        number("survivors", "Alive at the end of the season."),
        number("changing_sex", "Survivors that become primiparous females at the end of winter."),
        number("fishing_mortality", "Yearly rate in the season; for males, the mean over lengths."),
        number("mean_length_mm", "Of males, at the start of the season."),
    ),
)
FIT = Table(
    "shrimp_fit",
    "One row per stock, series and season: totals observed and fitted.",
    (
        STOCK,
        Field(
            "series",
            "VARCHAR",
            "catch_ or survey_, then males, primiparous, multiparous, females or total.",
        ),
        YEAR,
        SEASON,
        number("observed", "NULL where not observed."),
        number("fitted", "What the model expects."),
        number("residual", "(observed / fitted − 1) / CV. NULL if not a term of the likelihood."),
    ),
)
LENGTH_FIT = Table(
    "shrimp_length_fit",
    "One row per stock, length sample and class: shares of the males, observed and fitted.",
    (
        STOCK,
        Field("source", "VARCHAR", "catch or survey."),
        YEAR,
        SEASON,
        LENGTH,
        number("sample_size", "As used in the likelihood."),
        number("observed_share", "Share of the sample's males."),
        number("fitted_share", "What the model expects."),
        number("residual", "Their difference, over its standard deviation in the likelihood."),
    ),
)
OGIVES = Table(
    "shrimp_ogives",
    "One row per stock, curve, year and length class. Only sex change varies by year.",
    (
        STOCK,
        Field("curve", "VARCHAR", "sex_change, fishery_selectivity or survey_selectivity."),
        YEAR,
        LENGTH,
        number("proportion", "Of males that change sex at the year's end, or that are selected."),
    ),
)
STOCK_RECRUITMENT = Table(
    "shrimp_stock_recruitment",
    "One row per stock and year of spawning.",
    (
        STOCK,
        YEAR,
        number("autumn_females", "Females at the start of autumn."),
        number("recruits_next_spring", "Recruits of the next year, as the paper plots them."),
        number("recruits_second_spring", "Recruits two years on, hatched from these females."),
    ),
)
PARAMETERS = Table(
    "shrimp_parameters",
    "One row per stock and estimated parameter.",
    (
        STOCK,
        Field("parameter", "VARCHAR", "The family, then the year or age if it has one."),
        Field("family", "VARCHAR", "Such as l50_fishery_mm or recruits."),
        Field("year", "INTEGER", "For a yearly parameter."),
        Field("age", "INTEGER", "For the males of the first year."),
        Field("phase", "INTEGER", "1 for growth, 2 for the rest."),
        number("estimate", "On its natural scale. A deviation is a change of logarithm."),
        number("se", "From the Hessian. NULL at a bound, or if there is none."),
        Field("at_bound", "BOOLEAN", "Whether the estimate is at a limit of the search."),
        Field("is_fixed", "BOOLEAN", "The data say nothing of it, so it was fixed."),
    ),
)
CORRELATIONS = Table(
    "shrimp_correlations",
    "One row per stock and pair of second-phase parameters that are not at a bound.",
    (
        STOCK,
        Field("parameter", "VARCHAR", "As in shrimp_parameters."),
        Field("other_parameter", "VARCHAR", "As in shrimp_parameters."),
        number("correlation", "From the Hessian, on the log scale."),
    ),
)
PROJECTION = Table(
    "shrimp_projection",
    "One row per stock, scenario, future year and quantity.",
    (
        STOCK,
        Field("scenario", "VARCHAR", "Its name in the settings."),
        YEAR,
        Field(
            "quantity",
            "VARCHAR",
            "catch, effort, or as in shrimp_population: recruits, males, primiparous, "
            "multiparous, females, fishing_mortality or harvest_rate_females.",
        ),
        number("q025", "2.5% quantile of the draws."),
        number("q25", "25% quantile."),
        number("median", "Median."),
        number("q75", "75% quantile."),
        number("q975", "97.5% quantile."),
        number("p_catch_not_reached", "Share of draws in which a given catch cannot be taken."),
    ),
)
TABLES = (
    *(SUMMARY, POPULATION, NUMBERS, FIT, LENGTH_FIT, OGIVES, STOCK_RECRUITMENT),
    *(PARAMETERS, CORRELATIONS, PROJECTION),
)
