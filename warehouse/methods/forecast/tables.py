"""The result tables of the forecast and its hindcast."""

from warehouse.store.tables import Field, Table

_YEAR = Field("year", "INTEGER", "Survey year. The survey follows that year's fishery.")
_FISHERY_YEAR = Field("fishery_year", "INTEGER", "Year of the fishery that the quota is for.")
_CATEGORY = Field("category", "VARCHAR", "r4, r3, r2, r1, residual or commercial.")
_UNIT = Field("unit", "VARCHAR", "Unit of the row's amounts: crabs or t.")
_PERIOD = Field("period", "VARCHAR", "backcast, surveyed, missed or forecast.")
_RISKS = (
    Field("p_exceed_removal", "DOUBLE", "Chance that the quota exceeds the removal reference."),
    Field("p_below_blim", "DOUBLE", "Chance that it leaves residual biomass under Blim."),
    Field("p_below_busr", "DOUBLE", "Chance that the next fishery's biomass is under Busr."),
)
_EXPECTED = (
    Field("expected_residual_t", "DOUBLE", "Mean residual biomass that the quota leaves."),
    Field("expected_commercial_t", "DOUBLE", "Mean commercial biomass for the fishery after it."),
)
_SUMMARY = (
    Field("mean", "DOUBLE", "Posterior mean."),
    Field("sd", "DOUBLE", "Posterior standard deviation."),
    Field("q025", "DOUBLE", "2.5% quantile."),
    Field("median", "DOUBLE", "Posterior median."),
    Field("q975", "DOUBLE", "97.5% quantile."),
)

INPUT = Table(
    "forecast_input",
    "One row per year and category: the survey series that the forecast read.",
    (
        _YEAR,
        _CATEGORY,
        _UNIT,
        Field("estimate", "DOUBLE", "The survey's total."),
        Field("se", "DOUBLE", "The standard error that the model was given."),
        Field("source", "VARCHAR", "biomass (the kriged totals) or stage-series (a file)."),
        Field("polygon", "VARCHAR", "The kriging polygon, if the totals were kriged."),
        Field(
            "excluded_reason",
            "VARCHAR",
            "NULL if used; else before_first_year, after_last_year, excluded_year, not_estimated, "
            "low_coverage or zero.",
        ),
        Field("scale_factor", "DOUBLE", "What the estimate and its error were multiplied by."),
        Field("scale_reason", "VARCHAR", "Why, from forecast.scaled_years."),
    ),
)
LANDINGS = Table(
    "forecast_landings",
    "One row per year of the series whose landings are known.",
    (
        Field("year", "INTEGER", "Fishery year."),
        Field("landings_t", "DOUBLE", "Landings. Published only if enough vessels made them."),
        Field("exploitation_rate", "DOUBLE", "Over the commercial biomass of the survey before."),
        Field("source", "VARCHAR", "landings, stage-series, quotas or logbooks."),
        Field("n_vessels", "INTEGER", "Vessels behind a figure from the logbooks."),
        Field("apparent_survival", "DOUBLE", "Landings plus residual biomass, over that biomass."),
    ),
)
STATUS = Table(
    "stock_status",
    "One row per survey used: its own estimates, taken as lognormal, against the reference points.",
    (
        _YEAR,
        Field("commercial_t", "DOUBLE", "Commercial biomass for the next year's fishery."),
        Field("commercial_ci_low_t", "DOUBLE", "Lower limit of its 95% interval."),
        Field("commercial_ci_high_t", "DOUBLE", "Upper limit of its 95% interval."),
        Field("residual_t", "DOUBLE", "Residual biomass, left by this year's fishery."),
        Field("residual_ci_low_t", "DOUBLE", "Lower limit of its 95% interval."),
        Field("residual_ci_high_t", "DOUBLE", "Upper limit of its 95% interval."),
        Field("p_below_blim", "DOUBLE", "Chance that residual biomass is under Blim."),
        Field("p_below_busr", "DOUBLE", "Chance that commercial biomass is under Busr."),
        Field("zone", "VARCHAR", "critical (under Blim), cautious (under Busr) or healthy."),
        Field("removal_reference", "DOUBLE", "Share of commercial biomass not to be exceeded."),
        Field("blim_t", "DOUBLE", "Limit reference point, of residual biomass."),
        Field("busr_t", "DOUBLE", "Upper stock reference, of commercial biomass."),
    ),
)
RECRUITMENT = Table(
    "recruitment_forecast",
    "One row per year and stage: the stage model's estimate of the true amount.",
    (_YEAR, Field("stage", "VARCHAR", "r4, r3, r2 or r1."), _UNIT, _PERIOD, *_SUMMARY),
)
BIOMASS = Table(
    "biomass_forecast",
    "One row per year and category: modelled biomass. Forecasts rest on the assumed catches.",
    (_YEAR, Field("category", "VARCHAR", "residual or commercial."), _UNIT, _PERIOD, *_SUMMARY),
)
PARAMETERS = Table(
    "forecast_parameters",
    "One row per parameter of the two models; for survival, one per year.",
    (
        Field("parameter", "VARCHAR", "Such as slope_r1, process_sd_r4 or survival_mean."),
        Field("year", "INTEGER", "For survival: the year that it leads up to."),
        *_SUMMARY,
        Field("r_hat", "DOUBLE", "Rank-normalised R-hat."),
        Field("ess_bulk", "DOUBLE", "Effective sample size for the centre."),
        Field("ess_tail", "DOUBLE", "Effective sample size for the 5% and 95% quantiles."),
    ),
)
RISK = Table(
    "quota_risk",
    "One row per coming fishery and quota. Earlier fisheries are taken to land the assumed catch.",
    (
        _FISHERY_YEAR,
        Field("quota_t", "DOUBLE", "A quota of the grid, or the harvest rule's."),
        *_RISKS,
        Field("is_harvest_rule", "BOOLEAN", "True for the harvest rule's quota."),
        *_EXPECTED,
    ),
)
ADVICE = Table(
    "quota_advice",
    "One row per coming fishery and way of choosing its quota.",
    (
        _FISHERY_YEAR,
        Field(
            "basis",
            "VARCHAR",
            "harvest_rule; removal, blim or busr for the largest quota within a risk of crossing "
            "that point; assumed for the catch that later years rest on. After the first year, "
            "harvest_rule and assumed have the risks of a quota that follows the coming survey.",
        ),
        Field("risk", "DOUBLE", "The risk accepted, for removal, blim and busr."),
        Field("is_chosen", "BOOLEAN", "True for removal at the chosen risk."),
        Field("quota_t", "DOUBLE", "NULL if even no catch is riskier than that."),
        Field("commercial_t", "DOUBLE", "Biomass for this fishery: the survey's, else the median."),
        Field("exploitation_rate", "DOUBLE", "quota_t over commercial_t."),
        *_RISKS,
        *_EXPECTED,
    ),
)
DRAWS = Table(
    "quota_draws",
    "One row per coming fishery and posterior draw. A quota's risk is the share of a year's rows "
    "in which it is greater than the quota_at column.",
    (
        _FISHERY_YEAR,
        Field("draw", "INTEGER", "Number of the draw, which is one trajectory through the years."),
        Field("commercial_t", "DOUBLE", "Commercial biomass before the fishery."),
        Field("unfished_residual_t", "DOUBLE", "Residual biomass after it, with no catch."),
        Field("recruitment_t", "DOUBLE", "R1 in the survey after it."),
        Field("quota_at_removal_t", "DOUBLE", "A larger quota exceeds the removal reference."),
        Field("quota_at_blim_t", "DOUBLE", "A larger quota leaves residual biomass under Blim."),
        Field("quota_at_busr_t", "DOUBLE", "A larger quota leaves commercial biomass under Busr."),
    ),
)
PROJECTIONS = Table(
    "quota_projections",
    "One row per projection: what each makes of the harvest rule's quota for the next fishery.",
    (
        Field("projection", "VARCHAR", "model (the paper's) or empirical (DFO's present one)."),
        Field("is_used", "BOOLEAN", "True for the one that the other quota tables rest on."),
        _FISHERY_YEAR,
        Field("quota_t", "DOUBLE", "The harvest rule's quota."),
        Field("survival", "DOUBLE", "Share of commercial biomass that is landed or left."),
        Field("process_sd_t", "DOUBLE", "SD of residual biomass from what is not foreseen."),
        Field("recruitment_t", "DOUBLE", "Mean R1 in the survey after the fishery."),
        Field("recruitment_sd_t", "DOUBLE", "Its standard deviation."),
        Field("recruitment_source", "VARCHAR", "stage model, or file for a loaded forecast."),
        *_RISKS,
        *_EXPECTED,
    ),
)
ZONES = Table(
    "quota_by_zone",
    "One row per zone and way of choosing the next fishery's quota.",
    (
        _FISHERY_YEAR,
        Field("basis", "VARCHAR", "As in results.quota_advice."),
        Field("risk", "DOUBLE", "As in results.quota_advice."),
        Field("zone", "VARCHAR", "A kriging polygon, or a name in forecast.quota.zone_shares."),
        Field("share", "DOUBLE", "The zone's share of the quota. The shares add up to 1."),
        Field("share_source", "VARCHAR", "biomass (the last survey's commercial) or fixed."),
        Field("quota_t", "DOUBLE", "The zone's quota."),
    ),
)
TABLES = (
    *(INPUT, LANDINGS, STATUS, RECRUITMENT, BIOMASS, PARAMETERS),
    *(RISK, ADVICE, DRAWS, PROJECTIONS, ZONES),
)

_YEARS_AHEAD = Field("years_ahead", "INTEGER", "Years from the last survey seen to the forecast.")
HINDCAST = Table(
    "forecast_hindcast",
    "One row per refit, category and later survey that it forecast.",
    (
        Field("last_year", "INTEGER", "The last survey that the refit saw."),
        _YEAR,
        _YEARS_AHEAD,
        _CATEGORY,
        _UNIT,
        Field("observed", "DOUBLE", "What the survey then found."),
        Field("naive", "DOUBLE", "The last estimate that the refit saw."),
        Field("median", "DOUBLE", "The forecast's median."),
        Field("q025", "DOUBLE", "2.5% quantile of the forecast, with the survey's error added."),
        Field("q975", "DOUBLE", "97.5% quantile of the forecast, with the survey's error added."),
        Field("is_covered", "BOOLEAN", "Whether observed is between the two."),
    ),
)
SKILL = Table(
    "forecast_skill",
    "One row per category and number of years ahead: the hindcast's score.",
    (
        _CATEGORY,
        _YEARS_AHEAD,
        _UNIT,
        Field("n_forecasts", "INTEGER", "Forecasts scored."),
        Field("mean_absolute_error", "DOUBLE", "Of the forecast's median."),
        Field("naive_mean_absolute_error", "DOUBLE", "Of repeating the last survey."),
        Field("mase", "DOUBLE", "The first over the second. Under 1, the model does better."),
        Field("coverage", "DOUBLE", "Share of the 95% intervals that held the survey's estimate."),
    ),
)
HINDCAST_TABLES = (HINDCAST, SKILL)
