"""The result tables of the biomass job."""

from warehouse.store.tables import Field, Table

YEAR = Field("year", "INTEGER", "Survey year.")
CATEGORY = Field("category", "VARCHAR", "Name of the category in the settings.")
POLYGON = Field("polygon", "VARCHAR", "Name of the kriging polygon.")
UNIT = Field("unit", "VARCHAR", "What the category is summed in: t or crabs.")
X_KM = Field("x_km", "DOUBLE", "Easting in the region's projection.")
Y_KM = Field("y_km", "DOUBLE", "Northing in the region's projection.")
VARIANCE = Field("variance", "DOUBLE", "Kriging variance, in (unit per km²)².")

BIOMASS = Table(
    "survey_biomass",
    "One row per survey year, category and polygon: the kriged total.",
    (
        YEAR,
        CATEGORY,
        POLYGON,
        UNIT,
        Field("estimate", "DOUBLE", "Mean of the nodes, negatives set to zero, times the area."),
        Field("se", "DOUBLE", "Standard error of the estimate."),
        Field("ci_low", "DOUBLE", "Lower limit of the lognormal 95% interval, from se."),
        Field("ci_high", "DOUBLE", "Its upper limit, raised where the catches have a heavy tail."),
        Field("n_tows", "INTEGER", "Tows of the year that were kriged, inside or not."),
        Field("status", "VARCHAR", "ok, partial_coverage, all_zero or not_estimated."),
        Field("note", "VARCHAR", "Why there is no estimate, or why its interval is in doubt."),
        Field("se_published", "DOUBLE", "Error of ordinary block kriging: the paper's, too small."),
        Field("plain_estimate", "DOUBLE", "Mean density of the tows inside, times the area."),
        Field("block_estimate", "DOUBLE", "Total by ordinary block kriging with every tow."),
        Field(
            "pykrige_estimate",
            "DOUBLE",
            "Total by PyKrige, for outermost polygons in recent years.",
        ),
        Field("area_km2", "DOUBLE", "The area that the mean density was multiplied by."),
        Field("coverage", "DOUBLE", "Share of the polygon that is near a tow."),
        Field("n_tows_inside", "INTEGER", "Tows inside the polygon."),
        Field("n_nodes", "INTEGER", "Nodes of the polygon's grid."),
        Field("n_nodes_clipped", "INTEGER", "Nodes whose negative estimate was set to zero."),
        Field("added_by_clipping", "DOUBLE", "How much that added to the total."),
        Field("ci_low_published", "DOUBLE", "Lower limit of the paper's 95% interval."),
        Field("ci_high_published", "DOUBLE", "Upper limit of the paper's 95% interval."),
        Field("se_design", "DOUBLE", "Standard error of plain_estimate, for tows set at random."),
    ),
)
MAP = Table(
    "survey_map",
    "One row per year, category and grid node of each outermost polygon.",
    (
        YEAR,
        CATEGORY,
        POLYGON,
        UNIT,
        X_KM,
        Y_KM,
        Field("longitude", "DOUBLE", "Degrees east."),
        Field("latitude", "DOUBLE", "Degrees north."),
        Field("depth_m", "DOUBLE", "Depth of the nearest bathymetry point."),
        Field("density_per_km2", "DOUBLE", "Kriged density, with negatives set to zero."),
        Field("unclipped_per_km2", "DOUBLE", "Kriged density as the system gave it."),
        VARIANCE,
    ),
    is_bulky=True,
)
VARIOGRAM = Table(
    "survey_variogram",
    "One row per year, category and lag. Semivariances are in (unit per km²)².",
    (
        YEAR,
        CATEGORY,
        UNIT,
        Field("lag", "INTEGER", "Number of the lag, from 1."),
        Field("distance_km", "DOUBLE", "Mean distance of the lag's pairs."),
        Field("n_pairs", "INTEGER", "Pairs of tows, in all the years averaged."),
        Field("semivariance", "DOUBLE", "Standardised average, at this year's variance."),
        Field("annual_n_pairs", "INTEGER", "Pairs of tows in this year alone."),
        Field("annual_semivariance", "DOUBLE", "Semivariance of this year alone."),
        Field("fitted", "DOUBLE", "The fitted model at distance_km."),
    ),
)
VARIOGRAM_MODEL = Table(
    "survey_variogram_model",
    "One row per year and category: the variogram that was kriged with.",
    (
        YEAR,
        CATEGORY,
        UNIT,
        Field("model", "VARCHAR", "spherical, exponential or gaussian."),
        Field("nugget", "DOUBLE", "Nugget, in (unit per km²)²."),
        Field("partial_sill", "DOUBLE", "Sill less the nugget, in (unit per km²)²."),
        Field("range_km", "DOUBLE", "Range parameter, as krige() takes it."),
        Field("slope_per_km", "DOUBLE", "Slope of the linear term; zero without one."),
        Field("variance", "DOUBLE", "Variance of the year's densities, in (unit per km²)²."),
        Field("years_averaged", "VARCHAR", "The years that entered the average."),
    ),
)
CROSS_VALIDATION = Table(
    "survey_cross_validation",
    "One row per year, category and tow, predicted from the tows at other positions.",
    (
        YEAR,
        CATEGORY,
        UNIT,
        Field("date", "DATE", "Day of the tow."),
        Field("tow_number", "INTEGER", "Number of the tow within its day or year."),
        Field("tow_id", "VARCHAR", "The survey's name for the station."),
        X_KM,
        Y_KM,
        Field("observed_per_km2", "DOUBLE", "Density; the mean where tows share a position."),
        Field("predicted_per_km2", "DOUBLE", "Kriged density, not clipped at zero."),
        Field("residual_per_km2", "DOUBLE", "Observed less predicted."),
        VARIANCE,
        Field("z_score", "DOUBLE", "Residual over the kriging standard deviation."),
        Field("tow_key", "VARCHAR", "Identifies the tow, as in marts.survey_tow."),
    ),
    is_bulky=True,
)
TABLES = (BIOMASS, MAP, VARIOGRAM, VARIOGRAM_MODEL, CROSS_VALIDATION)

SENSITIVITY = Table(
    "survey_sensitivity",
    "One row per year, category, polygon and choice of variogram, kriging and tows.",
    (
        YEAR,
        CATEGORY,
        POLYGON,
        UNIT,
        Field("variogram", "VARCHAR", "averaged, annual, or the name of one in the settings."),
        Field("kriging", "VARCHAR", "drift (on depth) or ordinary."),
        Field("tows_left_out", "VARCHAR", "Name of a set of tows in the settings, or NULL."),
        Field("left_out_of", "VARCHAR", "variogram (they are still kriged) or everything."),
        Field("is_adopted", "BOOLEAN", "True for the choices of the biomass job."),
        Field("estimate", "DOUBLE", "Mean of the nodes, negatives set to zero, times the area."),
        Field("relative_change", "DOUBLE", "Over the adopted estimate, less one."),
        Field("block_estimate", "DOUBLE", "Total by ordinary block kriging."),
        Field("se", "DOUBLE", "Standard error of the estimate."),
        Field("n_tows", "INTEGER", "Tows that were kriged and cross-validated."),
        Field("cv_bias_per_km2", "DOUBLE", "Mean of observed less leave-one-out prediction."),
        Field("cv_rmse_per_km2", "DOUBLE", "Root mean square of the same differences."),
        *(
            field
            for field in VARIOGRAM_MODEL.fields
            if field.name in ("nugget", "partial_sill", "range_km", "slope_per_km")
        ),
        Field("note", "VARCHAR", "Why there is no estimate."),
        Field("se_published", "DOUBLE", "Standard error of block_estimate, as the paper gives it."),
    ),
)
