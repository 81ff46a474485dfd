"""Reads the survey's marts, judges them, and makes one task for each category."""

from dataclasses import dataclass

import pandas as pd

from udfs.checks import Check
from udfs.errors import EstimationError
from udfs.kriging.predict import Neighbourhood
from udfs.spatial.assessment import Task
from udfs.spatial.cross_validation import Kriging
from udfs.spatial.formula import Formula
from udfs.spatial.inputs import Model
from udfs.spatial.terms import AUTO, Effects, choose_effects
from warehouse.errors import OpilioError
from warehouse.methods.spatial.settings import SpatialSettings
from warehouse.running.context import JobContext
from warehouse.survey.area_checks import area_checks
from warehouse.survey.checks import caveats_by, survey_checks, withheld_by

_VARIABLES = ("year", "depth_m", "vessel", "x_km", "y_km", "longitude", "latitude")
_TOW_COLUMNS = (
    *("year", "category", "tow_key", "vessel", "x_km", "y_km", "longitude", "latitude", "depth_m"),
    *("swept_area_m2", "density_per_km2"),
)


@dataclass(frozen=True)
class Survey:
    settings: SpatialSettings
    kriging: Kriging
    seed: int
    # By category to fit.
    units: dict[str, str]
    years: list[int]
    densities: pd.DataFrame
    polygons: list[str]
    outermost: set[str]
    cells: pd.DataFrame
    # The reasons, by year and category or by polygon.
    withheld: dict[tuple[int, str], str]
    caveats: dict[tuple[int, str], str]
    unusable: dict[str, str]

    @classmethod
    def read(cls, context: JobContext) -> "Survey":
        """Records the checks of the data."""
        settings = context.settings.section(SpatialSettings)
        _check_formula(settings)
        densities = context.read(
            "marts.survey_density", *_TOW_COLUMNS, order_by=["year", "tow_key"]
        )
        units = _categories(context, settings, set(densities["category"]))
        limit = context.settings.value("biomass.max_missing_share")
        of_survey = survey_checks(context, limit, "biomass.max_missing_share")
        of_survey = [check for check in of_survey if check.subject in (None, *units)]
        polygons = context.read(
            "marts.kriging_polygon",
            "polygon",
            "is_outermost",
            "excluded_reason",
            order_by=["polygon"],
        )
        cells = context.read("marts.kriging_node", order_by=["polygon", "x_km", "y_km"])
        of_area = [*area_checks(context), *_without_cells(polygons, cells)]
        context.record(of_survey + of_area)
        unusable = {
            str(check.subject): check.message for check in of_area if check.status == "fail"
        }
        if not units:
            failures = [check.description for check in of_survey if check.status == "fail"]
            raise OpilioError(" ".join(["The survey has no tow that can be used.", *failures[:1]]))
        return cls(
            settings,
            _kriging(context),
            context.seed,
            units,
            context.read("marts.survey_year", "year", order_by=["year"])["year"].tolist(),
            densities,
            polygons["polygon"].tolist(),
            set(polygons["polygon"][polygons["is_outermost"]]),
            cells[~cells["polygon"].isin(list(unusable))].reset_index(drop=True),
            withheld_by(of_survey, units),
            caveats_by(of_survey, units),
            unusable,
        )

    def task(self, category: str) -> tuple[Task, Effects]:
        settings, tows = self.settings, self.densities[self.densities["category"] == category]
        withheld = [year for year, each in self.withheld if each == category]
        tows = tows[~tows["year"].isin(withheld)].reset_index(drop=True)
        if tows.empty or self.cells.empty:
            raise EstimationError("No tow, or no polygon, passed the checks of the data.")
        # Catches that came as densities have no swept area, and then no tow has an offset.
        has_areas = bool(tows["swept_area_m2"].notna().all())
        if settings.family == "negative_binomial" and not (
            has_areas and self.units[category] == "crabs"
        ):
            raise EstimationError(
                "The negative binomial needs counts and swept areas. Set spatial.family to "
                '"delta_lognormal" for weights or densities.'
            )
        tows["swept_km2"] = tows["swept_area_m2"] / 1e6 if has_areas else 1.0
        response = "catch" if has_areas else "density"
        tows[response] = tows["density_per_km2"] * tows["swept_km2"]
        effects = choose_effects(tows, self.cells, settings.formula, settings.reference_vessel)
        model = Model(
            f"{response} ~ {effects.formula}",
            settings.family,
            settings.spatial_field,
            settings.spatiotemporal,
            swept_area="swept_km2",
            match_catches=settings.match_catches,
        )
        task = Task(
            model,
            effects.tows,
            effects.cells,
            mesh=None if settings.mesh_vertices == "auto" else settings.mesh_vertices,
            checks_mesh=settings.check_mesh,
            n_folds=settings.folds,
            kriging=self.kriging,
            outermost=self.outermost,
            in_tonnes=self.units[category] == "t",
            seed=self.seed,
        )
        return task, effects


def _check_formula(settings: SpatialSettings) -> None:
    if settings.formula == AUTO:
        return
    try:
        variables = Formula.parse(f"catch ~ {settings.formula}").variables
    except EstimationError:
        raise OpilioError(
            f'spatial.formula, "{settings.formula}", cannot be read. Give the fixed effects alone, '
            'as in "0 + C(year) + smooth(depth_m)", or "auto".'
        ) from None
    if unknown := set(variables) - set(_VARIABLES):
        raise OpilioError(f"spatial.formula names {min(unknown)}. Use {', '.join(_VARIABLES)}.")


def _categories(context: JobContext, settings: SpatialSettings, caught: set[str]) -> dict[str, str]:
    """Those chosen, with their units. A survey that lacks the report's category gives its first."""
    rows = context.read("marts.survey_category", order_by=["category"])
    units = dict(zip(rows["category"], rows["unit"], strict=True))
    if unknown := set(settings.categories) - set(units):
        raise OpilioError(f"spatial.categories names {min(unknown)}. Use {', '.join(units)}.")
    if not (chosen := settings.categories):
        reported = context.settings.value("report.survey_category")
        chosen = [reported] if reported in caught else sorted(caught)[:1]
    return {category: units[category] for category in chosen} if caught else {}


def _without_cells(polygons: pd.DataFrame, cells: pd.DataFrame) -> list[Check]:
    empty = polygons[~polygons["polygon"].isin(cells["polygon"])]
    return [
        Check(
            "not_estimated",
            "fail",
            f"The polygon has no grid cell ({reason}). Check its coordinates, and biomass.grid.",
            subject=polygon,
        )
        for polygon, reason in zip(
            empty["polygon"], empty["excluded_reason"].fillna("too narrow"), strict=True
        )
    ]


def _kriging(context: JobContext) -> Kriging:
    """As the biomass job would krige, so that the cross-validation judges that job."""
    variogram, kriging = map(context.settings.value, ("biomass.variogram", "biomass.kriging"))
    lags_km = context.read("marts.survey_region", "lag_km")["lag_km"].dropna()
    return Kriging(
        shape=variogram["model"],
        linear_term=variogram["linear_term"],
        lag_km=float(lags_km.iloc[0]) if len(lags_km) else None,
        n_lags=variogram["n_lags"],
        distance_power=("N", "N/h", "N/h2").index(variogram["lag_weights"]),
        lags_skipped=variogram["lags_skipped"],
        years_averaged=variogram["years_averaged"],
        average_by_pairs=variogram["year_weights"] == "pairs",
        depth_drift=kriging["depth_drift"],
        neighbourhood=Neighbourhood(kriging["neighbours_per_sector"], kriging["sectors"]),
        same_position_km=kriging["same_position_km"],
        min_tows=kriging["min_tows"],
    )
