"""Runs the delta job."""

from udfs.delta.families import Priors
from udfs.delta.frames import HAUL_COLUMNS, Options, estimate_index
from udfs.delta.rows import CELL
from udfs.sampling import Sampler
from warehouse.errors import OpilioError
from warehouse.methods.delta import data_checks
from warehouse.methods.delta.settings import DeltaSettings
from warehouse.methods.delta.survey_source import judge_survey
from warehouse.methods.delta.tables import BY_ATTRIBUTE
from warehouse.running.context import JobContext


def run(context: JobContext) -> None:
    data_checks.refuse_bad_strata(context.connection)
    context.record(data_checks.haul_checks(context.connection))
    loaded = context.read("marts.delta_haul", order_by=HAUL_COLUMNS)
    withheld, caveats = judge_survey(context, loaded)
    hauls = loaded[loaded["excluded_reason"].isna() & ~loaded["year"].isin(withheld)]
    if hauls.empty:
        faults = [check.description for check in context.checks if check.status != "pass"]
        cause = next(iter([*withheld.values(), *faults]), "Load a file of hauls.")
        raise OpilioError(f"No haul can be used. {cause}")
    cells = context.read("marts.delta_cell", order_by=CELL)
    options = options_from(context.settings.section(DeltaSettings), context.seed)
    result = context.estimate(
        estimate_index, hauls, cells, options, context.map, caveats | withheld
    )
    for name, table in BY_ATTRIBUTE.items():
        # A model that failed has no criteria, and so lacks their columns.
        context.write(table, result.tables[name].reindex(columns=table.field_names))


def options_from(settings: DeltaSettings, seed: int) -> Options:
    limits = settings.priors.model_dump(exclude={"effects"})
    return Options(
        models=settings.models,
        widen_intervals=settings.widen_intervals,
        standard_haul_km2=settings.standard_haul_km2,
        priors=Priors(**limits, exact_lognormal_cv=settings.exact_lognormal_cv),
        eta_by_depth=settings.eta_by_depth,
        is_hierarchical=settings.priors.effects == "hierarchical",
        sampler=Sampler(**settings.sampler.model_dump()),
        seed=seed,
    )
