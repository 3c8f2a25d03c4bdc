"""The areas that places lie in, worked out from their coordinates and the shipped list of towns."""

from __future__ import annotations

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from autoten_core.data.arrays import Floats

EARTH_RADIUS_KM = 6371
# A place takes the country of the nearest town, unless that is further off than this.
FURTHEST_TOWN_KM = 600
# Places that all lie this close together are also told apart by the points of the compass.
LOCAL_KM = 150
SIDES = ("East", "North-east", "North", "North-west", "West", "South-west", "South", "South-east")
COMPASSES = {"side": SIDES, "broad side": SIDES[::2]}


@cache
def towns() -> pd.DataFrame:
    """Name, latitude, longitude, country and continent, the largest town first."""
    path = files("autoten_core") / "figures" / "outlines" / "towns.csv.gz"
    with path.open("rb") as file:
        return pd.read_csv(file, compression="gzip", keep_default_na=False)


def areas(positions: Floats, weights: Floats) -> dict[str, pd.Series]:
    """Each place's country and continent; and within one city, its side of the weighted middle."""
    known = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if not len(known):
        return {}
    distances, nearest = _tree().query(_points(positions[known]))
    near = distances <= FURTHEST_TOWN_KM
    table = towns().iloc[nearest[near]].set_axis(known[near])[["country", "continent"]]
    found = dict(table.reindex(range(len(positions))).astype(object).items())
    for name, compass in COMPASSES.items():
        if sides := _sides(positions[known], weights[known], compass):
            found[name] = pd.Series(sides, known, dtype=object).reindex(range(len(positions)))
    return found


def _sides(positions: Floats, weights: Floats, compass: tuple[str, ...]) -> list[str]:
    """The nearest fifth of the data is the centre. Empty unless the data is local."""
    if not weights.any():
        return []
    middle = np.quantile(positions, 0.5, axis=0, weights=weights, method="inverted_cdf")
    north, east = (EARTH_RADIUS_KM * np.radians(positions - middle)).T
    east = east * np.cos(np.radians(middle[0]))
    distances = np.hypot(north, east)
    inner, outer = np.quantile(distances, [0.2, 0.95], weights=weights, method="inverted_cdf")
    if outer > LOCAL_KM:
        return []
    turns = np.arctan2(north, east) / (2 * np.pi)
    sectors = np.round(turns * len(compass)).astype(int) % len(compass)
    return np.where(distances <= inner, "Centre", np.array(compass)[sectors]).tolist()


@cache
def _tree() -> KDTree:
    return KDTree(_points(towns()[["latitude", "longitude"]].to_numpy()))


def _points(positions: Floats) -> Floats:
    """Points in space, in km, so that distances hold across the date line and at the poles."""
    north, east = np.radians(positions).T
    unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS_KM * np.column_stack(unit)
