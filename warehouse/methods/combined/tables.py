"""The result tables of the combined job."""

from warehouse.store.tables import Field, Table

MODEL = Field("model", "VARCHAR", "full, corrected, or the name of a variant in the settings.")
YEAR = Field("year", "INTEGER", "Survey year.")
SURVEY = Field("survey", "VARCHAR", "Name of the survey.")
STRATUM = Field("stratum", "VARCHAR", "Label of the stratum.")
VESSEL = Field("vessel", "VARCHAR", "The vessel and gear.")
N_SETS = Field("n_sets", "INTEGER", "Number of sets.")
CALIBRATION = Field("is_calibration_only", "BOOLEAN", "For calibration, and not for the index.")
CV = Field("cv", "DOUBLE", "Coefficient of variation, as the standard error of the logarithm.")
LIMITS = (
    Field("ci_low", "DOUBLE", "Lower limit of the 95% interval."),
    Field("ci_high", "DOUBLE", "Upper limit of the 95% interval."),
)

INDEX = Table(
    "combined_index",
    "One row per model and year: the area-weighted density that the reference vessel would catch.",
    (
        MODEL,
        YEAR,
        Field("density_per_km2", "DOUBLE", "Crabs per km², by day."),
        CV,
        *LIMITS,
        Field("status", "VARCHAR", "ok, partial_coverage, all_zero or not_estimated."),
        Field("cv_sampling", "DOUBLE", "The CV if catchabilities and proportions were known."),
        Field(
            "cv_catchability", "DOUBLE", "The part from vessels and night. Parts add as squares."
        ),
        Field("cv_proportion", "DOUBLE", "The part from the proportion of large males."),
        Field("n_sets", "INTEGER", "Sets in the year's index."),
        Field("coverage", "DOUBLE", "Share of the area that is in strata with a set."),
        Field("cv_years", "DOUBLE", "The part from catchability that varies by year."),
        Field("cv_unsampled", "DOUBLE", "The part from filling the strata with no set."),
        Field("filled_share", "DOUBLE", "Share of the index that is in those strata."),
    ),
)
PARAMETERS = Table(
    "combined_parameters",
    "One row per model and parameter that the sets allow to be estimated.",
    (
        MODEL,
        Field("parameter", "VARCHAR", "q_<vessel>, night, k, k_p or k_c."),
        Field("estimate", "DOUBLE", "Catchabilities are relative to the reference vessel by day."),
        CV,
        *LIMITS,
        Field("at_bound", "BOOLEAN", "It ran to a limit, and has no standard error."),
    ),
)
MODELS = Table(
    "combined_models",
    "One row per model fitted, with each variant's likelihood-ratio test against full.",
    (
        MODEL,
        Field("reference_vessel", "VARCHAR", "The vessel whose catchability is one."),
        Field("tied_vessels", "VARCHAR", "Vessels that have one catchability."),
        Field("single_tows", "VARCHAR", "approximate, or exact if the integral was used."),
        Field("is_dispersion_adjusted", "BOOLEAN", "Whether Cox and Reid's adjustment was made."),
        N_SETS,
        Field("n_sites", "INTEGER", "Number of sites."),
        Field("n_parameters", "INTEGER", "Parameters estimated, the densities included."),
        Field("negative_log_likelihood", "DOUBLE", "At the estimates, with every constant."),
        Field("likelihood_ratio", "DOUBLE", "Twice the loss in log-likelihood from full."),
        Field("degrees_of_freedom", "INTEGER", "Parameters fewer than full has."),
        Field("p_value", "DOUBLE", "From the chi-square distribution."),
        Field("year_effect_cv", "DOUBLE", "CV of a vessel's catchability from year to year."),
    ),
)
VESSEL_RATIOS = Table(
    "combined_vessel_ratios",
    "One row per model and ordered pair of vessels: any link in a chain of catchabilities.",
    (
        MODEL,
        VESSEL,
        Field("relative_to", "VARCHAR", "The vessel that it is compared with."),
        Field("estimate", "DOUBLE", "The ratio of their catchabilities."),
        CV,
        *LIMITS,
        Field("n_shared_sites", "INTEGER", "Sites that both fished, in strata with a catch."),
        Field("n_shared_stratum_years", "INTEGER", "Stratum-years with a catch that both fished."),
    ),
)
DENSITY = Table(
    "combined_density",
    "One row per model, year and stratum.",
    (
        MODEL,
        YEAR,
        STRATUM,
        Field("area_km2", "DOUBLE", "Area of the stratum."),
        N_SETS,
        Field("density_per_km2", "DOUBLE", "Crabs per km²; exp(-10) where it counts as empty."),
        CV,
        Field("status", "VARCHAR", "ok, all_zero, unsampled, or in the corrected model filled."),
    ),
)
RETROSPECTIVE = Table(
    "combined_retrospective",
    "One row per last year of data and vessel: its catchability in the full model.",
    (
        Field("last_year", "INTEGER", "Later sets were left out."),
        VESSEL,
        Field("n_years", "INTEGER", "Years that the vessel had fished by then."),
        Field("estimate", "DOUBLE", "Catchability relative to the reference vessel."),
        CV,
        *LIMITS,
    ),
)
RESIDUALS = Table(
    "combined_residuals",
    "One row per model and set that it used.",
    (
        MODEL,
        SURVEY,
        YEAR,
        STRATUM,
        Field("site", "VARCHAR", "Label of the place."),
        VESSEL,
        Field("is_night", "BOOLEAN", "Whether it counts as a night set."),
        CALIBRATION,
        Field("observed", "BIGINT", "The count modelled: all crabs, where none was measured."),
        Field("fitted", "DOUBLE", "Its expected value."),
        Field("residual", "DOUBLE", "Observed less fitted."),
        Field("pearson_residual", "DOUBLE", "The residual over its predicted standard deviation."),
        Field("proportion", "DOUBLE", "Share of the count that is indexed: one, if measured."),
        Field("sampled_area_km2", "DOUBLE", "Swept area times the subsampling ratio."),
        Field("load_id", "INTEGER", "The load, in meta.loads."),
        Field("line", "BIGINT", "Line of the file."),
    ),
    is_bulky=True,
)
RESIDUAL_MEANS = Table(
    "combined_residual_means",
    "One row per model, survey, vessel, year and stratum, without the calibration sets.",
    (
        MODEL,
        SURVEY,
        VESSEL,
        YEAR,
        STRATUM,
        N_SETS,
        Field("observed_per_km2", "DOUBLE", "Mean catch of indexed crabs per km² sampled."),
        Field("fitted_per_km2", "DOUBLE", "Its expected value, for this vessel."),
        Field("pearson_residual", "DOUBLE", "Mean Pearson residual."),
    ),
)
VARIANCE = Table(
    "combined_variance",
    "One row per model, vessel and bin of fitted catch: the spread of residuals, and the model's.",
    (
        MODEL,
        Field("vessel", "VARCHAR", "The vessel and gear. NULL is all of them together."),
        Field("bin", "INTEGER", "Number of the bin, from the smallest fitted catches."),
        N_SETS,
        Field("mean_fitted", "DOUBLE", "Mean fitted catch, in crabs."),
        Field("residual_sd", "DOUBLE", "Standard deviation of observed less fitted."),
        Field("predicted_sd", "DOUBLE", "Root of the mean of fitted + fitted² / k_c."),
    ),
)
PROPORTION_CURVE = Table(
    "combined_proportion_curve",
    "One row per mean mass: the fitted proportion of large males. Empty if all sets were measured.",
    (
        Field("mean_mass_kg", "DOUBLE", "Mean mass of a crab in the catch."),
        Field("proportion", "DOUBLE", "Large males, as a share of all crabs."),
        *LIMITS,
    ),
)
PROPORTIONS = Table(
    "combined_proportions",
    "One row per survey, year and stratum with sets that were not measured.",
    (
        SURVEY,
        YEAR,
        STRATUM,
        CALIBRATION,
        Field("proportion", "DOUBLE", "Catch-weighted proportion of large males."),
        CV,
        Field("source", "VARCHAR", "Whose catches weigh it: stratum, or else year or all_years."),
    ),
)
TABLES = (
    INDEX,
    PARAMETERS,
    MODELS,
    VESSEL_RATIOS,
    DENSITY,
    RETROSPECTIVE,
    RESIDUALS,
    RESIDUAL_MEANS,
    VARIANCE,
    PROPORTION_CURVE,
    PROPORTIONS,
)
# By their names in the estimator's result.
BY_ATTRIBUTE = {table.name.removeprefix("combined_"): table for table in TABLES}
