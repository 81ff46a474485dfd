"""The Gulf's kriged commercial biomass against Tables 1 and 2 of Wade et al. (2013), in errors.

python -m benchmarks.kriging_zones
"""

import tempfile
from pathlib import Path

import pandas as pd

import opilio
from benchmarks.harness import reference_folder
from benchmarks.workspaces import load_gulf


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        load_gulf(Path(folder))
        workspace = opilio.open(folder)
        (run,) = workspace.run("biomass")
        ours = workspace.sql("from results.survey_biomass where category = 'commercial'")
    published = pd.read_csv(reference_folder() / "expected/published_biomass.csv")
    both = ours.merge(published, on=["year", "category", "polygon"], suffixes=("", "_paper"))
    gap = (both["estimate"] - both["estimate_paper"]).abs()
    gaps = pd.DataFrame(
        {
            "percent": 100 * gap / both["estimate_paper"],
            "in se_published": gap / both["se_published"],
            "in se": gap / both["se"],
        }
    )
    print(gaps.groupby(both["polygon"]).agg(["median", "max"]).round(2).to_string())
    warned = pd.Series([check.name for check in run.checks if check.status == "warn"])
    print(f"\n{len(warned)} warnings\n{warned.value_counts().to_string()}")


if __name__ == "__main__":
    main()
