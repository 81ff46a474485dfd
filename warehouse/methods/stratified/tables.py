"""The result table of the stratified job."""

from warehouse.store.tables import Field, Table

INDEX = Table(
    "stratified_index",
    "One row per survey year, category and stratum, and one for all strata: the total.",
    (
        Field("year", "INTEGER", "Survey year."),
        Field("category", "VARCHAR", "Name of the category."),
        Field("stratum", "VARCHAR", "Label of the stratum, or all."),
        Field("unit", "VARCHAR", "t or crabs; with no swept area, kg or crabs per pot or hour."),
        Field("estimate", "DOUBLE", "Density times area, summed; or the mean per pot or hour."),
        Field("se", "DOUBLE", "Standard error, for tows placed at random within each stratum."),
        Field("ci_low", "DOUBLE", "Lower limit of the 95% interval: Student's t on the log scale."),
        Field("ci_high", "DOUBLE", "Upper limit of the 95% interval."),
        Field("density_per_km2", "DOUBLE", "The estimate over area_km2."),
        Field("area_km2", "DOUBLE", "Area of the stratum; for all, of the strata with a tow."),
        Field("area_share", "DOUBLE", "Share of the area that is in strata with a tow."),
        Field("n_tows", "INTEGER", "Tows, empty ones included."),
        Field("n_tows_with_catch", "INTEGER", "Tows that caught any of the category."),
        Field("degrees_of_freedom", "DOUBLE", "Of the variance, by Satterthwaite's approximation."),
        Field("status", "VARCHAR", "ok, single_tow, partial_coverage, all_zero or not_estimated."),
        Field("note", "VARCHAR", "Why there is no estimate, or what to read it with."),
    ),
)
AREA = Table(
    "stratified_area",
    "One row per survey year, category and area of the strata: the total of its strata.",
    tuple(
        Field("area", "VARCHAR", "The area that the strata name.") if f.name == "stratum" else f
        for f in INDEX.fields
    ),
)
SIZES = Table(
    "stratified_size_distribution",
    "One row per survey year, sex, maturity and 1 mm class that was caught, over all strata.",
    (
        Field("year", "INTEGER", "Survey year."),
        Field("sex", "INTEGER", "1 male, 2 female; NULL if not known."),
        Field("is_mature", "BOOLEAN", "NULL if not known."),
        Field(
            "width_mm", "INTEGER", "Carapace widths from this to the next; NULL if not measured."
        ),
        Field("length_mm", "INTEGER", "The same of carapace length, for crabs with no width."),
        Field("crabs", "DOUBLE", "Mean density of the tows times the area, summed over strata."),
    ),
)
TABLES = (INDEX, AREA, SIZES)
