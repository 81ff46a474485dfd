"""Has the demo fill the dimension tables, which a workspace of one stock does only when asked."""

from warehouse.demo.scenario import Scenario, Simulation

SCENARIOS = (
    Scenario(
        position=90,
        simulate=lambda folder, seed: Simulation([], {}),
        comparisons={},
        named_jobs=("dimensions",),
    ),
)
