"""The result tables of the delta job."""

from warehouse.store.tables import Field, Table

MODEL = Field("model", "VARCHAR", "lognormal, gamma, generalized_gamma, lognormal_cv or gamma_cv.")
ESTIMATOR = Field("model", "VARCHAR", "A model of positive density, or simple_mean.")
YEAR = Field("year", "INTEGER", "Survey year.")
AREA = Field("area", "VARCHAR", "Name of the area.")
AREA_OR_ALL = Field("area", "VARCHAR", "Name of the area, or all for the total.")
DEPTH_CLASS = Field("depth_class", "VARCHAR", "Label of the depth class.")
COUNTS = (
    Field("n_hauls", "INTEGER", "Hauls used."),
    Field("n_positive", "INTEGER", "Hauls that caught crabs."),
)
QUANTILES = (
    Field("q025", "DOUBLE", "Lower limit of the 95% interval, widened for rare large hauls."),
    Field("q25", "DOUBLE", "Lower quartile."),
    Field("median", "DOUBLE", "Posterior median; for simple_mean, its estimate."),
    Field("q75", "DOUBLE", "Upper quartile."),
    Field("q975", "DOUBLE", "Upper limit of the 95% interval, widened for rare large hauls."),
)
SUMMARY = (
    *QUANTILES,
    Field("mean", "DOUBLE", "Posterior mean. An area with no catch adds no crabs to it."),
    Field("sd", "DOUBLE", "Standard deviation about that mean; for simple_mean, standard error."),
    Field("cv", "DOUBLE", "sd over mean."),
    Field(
        "quartile_cv", "DOUBLE", "CV of the lognormal with these quartiles, which ignores tails."
    ),
    Field(
        "status",
        "VARCHAR",
        "ok, strays, thin, partial, no_catch, not_surveyed, withheld or failed.",
    ),
    Field("note", "VARCHAR", "What is left out, empty or only predicted; or why nothing is given."),
    Field("area_km2", "DOUBLE", "Extent of the strata that the estimate covers."),
    *COUNTS,
    Field("unit", "VARCHAR", "crabs or, for a survey category that is weighed, t."),
)

INDEX = Table(
    "delta_index",
    "One row per model, year and area, and for all areas: the total, in its unit.",
    (ESTIMATOR, YEAR, AREA_OR_ALL, *SUMMARY),
)
ESTIMATE = Table(
    "delta_estimate",
    "One row per model, year, area, depth class and quantity, with sums over areas and depths.",
    (
        ESTIMATOR,
        YEAR,
        AREA_OR_ALL,
        Field("depth_class", "VARCHAR", "Label of the depth class, or all."),
        Field(
            "quantity",
            "VARCHAR",
            "crabs (total), density_per_km2, occupancy, positive_density_per_km2.",
        ),
        *SUMMARY,
    ),
)
COMPARISON = Table(
    "delta_model",
    "One row per model, with presence included. Likelihoods are of densities in crabs per km².",
    (
        MODEL,
        Field("status", "VARCHAR", "ok; strays from the simple mean; or failed, with no numbers."),
        Field("note", "VARCHAR", "Why it failed, or why its index is in doubt."),
        Field("mean_deviance", "DOUBLE", "Posterior mean of the deviance."),
        Field("pd", "DOUBLE", "Mean deviance less the deviance at the posterior mean."),
        Field("dic", "DOUBLE", "Mean deviance plus pD. Lower is better."),
        Field("elpd_loo", "DOUBLE", "Log predictive density by PSIS-LOO. Higher is better."),
        Field("elpd_loo_se", "DOUBLE", "Its standard error."),
        Field("elpd_difference", "DOUBLE", "elpd_loo less that of the best model."),
        Field("elpd_difference_se", "DOUBLE", "Its standard error, paired by haul."),
        Field("p_loo", "DOUBLE", "Effective number of parameters by PSIS-LOO."),
        Field("max_pareto_k", "DOUBLE", "Largest Pareto k of any haul."),
        Field("n_high_pareto_k", "INTEGER", "Hauls whose Pareto k is over 0.7."),
        Field("loo_warning", "VARCHAR", "Why PSIS-LOO may mislead."),
        Field("pit_distance", "DOUBLE", "Kolmogorov distance of delta_haul_fit.pit from uniform."),
        Field("pit_p_value", "DOUBLE", "Its p-value, which fitting makes too large."),
        Field("max_r_hat", "DOUBLE", "Largest R-hat of any parameter."),
        Field("min_ess", "DOUBLE", "Smallest effective sample size, bulk or tail."),
        Field("n_divergent", "INTEGER", "Divergent transitions."),
        Field("standard_haul_km2", "DOUBLE", "The haul that η refers to, in the _cv models."),
        Field("over_simple_mean", "DOUBLE", "Its totals over the simple mean's, in all years."),
        Field(
            "is_preferred", "BOOLEAN", "The best of those not in doubt. If none is: simple_mean."
        ),
    ),
)
PARAMETERS = Table(
    "delta_parameters",
    "One row per model and parameter that the hauls inform. Other depth effects are zero.",
    (
        Field("model", "VARCHAR", "A model of positive density, or presence, which all share."),
        Field(
            "parameter", "VARCHAR", "year_area_effect, depth_effect, sigma, log_lambda, log_eta."
        ),
        YEAR,
        AREA,
        DEPTH_CLASS,
        *QUANTILES,
        Field("mean", "DOUBLE", "Posterior mean. Effects are logits, or logs of crabs per km²."),
        Field("sd", "DOUBLE", "Posterior standard deviation."),
        Field("r_hat", "DOUBLE", "Rank-normalised R-hat."),
        Field("ess_bulk", "DOUBLE", "Effective sample size for the centre."),
        Field("ess_tail", "DOUBLE", "Effective sample size for the tails."),
    ),
)
PRIOR_POSTERIOR = Table(
    "delta_prior_posterior",
    "One row per model, parameter of spread or shape, and percentile.",
    (
        MODEL,
        Field("parameter", "VARCHAR", "sigma, log_lambda or log_eta."),
        Field("depth_class", "VARCHAR", "Label of the depth class, if each has its own η."),
        Field("probability", "DOUBLE", "Cumulative probability."),
        Field("prior", "DOUBLE", "The prior's quantile."),
        Field("posterior", "DOUBLE", "The posterior's quantile."),
    ),
)
CELL_FIT = Table(
    "delta_cell_fit",
    "One row per model, year and hauled stratum: observed against predicted.",
    (
        MODEL,
        YEAR,
        AREA,
        DEPTH_CLASS,
        *COUNTS,
        Field("flag", "VARCHAR", "What is awkward about the cell, as in marts.delta_cell."),
        Field("observed_proportion", "DOUBLE", "Share of the hauls that caught crabs."),
        Field("predicted_proportion", "DOUBLE", "Posterior median of the occupancy."),
        Field("predicted_proportion_q25", "DOUBLE", "Its lower quartile."),
        Field("predicted_proportion_q75", "DOUBLE", "Its upper quartile."),
        Field("observed_positive_per_km2", "DOUBLE", "Mean density of the hauls with a catch."),
        Field("observed_positive_cv", "DOUBLE", "Coefficient of variation of their densities."),
        Field("predicted_positive_per_km2", "DOUBLE", "Posterior median of that mean."),
    ),
)
HAUL_FIT = Table(
    "delta_haul_fit",
    "One row per model and haul used.",
    (
        MODEL,
        YEAR,
        AREA,
        DEPTH_CLASS,
        Field("station", "VARCHAR", "Name of the station or haul."),
        Field("density_per_km2", "DOUBLE", "Crabs over swept area."),
        Field("pit", "DOUBLE", "Probability that a positive density exceeds the model's draw."),
        Field("elpd_loo", "DOUBLE", "Log predictive density of the haul when it is left out."),
        Field("pareto_k", "DOUBLE", "The larger of the two parts'. Over 0.7, elpd_loo is unsafe."),
    ),
)
TABLES = (INDEX, ESTIMATE, COMPARISON, PARAMETERS, PRIOR_POSTERIOR, CELL_FIT, HAUL_FIT)
# By their names in the estimator's result.
BY_ATTRIBUTE = {table.name.removeprefix("delta_"): table for table in TABLES}
