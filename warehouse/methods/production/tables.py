"""The result tables of the production and production-rules jobs."""

from warehouse.store.tables import Field, Table

_STOCK = Field("stock", "VARCHAR", "Name of the stock.")
_VERDICT = Field("verdict", "VARCHAR", "accepted, provisional or refused: see production_stock.")
_UNIT = Field("unit", "VARCHAR", "Of catch and biomass: t, or NULL for the file's own unit.")
_INDEX = Field("index_name", "VARCHAR", "Name of the index; NULL for what belongs to none.")
_RULE = Field("rule", "VARCHAR", "current_f, fmsy, ices, no_fishing, catch_AMOUNT, or your own.")
_SCENARIO = Field("scenario", "VARCHAR", "A name from production_rules.scenarios.")
_FIT_RUN = Field(
    "fit_run_id", "INTEGER", "The production run from whose fit the stocks were drawn."
)


def _with_interval(name: str, comment: str) -> tuple[Field, ...]:
    return (
        Field(name, "DOUBLE", comment),
        Field(f"{name}_low", "DOUBLE", f"Lower 95% limit of {name}."),
        Field(f"{name}_high", "DOUBLE", f"Upper 95% limit of {name}."),
    )


def _with_deciles(name: str, comment: str) -> tuple[Field, ...]:
    return (
        Field(name, "DOUBLE", comment),
        Field(f"{name}_q10", "DOUBLE", "Its 10th percentile."),
        Field(f"{name}_q90", "DOUBLE", "Its 90th percentile."),
    )


_OUTCOME = (
    Field("year", "INTEGER", "Year of the fishery."),
    Field(
        "catch", "DOUBLE", "The year's catch. The risks take it, and those before it, as caught."
    ),
    _UNIT,
    *_with_interval("f_fmsy", "The fishing mortality that takes it, over Fmsy."),
    *_with_interval("next_biomass", "Biomass at the start of the next year."),
    *_with_interval("next_b_bmsy", "That biomass over Bmsy."),
    Field("p_above_fmsy", "DOUBLE", "Chance that fishing mortality exceeds Fmsy."),
    Field("p_below_bmsy", "DOUBLE", "Chance that next year's biomass is under Bmsy."),
    Field("p_below_limit", "DOUBLE", "Chance that it is under production.advice.limit."),
    _VERDICT,
)

STOCK = Table(
    "production_stock",
    "One row per stock: whether it gets advice, and why not.",
    (
        _STOCK,
        Field(
            "verdict",
            "VARCHAR",
            "accepted; provisional, if a check warned; refused, if one failed, and then there is "
            "no advice. A published copy may say withheld.",
        ),
        Field(
            "reason", "VARCHAR", "The messages of the checks that warned, or of those that failed."
        ),
        Field("first_year", "INTEGER", "First year of the model."),
        Field("last_year", "INTEGER", "Last year of data."),
        _UNIT,
        Field("objective", "DOUBLE", "Negative log-likelihood, with the priors."),
        Field("advised_rule", "VARCHAR", "production.advice.rule, as it was for this run."),
        Field("limit_b_bmsy", "DOUBLE", "The limit reference point, as a share of Bmsy."),
        Field("rebuilt_b_bmsy", "DOUBLE", "The share of Bmsy at which the stock is rebuilt."),
    ),
)
PARAMETERS = Table(
    "production_parameters",
    "One row per stock and parameter or reference point.",
    (
        _STOCK,
        Field(
            "parameter", "VARCHAR", "msy, bmsy, fmsy, bmsy_share_of_capacity, or as in the priors."
        ),
        _INDEX,
        Field("estimate", "DOUBLE", "Posterior median; under spict, the mode. Rates are yearly."),
        Field("ci_low", "DOUBLE", "Lower limit of the 95% interval."),
        Field("ci_high", "DOUBLE", "Upper limit of the 95% interval."),
        Field("log_se", "DOUBLE", "Standard error of its logarithm."),
        Field("is_fixed", "BOOLEAN", "True if the settings fix it."),
        Field(
            "prior_weight", "DOUBLE", "Its variance over its prior's: near 1, data added nothing."
        ),
        _VERDICT,
    ),
)
STATUS = Table(
    "production_status",
    "One row per stock and year, and for the year after the data: biomass and fishing mortality.",
    (
        _STOCK,
        Field("year", "INTEGER", "The year."),
        *_with_interval("biomass", "Biomass at its start."),
        *_with_interval("b_bmsy", "That biomass over Bmsy."),
        *_with_interval("f", "Its mean fishing mortality, per year."),
        *_with_interval("f_fmsy", "That mortality over Fmsy."),
        *_with_interval("fitted_catch", "The catch that the model gives for it."),
        _UNIT,
        _VERDICT,
    ),
)
DATA = Table(
    "production_data",
    "One row per stock and catch or value of an index that the model was offered.",
    (
        _STOCK,
        Field("index_name", "VARCHAR", "Name of the index; NULL for a catch."),
        Field("year", "INTEGER", "The year."),
        Field("time_of_year", "DOUBLE", "When the index was taken; NULL if it is not known."),
        Field("observed", "DOUBLE", "The catch or the index; NULL if left out as withheld."),
        Field("cv", "DOUBLE", "CV of the index."),
        Field("unit", "VARCHAR", "t, the unit of results.index_series, or NULL for a file's own."),
        Field("source", "VARCHAR", "production-series, the landings' source, or the index's job."),
        Field("areas", "VARCHAR", "JSON list of the areas behind it; NULL for the whole stock."),
        Field("is_withheld", "BOOLEAN", "True if it could not be published when the job ran."),
    ),
)
FIT = Table(
    "production_fit",
    "One row per stock and catch or value of an index that was fitted.",
    (
        _STOCK,
        Field("index_name", "VARCHAR", "Name of the index; NULL for a catch."),
        Field("time", "DOUBLE", "The year, plus the index's time of year."),
        Field("observed", "DOUBLE", "The catch or the index."),
        Field("fitted", "DOUBLE", "The model's value, given all the data."),
        Field("residual", "DOUBLE", "One step ahead: standard normal if the model holds."),
    ),
)
RETROSPECTIVE = Table(
    "production_retrospective",
    "One row per stock, peel and quantity: the status as it seemed without the last years.",
    (
        _STOCK,
        Field("peel", "INTEGER", "Years taken off."),
        Field("year", "INTEGER", "The last year that is left. The figures are for its end."),
        Field("quantity", "VARCHAR", "b_bmsy or f_fmsy."),
        Field("estimate", "DOUBLE", "From the shorter series; NULL if it could not be fitted."),
        *_with_interval("full_fit", "The same figure from the whole series, at its mode."),
    ),
)
ADVICE = Table(
    "production_advice",
    "One row per stock, harvest rule and coming year. A refused stock has none.",
    (
        _STOCK,
        _RULE,
        *_OUTCOME,
        Field(
            "years_to_rebuild",
            "INTEGER",
            "Years of the rule until median biomass reaches production.advice.rebuilt_at: 0 if it "
            "has, NULL if it does not in 50.",
        ),
    ),
)
RISK = Table(
    "production_risk",
    "One row per stock and catch in the first year of advice. A refused stock has none.",
    (_STOCK, *_OUTCOME),
)
TABLES = (STOCK, PARAMETERS, STATUS, DATA, FIT, RETROSPECTIVE, ADVICE, RISK)

RULES = Table(
    "production_rules",
    "One row per stock, scenario and harvest rule: how the rule did in the closed loop.",
    (
        _STOCK,
        _SCENARIO,
        _RULE,
        Field("p_below_limit", "DOUBLE", "Share of all years in which the stock ended under it."),
        Field("p_below_limit_se", "DOUBLE", "Standard error of that, from the replicates."),
        Field("p_below_limit_worst_year", "DOUBLE", "The highest such chance of any one year."),
        Field("p_ever_below_limit", "DOUBLE", "Share of the stocks that were ever under it."),
        Field("is_precautionary", "BOOLEAN", "The worst year is within the accepted risk."),
        Field("mean_catch", "DOUBLE", "Mean yearly catch."),
        Field("mean_catch_se", "DOUBLE", "Standard error of that, from the replicates."),
        _UNIT,
        Field(
            "catch_variability",
            "DOUBLE",
            "Mean change in catch from year to year, over the mean catch, for the median stock.",
        ),
        Field("closed_share", "DOUBLE", "Share of years with no fishery."),
        Field("final_b_bmsy", "DOUBLE", "Median true B/Bmsy at the end."),
        Field(
            "failed_refit_share", "DOUBLE", "Share of years with no fit, which kept the last quota."
        ),
        Field("replicates", "INTEGER", "Stocks simulated."),
        Field("years", "INTEGER", "Years for which each was managed."),
        _FIT_RUN,
    ),
)
RULES_BY_YEAR = Table(
    "production_rules_by_year",
    "One row per stock, scenario, harvest rule and year of the closed loop.",
    (
        _STOCK,
        _SCENARIO,
        _RULE,
        Field("year", "INTEGER", "Year of the fishery."),
        *_with_deciles("catch", "Median catch."),
        *_with_deciles("next_b_bmsy", "Median true B/Bmsy at the start of the next year."),
        Field("p_below_limit", "DOUBLE", "Share of the stocks that are then under the limit."),
        _FIT_RUN,
    ),
)
CLOSED_LOOP_TABLES = (RULES, RULES_BY_YEAR)
