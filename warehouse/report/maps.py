"""Draws gridded values, outlines and the coastline in the region's projection."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.image import AxesImage
from pyproj import Transformer

from udfs.types import FloatArray
from warehouse.report.page import Page
from warehouse.settings.sections.region import RegionSettings

_MARGIN_KM = 12.0


class Basemap:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._region = region = page.settings.section(RegionSettings)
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
        (west, east), (south, north) = self._region.longitude_range, self._region.latitude_range
        shapes = self._page.query(
            """select st_asgeojson(part.geom)::varchar as shape from (
                select unnest(st_dump(st_intersection(geometry, st_makeenvelope(?, ?, ?, ?)))) part
                from raw.polygons where polygon_set = ?
            ) where st_dimension(part.geom) = 2 and not st_isempty(part.geom)""",
            *(west, south, east, north, polygon_set),
        )["shape"]
        rings = (np.array(json.loads(shape)["coordinates"][0])[:, :2] for shape in shapes)
        return [np.column_stack(self._to_metres.transform(*ring.T)) / 1000 for ring in rings]

    def grid(self, axes: Axes, nodes: pd.DataFrame, column: str, **style: Any) -> AxesImage:
        """`nodes` are the centres of one square grid, with x_km and y_km."""
        x_km, y_km = nodes["x_km"].to_numpy(), nodes["y_km"].to_numpy()
        cell_km = np.concatenate([np.diff(np.unique(x_km)), np.diff(np.unique(y_km))]).min()
        across, up = (np.rint((km - km.min()) / cell_km).astype(int) for km in (x_km, y_km))
        values = np.full((up.max() + 1, across.max() + 1), np.nan)
        values[up, across] = nodes[column]
        half = cell_km / 2
        extent = (x_km.min() - half, x_km.max() + half, y_km.min() - half, y_km.max() + half)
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
