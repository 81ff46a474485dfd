"""The model on the demo's trawl survey, which the kriging's scenario simulates."""

from warehouse.demo.scenario import Scenario

SCENARIOS = (
    Scenario(
        position=15,
        named_jobs=("spatial",),
        settings="[stocks.snow_crab.spatial]\nmesh_vertices = 160\nfolds = 3\n",
        comparisons={
            "Snow crab, spatiotemporal model (t)": """
                from results.spatial_index join demo.true_biomass using (year, category, polygon)
                where polygon = 'bank'
            """
        },
    ),
)
