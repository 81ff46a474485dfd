"""Turns the rows of the shrimp marts into each stock's arrays, and their faults into checks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.shrimp.inputs import N_SEASONS, TOTALS, Assumptions, Observations, Stock


@dataclass(frozen=True)
class ShrimpMarts:
    """As marts.shrimp_effort, shrimp_observation, shrimp_length and shrimp_issue."""

    # In order of year and season.
    effort: pd.DataFrame
    observations: pd.DataFrame
    lengths: pd.DataFrame
    issues: pd.DataFrame

    @property
    def names(self) -> list[str]:
        return sorted({*self.effort["stock"], *self.issues["stock"]})

    def checks(self, name: str) -> list[Check]:
        return [
            Check(row.issue, row.status, row.message, None if pd.isna(row.year) else int(row.year))
            for row in self.issues[self.issues["stock"] == name].itertuples()
        ]

    def stock(self, name: str, assumptions: Assumptions) -> Stock:
        effort, observations, lengths = (
            table[table["stock"] == name].set_index(["year", "season"])
            for table in (self.effort, self.observations, self.lengths)
        )
        lengths_mm = np.unique(lengths["length_mm"])

        def by_season(table: pd.DataFrame) -> np.ndarray:
            values = table.reindex(effort.index).to_numpy(float, na_value=np.nan)
            return values.reshape(len(effort) // N_SEASONS, N_SEASONS, table.shape[1])

        fished = by_season(effort[["effort"]])[..., 0]

        def observed(source: str) -> Observations:
            totals = observations[observations["source"] == source]
            classes = lengths[lengths["source"] == source].pivot(
                columns="length_mm", values="share"
            )
            shares = np.nan_to_num(by_season(classes.reindex(columns=lengths_mm)))
            sizes = np.nan_to_num(by_season(totals[["n_measured"]])[..., 0]) * shares.any(axis=-1)
            return Observations(by_season(totals[list(TOTALS)]), shares, sizes)

        return Stock(
            effort.index.unique("year").to_numpy(np.int64),
            lengths_mm,
            fished,
            observed("catch"),
            observed("survey"),
            assumptions,
        )
