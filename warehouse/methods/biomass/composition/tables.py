"""The result tables of the composition job."""

from warehouse.store.tables import Field, Table

_YEAR = Field("year", "INTEGER", "Survey year.")
_POLYGON = Field("polygon", "VARCHAR", "Name of the kriging polygon.")
_SEX = Field("sex", "INTEGER", "1 male, 2 female; NULL if not known.")

SIZES = Table(
    "survey_size_distribution",
    "One row per year, polygon, sex, maturity and 1 mm class that has crabs. The classes of a sex "
    "and maturity add up to its kriged total.",
    (
        _YEAR,
        _POLYGON,
        _SEX,
        Field("is_mature", "BOOLEAN", "NULL if not known."),
        Field(
            "width_mm", "INTEGER", "Carapace widths from this to the next; NULL if not measured."
        ),
        Field("length_mm", "INTEGER", "The same of carapace length, for crabs with no width."),
        Field("crabs", "DOUBLE", "Kriged number."),
    ),
)
SEXES = Table(
    "survey_sex_and_maturity",
    "One row per year, polygon and sex, from results.survey_size_distribution.",
    (
        _YEAR,
        _POLYGON,
        _SEX,
        Field("crabs", "DOUBLE", "Kriged number of this sex."),
        Field("mature_crabs", "DOUBLE", "Those known to be mature."),
        Field("sex_ratio", "DOUBLE", "Crabs of this sex for each of the other."),
        Field("mature_sex_ratio", "DOUBLE", "The same, of mature crabs."),
        Field(
            "mean_mature_size_mm", "DOUBLE", "Mean width of mature crabs; length if none has one."
        ),
        Field(
            "l50_mm", "DOUBLE", "Size at which half are mature; NULL if the sizes do not show it."
        ),
    ),
)
ZONE_SHARES = Table(
    "survey_zone_share",
    "One row per year, category and polygon that lies inside the stock's.",
    (
        _YEAR,
        Field("category", "VARCHAR", "Name of the category."),
        _POLYGON,
        Field("stock_polygon", "VARCHAR", "The outermost polygon that holds it."),
        Field("share", "DOUBLE", "Its kriged total over that of the stock's polygon."),
    ),
)
TABLES = (SIZES, SEXES, ZONE_SHARES)
