"""Writes made-up rows to a file in the workspace, and loads it."""

import pandas as pd

from loaders.spec import ReadOptions
from warehouse.loading.load import load_files


def load(workspace, kind, rows, **options):
    pd.DataFrame(rows).to_csv(path := workspace.root / f"{kind}.csv", index=False)
    return load_files(workspace, kind, [path], ReadOptions(**options), on_overlap="add")
