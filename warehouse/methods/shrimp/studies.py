"""Runs the jobs that refit the shrimp model, from the estimates that the shrimp job stored."""

from udfs.shrimp import study_frames
from warehouse.methods.shrimp import study_tables
from warehouse.methods.shrimp.inputs import read_marts
from warehouse.methods.shrimp.run import options_from
from warehouse.methods.shrimp.settings.shrimp import ShrimpSettings
from warehouse.methods.shrimp.settings.studies import ShrimpStudiesSettings
from warehouse.running.context import JobContext


def jitter(context: JobContext) -> None:
    settings = context.settings.section(ShrimpStudiesSettings)
    n_jitters, sd = settings.n_jitters, settings.jitter_sd
    result = context.estimate(study_frames.jitter, _assessed(context), n_jitters, sd, context.map)
    context.write(study_tables.JITTER, result.refits)


def retrospective(context: JobContext) -> None:
    n_peels = context.settings.section(ShrimpStudiesSettings).n_peels
    result = context.estimate(study_frames.retrospective, _assessed(context), n_peels, context.map)
    context.write(study_tables.RETROSPECTIVE, result.refits)
    context.write(study_tables.MOHNS_RHO, result.mohns_rho)


def profile(context: JobContext) -> None:
    settings = context.settings.section(ShrimpStudiesSettings)
    parameter, factors = str(settings.profile_parameter), sorted(set(settings.profile_factors))
    result = context.estimate(
        study_frames.profile, _assessed(context), parameter, factors, context.map
    )
    context.write(study_tables.PROFILE, result.refits)


def aic(context: JobContext) -> None:
    result = context.estimate(study_frames.aic, _assessed(context), context.map)
    context.write(study_tables.AIC, result.refits)


def _assessed(context: JobContext) -> study_frames.Assessed:
    marts = read_marts(context)
    return study_frames.restore(
        marts,
        context.read("results.shrimp_summary", order_by=("stock",)),
        context.read("results.shrimp_parameters"),
        options_from(context.settings.section(ShrimpSettings), marts.names, context.seed),
    )
