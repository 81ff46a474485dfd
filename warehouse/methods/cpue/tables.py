"""The result tables of the cpue job."""

from dataclasses import replace

from udfs.cpue.units import counted_name
from warehouse.store.meta import LOAD_ID
from warehouse.store.tables import Field, Table

_AREA = Field("area", "VARCHAR", "Fishing area.")
_YEAR = Field("year", "INTEGER", "Year of the landings.")
_GEAR = Field("gear_code", "INTEGER", "ZIFF code of the gear.")
_MONTH = Field("month", "INTEGER", "Month of the landing.")
_CURVE = (
    Field("intercept_kg", "DOUBLE", "a of eq. 3, a + b (1 - exp(-c t)), per trap."),
    Field("gain_kg", "DOUBLE", "b of eq. 3, per trap."),
    Field("rate_per_day", "DOUBLE", "c of eq. 3."),
)
_SOAK_DAY = Field("soak_day", "INTEGER", "Soak time to the nearest whole day, and at least 1.")
_RAW = Field("raw_kg_per_trap", "DOUBLE", "Catch over traps (eq. 1).")
_CORRECTED = Field("corrected_kg_per_trap", "DOUBLE", "Catch over corrected traps (eq. 6).")
_POWER = Field("fishing_power", "DOUBLE", "Catch relative to a one-day soak (eq. 4).")
_CORRECTED_TRAPS = Field("corrected_traps", "DOUBLE", "Traps times fishing power (eq. 5).")
_N_ACTIVITIES = Field("n_activities", "BIGINT", "Usable activities behind the row.")
_N_VESSELS = Field("n_vessels", "INTEGER", "Vessels behind the row.")


def _with_counts(table: Table) -> Table:
    """Gives each column in kg a twin, which holds the figure where the catch is counted."""
    twins = [
        Field(twin, field.sql_type, f"As {field.name}, in animals, where the catch is counted.")
        for field in table.fields
        if (twin := counted_name(field.name)) != field.name
    ]
    return replace(table, fields=(*table.fields, *twins))


INDEX = _with_counts(
    Table(
        "cpue_index",
        "One row per area and year with landings: catch per trap, raw, corrected and standardised.",
        (
            _AREA,
            _YEAR,
            _RAW,
            _CORRECTED,
            Field(
                "standardised", "DOUBLE", "Year effect, divided by its mean over the years shown."
            ),
            Field("ci_low", "DOUBLE", "Lower limit of the 95% interval of standardised."),
            Field("ci_high", "DOUBLE", "Upper limit of the 95% interval of standardised."),
            Field(
                "log_se", "DOUBLE", "Standard error of its logarithm, with the soak curves' error."
            ),
            _N_ACTIVITIES,
            _N_VESSELS,
            Field(
                "status",
                "VARCHAR",
                "ok, too_few_activities, no_catch, confounded or not_converged.",
            ),
            Field("family", "VARCHAR", "The model of standardised: lognormal, gamma or tweedie."),
            Field("statistic", "VARCHAR", "What it follows: the median catch rate, or the mean."),
            Field(
                "effort_unit",
                "VARCHAR",
                "traps or hours. With hours, each rate per trap is per hour.",
            ),
            Field("empty_share", "DOUBLE", "Share of the usable activities that caught nothing."),
            Field(
                "is_open", "BOOLEAN", "True while the season is being fished. No model reads it."
            ),
        ),
    )
)
COVARIANCE = Table(
    "cpue_covariance",
    "One row per area and pair of years that have an index.",
    (
        _AREA,
        _YEAR,
        Field("other_year", "INTEGER", "The second year of the pair."),
        Field("covariance", "DOUBLE", "Covariance of the two years' log indices."),
    ),
)
SOAK_CURVE = _with_counts(
    Table(
        "cpue_soak_curve",
        "One row per area, gear and year: the soak curve used, and the effort that it corrects.",
        (
            _AREA,
            _GEAR,
            _YEAR,
            Field("curve_source", "VARCHAR", "own, pooled (over years) or none (no correction)."),
            Field(
                "fallback_reason",
                "VARCHAR",
                "Why not its own: too_thin, falling, imprecise or no_soak.",
            ),
            *_CURVE,
            Field(
                "r_squared", "DOUBLE", "Share of the variance between soak days that it explains."
            ),
            Field("origin_gain_kg", "DOUBLE", "a of eq. 2, a (1 - exp(-b t)), for comparison."),
            Field("origin_rate_per_day", "DOUBLE", "b of eq. 2."),
            Field("origin_r_squared", "DOUBLE", "As r_squared, for eq. 2."),
            Field(
                "power_cv", "DOUBLE", "Relative error that the curve puts in the corrected effort."
            ),
            Field("traps", "BIGINT", "Traps hauled in the usable activities."),
            _CORRECTED_TRAPS,
            _RAW,
            _CORRECTED,
            _N_ACTIVITIES,
            _N_VESSELS,
        ),
    )
)
SOAK_POINT = _with_counts(
    Table(
        "cpue_soak_point",
        "One row per area, gear, year and soak day: the points that the curves are fitted to.",
        (
            _AREA,
            _GEAR,
            _YEAR,
            _SOAK_DAY,
            Field("mean_soak_days", "DOUBLE", "Mean soak time of the traps."),
            Field("kg_per_trap", "DOUBLE", "Catch over traps."),
            _POWER,
            _N_ACTIVITIES,
            _N_VESSELS,
        ),
    )
)
MODEL = Table(
    "cpue_model",
    "One row per area and least-squares model of log corrected catch per trap.",
    (
        _AREA,
        Field("model", "VARCHAR", "factor, partial, main_effects, interaction or complete."),
        Field("terms", "VARCHAR", "Its terms, in the notation of R."),
        Field("r_squared", "DOUBLE", "Share of the variance between activities that it explains."),
        Field("n_parameters", "INTEGER", "Coefficients that can be estimated."),
        Field("p_value", "DOUBLE", "F test of the interactions against the main effects."),
    ),
)
COEFFICIENT = Table(
    "cpue_coefficient",
    "One row per area and level of gear, month or vessel in the model of the index.",
    (
        _AREA,
        Field("term", "VARCHAR", "gear, month or vessel."),
        Field("level", "VARCHAR", "The gear's code, the month's number or the vessel."),
        Field("log_effect", "DOUBLE", "Logarithm of its catch rate over the reference level's."),
        Field("log_se", "DOUBLE", "Standard error of log_effect."),
        Field("status", "VARCHAR", "estimated, reference or confounded."),
        _N_ACTIVITIES,
    ),
)
STEP = Table(
    "cpue_step",
    "One row per area, step and year: the index as each term is added to the model.",
    (
        _AREA,
        Field("step", "INTEGER", "1 is the year alone; the last is the index."),
        Field("term_added", "VARCHAR", "year, gear, month or vessel."),
        _YEAR,
        Field("standardised", "DOUBLE", "Year effect, divided by its mean over the years shown."),
        Field("r_squared", "DOUBLE", "The step's R², or its share of deviance explained in a GLM."),
    ),
)
INFLUENCE = Table(
    "cpue_influence",
    "One row per area, term and year: what the year's mix of levels did to its catch rate.",
    (
        _AREA,
        Field("term", "VARCHAR", "gear, month or vessel."),
        _YEAR,
        Field("influence", "DOUBLE", "Above 1, the mix raised it and the model takes that off."),
    ),
)
CELL = Table(
    "cpue_cell",
    "One row per area and combination of the model's terms that was fished. Confidential.",
    (
        _AREA,
        _YEAR,
        _GEAR,
        _MONTH,
        Field("vessel_id", "VARCHAR", "The vessel, if the model has a vessel effect."),
        Field("is_counted", "BOOLEAN", "True if the catch, and what is named kg, is in animals."),
        *_CURVE,
        Field("usual_power", "DOUBLE", "Fishing power of an activity that has no soak time."),
        Field("family", "VARCHAR", "The model's family; NULL if the cell is in no model."),
        Field("log_fitted", "DOUBLE", "Log of the fitted catch per corrected trap."),
        Field("dispersion", "DOUBLE", "The model's dispersion."),
        Field("tweedie_power", "DOUBLE", "Power of the mean in the Tweedie family's variance."),
    ),
)
_ACTIVITY = _with_counts(
    Table(
        "cpue_activity",
        "One row per usable activity, with its corrected effort and residual. Confidential.",
        (
            LOAD_ID,
            Field("line", "BIGINT", "With load_id, the activity in marts.fishing_activity."),
            _AREA,
            _YEAR,
            _MONTH,
            _GEAR,
            Field("vessel_id", "VARCHAR", "The vessel."),
            _SOAK_DAY,
            _POWER,
            _CORRECTED_TRAPS,
            _CORRECTED,
            Field("fitted_kg_per_trap", "DOUBLE", "The model's median, or its mean in a GLM."),
            Field(
                "residual", "DOUBLE", "Deviance residual over the square root of the dispersion."
            ),
        ),
    )
)
ACTIVITY = replace(
    _ACTIVITY,
    fields=(
        *_ACTIVITY.fields,
        Field("traps", "BIGINT", "Traps hauled."),
        Field("caught", "DOUBLE", "The catch, in kg, or in animals where it is counted."),
        Field("soak_days", "DOUBLE", "Soak time."),
    ),
    is_bulky=True,
)
RESIDUAL = Table(
    "cpue_residual",
    "One row per area and twentieth of its sorted residuals: a normal quantile plot.",
    (
        _AREA,
        Field("bin", "INTEGER", "1 holds the lowest residuals."),
        Field("mean_residual", "DOUBLE", "Mean residual of its activities."),
        Field("normal_mean", "DOUBLE", "What that would be if the residuals were normal."),
        _N_VESSELS,
    ),
)
GRID = _with_counts(
    Table(
        "cpue_grid",
        "One row per year and cell of longitude and latitude: the raw catch rate.",
        (
            _YEAR,
            Field("west_deg", "DOUBLE", "Longitude of the cell's western edge."),
            Field("south_deg", "DOUBLE", "Latitude of its southern edge."),
            Field("side_deg", "DOUBLE", "Its width and height."),
            _RAW,
            _N_VESSELS,
            Field("top_vessel_share", "DOUBLE", "The largest vessel's share of the catch."),
        ),
    )
)
TABLES = (
    INDEX,
    COVARIANCE,
    SOAK_CURVE,
    SOAK_POINT,
    MODEL,
    COEFFICIENT,
    STEP,
    INFLUENCE,
    CELL,
    ACTIVITY,
    RESIDUAL,
    GRID,
)
