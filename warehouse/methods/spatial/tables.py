"""The result tables of the spatial job."""

from warehouse.store.tables import Field, Table

_YEAR = Field("year", "INTEGER", "Survey year.")
_CATEGORY = Field("category", "VARCHAR", "Name of the survey category.")
_POLYGON = Field("polygon", "VARCHAR", "Name of the kriging polygon, or of the grid's.")
_UNIT = Field("unit", "VARCHAR", "What the category is summed in: t or crabs.")
_PART = Field("part", "VARCHAR", "catch; or, in a delta model, presence or positive.")
_PLACE = (
    Field("x_km", "DOUBLE", "Easting in the region's projection."),
    Field("y_km", "DOUBLE", "Northing in the region's projection."),
)

INDEX = Table(
    "spatial_index",
    "One row per survey year, category and polygon: the spatiotemporal model's total.",
    (
        _YEAR,
        _CATEGORY,
        _POLYGON,
        _UNIT,
        Field("estimate", "DOUBLE", "The total over the polygon's cells, corrected for bias."),
        Field("se", "DOUBLE", "Its standard error, from the fields and every parameter."),
        Field("ci_low", "DOUBLE", "Lower limit of the 95% interval, on the log scale."),
        Field("ci_high", "DOUBLE", "Upper limit of the 95% interval, on the log scale."),
        Field("n_tows", "INTEGER", "Tows of the year, inside the polygon or not."),
        Field(
            "status",
            "VARCHAR",
            "ok, partial_coverage, mesh_sensitive, disagrees (with the tows or another estimator), "
            "doubtful_data, all_zero or not_estimated.",
        ),
        Field("note", "VARCHAR", "Every caveat on the estimate, or why there is none."),
        Field("uncorrected_estimate", "DOUBLE", "The total with the fields at their mode."),
        Field("coarse_mesh_estimate", "DOUBLE", "The total on a mesh of half the vertices."),
        Field("nearest_tow_estimate", "DOUBLE", "The total if each cell is like its nearest tow."),
        Field("kriged_estimate", "DOUBLE", "The biomass job's total, if it was current."),
        Field(
            "stratified_estimate", "DOUBLE", "The stratified total, if current and of this area."
        ),
        Field("area_km2", "DOUBLE", "Area of the polygon's cells."),
        Field("coverage", "DOUBLE", "Share of the polygon that is near a tow of the year."),
    ),
)
MAP = Table(
    "spatial_map",
    "One row per year, category and grid cell of each outermost polygon.",
    (
        _YEAR,
        _CATEGORY,
        _POLYGON,
        _UNIT,
        *_PLACE,
        Field("longitude", "DOUBLE", "Degrees east."),
        Field("latitude", "DOUBLE", "Degrees north."),
        Field("area_km2", "DOUBLE", "The area that the cell stands for."),
        Field(
            "density_per_km2", "DOUBLE", "Expected density. Times the areas, it sums to the total."
        ),
        Field("se_log", "DOUBLE", "Standard error of the log of the density: about its CV."),
    ),
    is_bulky=True,
)
DISTRIBUTION = Table(
    "spatial_distribution",
    "One row per year, category and polygon: where the stock is, and how widely it is spread.",
    (
        _YEAR,
        _CATEGORY,
        _POLYGON,
        Field("centre_x_km", "DOUBLE", "Easting of the centre of gravity."),
        Field("centre_x_se_km", "DOUBLE", "Its standard error."),
        Field("centre_y_km", "DOUBLE", "Northing of the centre of gravity."),
        Field("centre_y_se_km", "DOUBLE", "Its standard error."),
        Field(
            "occupied_km2", "DOUBLE", "The total over the density that the average animal is at."
        ),
        Field("occupied_se_km2", "DOUBLE", "Its standard error."),
    ),
)
DEPTH_EFFECT = Table(
    "spatial_depth_effect",
    "One row per category, part of the model and depth: the fitted effect of depth.",
    (
        _CATEGORY,
        _PART,
        Field("depth_m", "DOUBLE", "A depth within the range of the tows."),
        Field("effect", "DOUBLE", "Density (for presence, odds) over that at the median depth."),
        Field("ci_low", "DOUBLE", "Lower limit of its 95% interval."),
        Field("ci_high", "DOUBLE", "Upper limit of its 95% interval."),
    ),
)
MODEL = Table(
    "spatial_model",
    "One row per category and part of the model: what was fitted, after any simplification.",
    (
        _CATEGORY,
        _PART,
        Field("family", "VARCHAR", "The distribution of the catches."),
        Field("formula", "VARCHAR", "The response and the fixed effects."),
        Field("reference_vessel", "VARCHAR", "Whose catches the totals stand for, if it matters."),
        Field("has_spatial_field", "BOOLEAN", "Whether one field is shared by all years."),
        Field("spatiotemporal", "VARCHAR", "The yearly fields: iid, ar1, rw or off."),
        Field("n_tows", "INTEGER", "Tows that this part was fitted to."),
        Field("n_vertices", "INTEGER", "Vertices of the mesh."),
        Field("edge_km", "DOUBLE", "Length of an edge of the mesh."),
        Field("negative_log_likelihood", "DOUBLE", "By the Laplace approximation."),
    ),
)
PARAMETERS = Table(
    "spatial_parameters",
    "One row per category, part of the model and parameter.",
    (
        _CATEGORY,
        _PART,
        Field(
            "parameter",
            "VARCHAR",
            "A fixed effect, on the log or logit scale; or range_km, spatial_sd, "
            "spatiotemporal_sd, year_correlation, dispersion, tweedie_power or "
            "scale_to_catches[YEAR].",
        ),
        Field("estimate", "DOUBLE", "By maximum likelihood, but for scale_to_catches[YEAR]."),
        Field("se", "DOUBLE", "Its standard error. NULL if it is held at a limit."),
    ),
)
TOWS = Table(
    "spatial_tow",
    "One row per category and tow: its residuals, and its density as predicted when held out.",
    (
        _YEAR,
        _CATEGORY,
        _UNIT,
        Field("tow_key", "VARCHAR", "The tow, as in marts.survey_tow."),
        *_PLACE,
        Field("observed_per_km2", "DOUBLE", "The density that the tow found."),
        Field("residual", "DOUBLE", "Quantile residual; in a delta model, of a positive catch."),
        Field("presence_residual", "DOUBLE", "Quantile residual of presence, in a delta model."),
        Field("fold", "INTEGER", "The fold that it was held out in."),
        Field("spatial_per_km2", "DOUBLE", "The model's prediction from the other folds."),
        Field("kriged_per_km2", "DOUBLE", "Kriging's prediction from the other folds."),
    ),
)
CROSS_VALIDATION = Table(
    "spatial_cross_validation",
    "One row per category and method: errors on the same held-out tows, in unit per km².",
    (
        _CATEGORY,
        _UNIT,
        Field("method", "VARCHAR", "spatial or kriging."),
        Field("n_tows", "INTEGER", "Tows that both methods predicted."),
        Field("rmse", "DOUBLE", "Root mean squared error."),
        Field("mae", "DOUBLE", "Mean absolute error."),
        Field("bias", "DOUBLE", "Mean of the predicted less the observed."),
        Field("excess_mse", "DOUBLE", "Its mean squared error less the other method's."),
        Field("excess_mse_low", "DOUBLE", "Lower 95% limit of that, by resampling the blocks."),
        Field("excess_mse_high", "DOUBLE", "Upper 95% limit of that."),
        Field("verdict", "VARCHAR", "better, worse, or no_clear_difference if they span zero."),
    ),
)
TABLES = (INDEX, MAP, DISTRIBUTION, DEPTH_EFFECT, MODEL, PARAMETERS, TOWS, CROSS_VALIDATION)
