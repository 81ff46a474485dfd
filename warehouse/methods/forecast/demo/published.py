"""The demo's one set of real figures: the southern Gulf series of Wade et al. (2013)."""

import csv
from pathlib import Path

import numpy as np

from udfs.forecast.series import Estimates, StageSeries
from warehouse.demo.scenario import RealExample
from warehouse.loading.load import load_files
from warehouse.store.files import write_whole
from warehouse.store.workspace import Workspace

FILE_NAME = "wade_2013_tables_4_and_5.csv"
CREDIT = (
    "Snow crab of the southern Gulf of St. Lawrence, 1997-2012, from Tables 4 and 5 of Wade, "
    "Moriyasu and Hébert (2013), Fisheries and Oceans Canada, Research Document 2013/113."
)

YEARS = range(1997, 2013)
# Each line holds four years of means, each followed by its standard deviation.
_TABLES_4_AND_5 = {
    ("r4_millions", "r4_sd"): """
        114.17 18.68   139.54 19.96   199.71 26.21   238.70 21.44
        313.24 22.27   166.74 16.16   137.82 15.87    86.37  7.86
         63.27  5.87    54.96  5.73    57.24  6.30    80.36  6.33
         89.41  5.51   140.42  7.75    91.48  7.40    96.04  8.64""",
    ("r3_millions", "r3_sd"): """
         92.72 12.22    91.57 11.52   150.90 16.17   159.44 14.36
        229.18 15.24   241.85 18.07   207.09 18.08   122.76  9.30
         79.40  6.02    49.78  3.40    47.87  4.90    54.32  4.55
         69.45  5.44   109.14  8.73    98.67  7.18    86.84  9.81""",
    ("r2_millions", "r2_sd"): """
         57.87  7.05    57.12  9.31   115.03 19.01    89.33  8.40
        135.69 14.68   199.68 16.89   181.43 13.15   142.52 10.01
        117.09 10.25    65.31  8.00    55.98  6.11    45.83  6.00
         43.60  4.72    71.77  6.23    87.60  7.49    80.52  7.97""",
    ("r1_kt", "r1_sd"): """
         37.61  6.57    29.81  7.67    25.87  6.13    39.84  5.25
         42.24  6.32    66.48  7.23    57.50  7.12    83.70  6.92
         58.39  5.46    54.37  4.47    39.63  3.57    31.55  3.54
         20.52  2.01    20.35  2.83    29.39  4.93    48.96  5.75""",
    ("residual_kt", "residual_sd"): """
         27.69  3.17    27.77  3.83    31.17  3.39     9.97  1.98
         16.90  2.42    13.07  1.45    26.91  3.18    19.72  2.15
         24.14  3.04    19.91  2.07    27.02  1.97    21.01  1.65
         10.39  1.01    15.44  1.41    33.76  2.98    26.02  2.21""",
    ("landings_kt",): """
        17.65 13.86 15.51 19.18 18.51 26.17 21.16 31.66
        36.07 29.12 27.16 24.89 23.99 9.549 10.67 21.96""",
}
# Year, then the mean, standard deviation, and 2.5% and 97.5% quantiles of R1 in tonnes.
TABLE_6 = (
    (2013, 40250, 4645, 31550, 50270),
    (2014, 35580, 5155, 26200, 46760),
    (2015, 36270, 6310, 25200, 50370),
)


def published_columns() -> dict[str, list[float]]:
    """The columns of a stage-series file."""
    columns: dict[str, list[float]] = {"year": list(YEARS)}
    for names, figures in _TABLES_4_AND_5.items():
        for place, name in enumerate(names):
            columns[name] = [float(each) for each in figures.split()[place :: len(names)]]
    return columns


def published_series() -> StageSeries:
    """The same figures as the model's arrays. They give no commercial biomass."""
    columns = {name: np.array(values) for name, values in published_columns().items()}
    estimates = {}
    for name in ("r4_millions", "r3_millions", "r2_millions", "r1_kt", "residual_kt"):
        category, unit = name.split("_")
        size = 1e3 if unit == "kt" else 1e6
        estimates[category] = Estimates(columns[name] * size, columns[f"{category}_sd"] * size)
    estimates["commercial"] = Estimates(*np.full((2, len(YEARS)), np.nan))
    return StageSeries(columns["year"], estimates, 1e3 * columns["landings_kt"])


def build_published(folder: Path) -> Workspace:
    """A workspace with the Gulf's settings and the series loaded."""
    workspace, columns = Workspace.create(folder, "gulf"), published_columns()
    write_whole(folder / "SOURCE.txt", f"These figures are real, not simulated. {CREDIT}\n")
    with (folder / FILE_NAME).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
    load_files(workspace, "stage-series", [folder / FILE_NAME])
    return workspace


REAL_EXAMPLES = (RealExample("wade-2013", (FILE_NAME,), build_published),)
