"""Draws gridded values, outlines and the coastline in the region's projection."""

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.image import AxesImage
from pyproj import Transformer
from scipy.spatial import KDTree

from udfs.types import FloatArray
from warehouse.report.page import Page
from warehouse.settings.base import AUTO
from warehouse.settings.sections.region import RegionSettings

_MARGIN_KM = 12.0
_PIXELS_ACROSS = 500


def _region_in_force(page: Page) -> RegionSettings:
    """The settings, with the projection and limits that the survey derived if they left them."""
    region = page.settings.section(RegionSettings)
    if region.projected_crs != AUTO and region.longitude_range != (-180, 180):
        return region
    (row,) = page.query("from marts.survey_region").itertuples()
    derived = {"longitude_range": (row.west, row.east), "latitude_range": (row.south, row.north)}
    return region.model_copy(update={"projected_crs": row.projected_crs, **derived})


def outer_rings(
    page: Page, polygon_set: str, box: Sequence[float] = (-180, -90, 180, 90)
) -> list[FloatArray]:
    """In degrees, cut to a box: west, south, east and north."""
    query = """select st_asgeojson(part.geom)::varchar as shape from (
            select unnest(st_dump(st_intersection(geometry, st_makeenvelope(?, ?, ?, ?)))) part
            from raw.polygons where polygon_set = ?
        ) where st_dimension(part.geom) = 2 and not st_isempty(part.geom)"""
    shapes = page.query(query, *box, polygon_set)["shape"]
    return [np.array(json.loads(shape)["coordinates"][0], float)[:, :2] for shape in shapes]


class Basemap:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._region = region = _region_in_force(page)
        self._to_metres = Transformer.from_crs(
            region.geographic_crs, region.projected_crs, always_xy=True
        )

    @cached_property
    def _coast(self) -> list[FloatArray]:
        return self._rings("coastline")

    @cached_property
    def _outlines(self) -> list[FloatArray]:
        return self._rings("kriging")

    def _rings(self, polygon_set: str) -> list[FloatArray]:
        """Outer rings in km, cut to the region, beyond which the projection fails."""
        rings = (r for box in self._region.boxes for r in outer_rings(self._page, polygon_set, box))
        return [np.column_stack(self._to_metres.transform(*ring.T)) / 1000 for ring in rings]

    def grid(self, axes: Axes, nodes: pd.DataFrame, column: str, **style: Any) -> AxesImage:
        """`nodes` are the centres of one grid, with x_km and y_km. It may be turned or uneven."""
        xy_km = nodes[["x_km", "y_km"]].to_numpy()
        tree = KDTree(xy_km)
        # To the fourth neighbour: the longer side of a cell that is not square.
        cell_km = float(np.median(tree.query(xy_km, min(4, len(xy_km)) + 1)[0][:, -1]))
        cell_km = cell_km if np.isfinite(cell_km) else _MARGIN_KM
        low, high = xy_km.min(axis=0) - cell_km / 2, xy_km.max(axis=0) + cell_km / 2
        steps = (xy_km - xy_km[0]) / cell_km
        is_square = np.allclose(steps, np.rint(steps), atol=1e-3)
        pixel_km = cell_km if is_square else (high - low).max() / _PIXELS_ACROSS
        centres = (np.arange(low[i] + pixel_km / 2, high[i], pixel_km) for i in (0, 1))
        pixels = np.stack(np.meshgrid(*centres), axis=-1)
        nearest = tree.query(pixels, distance_upper_bound=0.72 * cell_km)[1]
        values = np.append(nodes[column].to_numpy(float), np.nan)[nearest]
        extent = (low[0], high[0], low[1], high[1])
        return axes.imshow(values, origin="lower", extent=extent, interpolation="none", **style)

    def frame(self, axes: Axes, places: pd.DataFrame) -> None:
        """Outlines and land, in a window around `places`."""
        axes.add_collection(LineCollection(self._outlines, colors="#444444", linewidths=0.4))
        land = PolyCollection(
            self._coast, facecolors="#e3ded3", edgecolors="#8c877c", linewidths=0.3
        )
        axes.add_collection(land)
        axes.set_xlim(places["x_km"].min() - _MARGIN_KM, places["x_km"].max() + _MARGIN_KM)
        axes.set_ylim(places["y_km"].min() - _MARGIN_KM, places["y_km"].max() + _MARGIN_KM)
        axes.set_aspect("equal")
        axes.locator_params(nbins=4)
        axes.spines[:].set_visible(True)

    def label(self, figure: Any) -> None:
        figure.supxlabel(self._page.t("Easting (km)", "Abscisse est (km)"))
        figure.supylabel(self._page.t("Northing (km)", "Ordonnée nord (km)"))
