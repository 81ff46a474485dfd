"""A made-up bank, placed in the Gulf so that the preset of that name suits it."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

from udfs.types import BoolArray, FloatArray

CENTRE_KM = np.array([510.0, 5260.0])
HALF_AXES_KM = np.array([130.0, 90.0])
_WAVES = 60


@cache
def _to_degrees() -> Transformer:
    return Transformer.from_crs("EPSG:26920", "EPSG:4269", always_xy=True)


def degrees(xy_km: FloatArray) -> FloatArray:
    """Longitude and latitude, a row for each position."""
    return np.column_stack(_to_degrees().transform(*(1000 * xy_km).T))


def grid_km(cell_km: float, margin_km: float = 0.0) -> FloatArray:
    """The centres of square cells over the bank's bounding box."""
    reach_km = HALF_AXES_KM + margin_km
    axes = [np.arange(cell_km / 2 - half, half, cell_km) for half in reach_km]
    return CENTRE_KM + np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def is_on_bank(xy_km: FloatArray) -> BoolArray:
    return np.square((xy_km - CENTRE_KM) / HALF_AXES_KM).sum(axis=1) <= 1


def outline_km(first_turn: float = 0.0, last_turn: float = 1.0) -> FloatArray:
    """An arc of the bank's edge, anticlockwise from the east."""
    angles = (
        2 * np.pi * np.linspace(first_turn, last_turn, 120, endpoint=last_turn - first_turn < 1)
    )
    return CENTRE_KM + HALF_AXES_KM * np.column_stack([np.cos(angles), np.sin(angles)])


def depth_m(xy_km: FloatArray) -> FloatArray:
    """A shelf that deepens to the north-east, crossed by valleys."""
    east, north = (xy_km - CENTRE_KM).T
    return 85 + 0.15 * east + 0.2 * north + 14 * np.sin(east / 17) * np.cos(north / 23)


class Patches:
    """A smooth random field of variance one, as a sum of waves."""

    def __init__(self, rng: np.random.Generator, scale_km: float) -> None:
        self._frequencies = rng.normal(0, 1 / scale_km, (2, _WAVES))
        self._phases = rng.uniform(0, 2 * np.pi, _WAVES)

    def at(self, xy_km: FloatArray) -> FloatArray:
        waves = np.cos(xy_km @ self._frequencies + self._phases)
        return waves.sum(axis=1) * np.sqrt(2 / _WAVES)


def write_bathymetry(path: Path) -> Path:
    xy_km = grid_km(2.0, margin_km=6.0)
    table = pd.DataFrame(degrees(xy_km).round(4), columns=["longitude", "latitude"])
    table.assign(depth_m=depth_m(xy_km).round(1)).to_csv(path, index=False)
    return path


def write_polygons(path: Path, outlines_km: Mapping[str, FloatArray]) -> Path:
    """GeoJSON, with each polygon's name in the field `name`."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [degrees(np.vstack([ring, ring[:1]])).round(6).tolist()],
            },
        }
        for name, ring in outlines_km.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return path
