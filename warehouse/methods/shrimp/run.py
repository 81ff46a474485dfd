"""Runs the shrimp job."""

from udfs.shrimp.frames import Options, assess_stocks
from udfs.shrimp.inputs import Assumptions
from udfs.shrimp.projection import Horizon, Scenario
from udfs.shrimp.search import Effort
from warehouse.errors import OpilioError
from warehouse.methods.shrimp.inputs import loading_checks, read_marts
from warehouse.methods.shrimp.settings.shrimp import ShrimpSettings
from warehouse.methods.shrimp.tables import TABLES
from warehouse.running.context import JobContext
from warehouse.settings.stocks import stock_name


def run(context: JobContext) -> None:
    settings, marts = context.settings.section(ShrimpSettings), read_marts(context)
    _refuse_unknown_stocks(settings, sorted({*marts.names, *context.settings.stocks}))
    context.record(loading_checks(context))
    options = options_from(settings, marts.names, context.seed)
    result = context.estimate(assess_stocks, marts, options, context.map)
    for table in TABLES:
        context.write(table, result.tables[table.name.removeprefix("shrimp_")])


def options_from(settings: ShrimpSettings, stocks: list[str], seed: int) -> Options:
    projection = settings.projection
    scenarios = {
        stock: {
            name: Scenario(each.control, tuple(each.values), each.relative)
            for name, each in projection.scenarios.items()
            if stock_name(each.stock or stock) == stock_name(stock)
        }
        for stock in stocks
    }
    return Options(
        assumptions=Assumptions(**settings.model.model_dump()),
        search=Effort(**settings.search.model_dump()),
        n_recruit_peels=settings.n_recruit_peels,
        horizon=Horizon(projection.n_years, projection.n_draws, projection.n_recent_years),
        scenarios=scenarios,
        seed=seed,
    )


def _refuse_unknown_stocks(settings: ShrimpSettings, loaded: list[str]) -> None:
    """A misspelt name would leave a stock on the default values unnoticed."""
    named = {each.stock for each in settings.projection.scenarios.values()}
    known = set(map(stock_name, loaded))
    if unknown := sorted(name for name in named if name and stock_name(name) not in known):
        raise OpilioError(
            f'The [shrimp] settings name the stock "{unknown[0]}", which is not loaded. '
            f"Use one of {', '.join(loaded)}."
        )
