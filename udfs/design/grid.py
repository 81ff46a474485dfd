"""Lays a square grid over a polygon, chooses its cells and draws points in them.

The geometry is DuckDB's: `outline` is a projected polygon in km, as WKB.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from udfs.errors import EstimationError
from udfs.types import BoolArray, FloatArray

_MOST_SQUARES = 2_000_000
# Rounding leaves a full square a hair short of 1, and one that only touches a hair over 0.
_TOLERANCE = 1e-9
_ORIGINS_TRIED, _HALVINGS = 50, 24
_BATCH, _MOST_BATCHES = 64, 2000


@dataclass(frozen=True)
class Grid:
    side_km: float
    # One row per square that overlaps the polygon, snaking from row to row: grid_row,
    # grid_column, the share of it inside, that piece as WKB, and the piece's bounds.
    cells: pd.DataFrame


class Surveyor:
    def __init__(self, connection: DuckDBPyConnection, outline: bytes, seed: int) -> None:
        self.connection, self.outline = connection, outline
        self.rng = np.random.default_rng(seed)
        self.area_km2, *self.bounds_km = connection.execute(
            """select st_area(g), st_xmin(g), st_ymin(g), st_xmax(g), st_ymax(g)
            from (select st_geomfromwkb(?) as g)""",
            [outline],
        ).fetchall()[0]

    def sampled_grid(self, n_stations: int) -> tuple[Grid, BoolArray]:
        """Squares of one station's share of the area. Every full one is chosen, and a partial one
        with a chance equal to its share inside, so that every place is equally likely."""
        grid = self._grid(math.sqrt(self.area_km2 / n_stations), self.rng.random(2))
        return grid, choose_in_proportion(grid.cells["share"].to_numpy(), self.rng)

    def covering_grid(self, n_stations: int) -> tuple[Grid, BoolArray]:
        """Squares of the size at which exactly this many overlap the polygon, all chosen."""
        west, south, east, north = self.bounds_km
        for _ in range(_ORIGINS_TRIED):
            offset = self.rng.random(2)
            small_km = math.sqrt(self.area_km2 / (n_stations + 1))
            large_km = 10 * max(east - west, north - south)
            for _ in range(_HALVINGS):
                grid = self._grid(math.sqrt(small_km * large_km), offset)
                if len(grid.cells) == n_stations:
                    return grid, np.ones(n_stations, bool)
                if len(grid.cells) > n_stations:
                    small_km = grid.side_km
                else:
                    large_km = grid.side_km
        raise EstimationError(
            f"No square grid covers the polygon with exactly {n_stations} cells. Ask for a few "
            "more or fewer stations."
        )

    def points(self, cells: pd.DataFrame, per_cell: int) -> FloatArray:
        """(cell, point, xy): uniform in each piece, by drawing in its bounds until one is in it."""
        found: list[list[FloatArray]] = [[] for _ in range(len(cells))]
        low, high = cells[["west", "south"]].to_numpy(), cells[["east", "north"]].to_numpy()
        pieces = pd.DataFrame({"cell": range(len(cells)), "piece": cells["piece"].to_numpy()})
        for _ in range(_MOST_BATCHES):
            short = [cell for cell, own in enumerate(found) if len(own) < per_cell]
            if not short:
                return np.array([own[:per_cell] for own in found])
            cell_of = np.repeat(short, _BATCH)
            xy_km = self.rng.uniform(low[cell_of], high[cell_of])
            tries = pd.DataFrame({"cell": cell_of, "x": xy_km[:, 0], "y": xy_km[:, 1]})
            inside = (
                self.connection.from_df(tries.reset_index())
                .set_alias("tries")
                .join(self.connection.from_df(pieces).set_alias("pieces"), "cell")
                .filter("st_contains(st_geomfromwkb(piece), st_point(x, y))")
                .select('"index"')
            )
            for (index,) in sorted(inside.fetchall()):
                found[cell_of[index]].append(xy_km[index])
        raise EstimationError("A cell is too thin a sliver to hold a station. Try another seed.")

    def _grid(self, side_km: float, offset: FloatArray) -> Grid:
        """The origin lies `offset` squares to the south-west of the polygon's bounds."""
        origin = np.array(self.bounds_km[:2]) - side_km * offset
        n_columns, n_rows = np.ceil((np.array(self.bounds_km[2:]) - origin) / side_km)
        if n_columns * n_rows > _MOST_SQUARES:
            raise EstimationError(
                f"The polygon's bounds would hold over {_MOST_SQUARES:,} squares. Ask for fewer "
                "stations, or design each of its parts on its own."
            )
        # Cutting the polygon into rows first keeps each square's intersection small.
        cells = (
            self.connection.execute(
                f"""
            with strips as materialized (
                select r, st_intersection(st_geomfromwkb($outline), st_makeenvelope(
                    $x, $y + r * $side, $x + $columns * $side, $y + (r + 1) * $side
                )) as strip
                from range($rows) as grid_rows (r)
            ), pieces as (
                select r, c, st_collectionextract(st_intersection(strip, st_makeenvelope(
                    $x + c * $side, $y + r * $side, $x + (c + 1) * $side, $y + (r + 1) * $side
                )), 3) as g
                from strips, range($columns) as grid_columns (c)
            )
            select r + 1 as grid_row, c + 1 as grid_column, st_area(g) / $side ** 2 as share,
                st_aswkb(g)::blob as piece,
                st_xmin(g) as west, st_ymin(g) as south, st_xmax(g) as east, st_ymax(g) as north
            from pieces where share > {_TOLERANCE} order by r, if(r % 2 = 0, c, -c)
            """,
                {
                    "outline": self.outline,
                    "x": origin[0],
                    "y": origin[1],
                    "side": side_km,
                    "rows": int(n_rows),
                    "columns": int(n_columns),
                },
            )
            .to_arrow_table()
            .to_pandas()
        )
        cells.loc[cells["share"] > 1 - _TOLERANCE, "share"] = 1.0
        return Grid(side_km, cells)


def choose_in_proportion(share: FloatArray, rng: np.random.Generator) -> BoolArray:
    """Systematic sampling along the cells: each is chosen with a chance equal to its share, and
    their number is the sum of the shares, which must be whole."""
    is_chosen = share == 1
    partial = np.flatnonzero(~is_chosen)
    if n_wanted := round(share[partial].sum()):
        ends = np.cumsum(share[partial])
        marks = (rng.random() + np.arange(n_wanted)) * ends[-1] / n_wanted
        is_chosen[partial[np.searchsorted(ends, marks)]] = True
    return is_chosen
