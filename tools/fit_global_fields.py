"""Fit the weights `FITTED` of scenes/fields/climate.py, and print them.

    python tools/fit_global_fields.py SENTINEL2.nc MERRA2.nc

The first file has the monthly `clear_200m` and `clear_2km` of Frankenberg et al. (2024) on a grid of one
degree; the second has the monthly `aod550`. The fit sees only `fitted_cells`, so the others can judge it.
It compares square roots, so that small clear shares and clean air count beside large values.
"""

import datetime
import sys

import numpy as np
import xarray as xr
from scipy.optimize import least_squares
from scipy.special import ndtr, ndtri

from carbonsim.scenes.fields.climate import FITTED, terms
from carbonsim.scenes.fields.clouds import at_local_time, cell_shift, field_spread
from carbonsim.scenes.fields.places import Places
from carbonsim.scenes.fields.tables import LATITUDE, LONGITUDE, climate_table

OVERPASS_S = 10.5 * 3600
# South, north, west and east.
REGIONS = {
    "Amazon": (-8, 2, -72, -52),
    "Eastern United States": (32, 43, -92, -78),
    "Eastern China": (25, 40, 105, 120),
    "Central Europe": (45, 55, 0, 25),
    "Sahara": (18, 30, -10, 30),
    "Australia": (-30, -20, 120, 145),
}


def land_within(south: float, north: float, west: float = -180, east: float = 180) -> np.ndarray:
    box = np.outer((south < LATITUDE) & (north > LATITUDE), (west < LONGITUDE) & (east > LONGITUDE))
    return box & (climate_table("land_share") > 0.9)


def fitted_cells() -> np.ndarray:
    """Land within 60 degrees on the black squares of a chessboard of 15 degrees, less the named regions."""
    black = (LATITUDE[:, None] // 15 + LONGITUDE // 15) % 2 == 0
    return land_within(-60, 60) & black & ~np.any([land_within(*box) for box in REGIONS.values()], axis=0)


def design(field: str, used: np.ndarray) -> np.ndarray:
    """The terms of a field in the `used` months and cells, shape (cell, term)."""
    months = [terms(datetime.date(2008, month, 15)) for month in range(1, 13)]
    shape = used.shape[1:]
    return np.transpose(
        [np.array([np.broadcast_to(m[name], shape) for m in months])[used] for name in FITTED[field]]
    )


def root_area(used: np.ndarray) -> np.ndarray:
    return np.sqrt(np.cos(np.radians(LATITUDE[np.nonzero(used)[1]])))


def fit_clouds(clear: dict[float, np.ndarray]) -> dict[str, np.ndarray]:
    """`clear` holds the measured shares by the footprint's side in km."""
    used = fitted_cells() & np.isfinite(sum(clear.values()))
    cloud, broken, weight = design("cloud", used), design("brokenness", used), root_area(used)
    overpass, count = Places.from_degrees(0, 0, OVERPASS_S), cloud.shape[1]

    def misfit(x: np.ndarray) -> np.ndarray:
        threshold, brokenness = ndtri(at_local_time(ndtr(cloud @ x[:count]), overpass)), broken @ x[count:]
        slope = brokenness / field_spread(brokenness)
        ours = ndtr(-threshold - slope * cell_shift(np.array(list(clear))[:, None]))
        return np.ravel(weight * (np.sqrt(ours) - np.sqrt([share[used] for share in clear.values()])))

    best = least_squares(misfit, np.r_[np.zeros(count), np.ones(broken.shape[1])]).x
    return {"cloud": best[:count], "brokenness": best[count:]}


def fit_aerosol(aod: np.ndarray) -> dict[str, np.ndarray]:
    used = fitted_cells() & np.isfinite(aod)
    parts, weight = design("aod", used), root_area(used)
    start = np.ones(parts.shape[1])
    return {
        "aod": least_squares(
            lambda x: weight * (np.sqrt(parts @ x) - np.sqrt(aod[used])), start, bounds=(0, 9)
        ).x
    }


def main(sentinel2: str, merra2: str) -> None:
    clear = xr.load_dataset(sentinel2)
    with xr.open_dataset(merra2) as merra:
        aod = merra.aod550.interp(lat=LATITUDE, lon=LONGITUDE).values
    fitted = fit_clouds({0.2: clear.clear_200m.values, 2.0: clear.clear_2km.values}) | fit_aerosol(aod)
    print({field: dict(zip(FITTED[field], x.round(3).tolist(), strict=True)) for field, x in fitted.items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
