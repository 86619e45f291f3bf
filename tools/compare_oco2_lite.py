"""Simulate OCO-2 over the region of some Lite soundings, and print its errors beside theirs by SZA.

    python tools/compare_oco2_lite.py LITE.csv.gz SPECTROSCOPY_FOLDER

The table has the columns sounding_id, latitude, longitude, xco2, xco2_uncertainty and sza_computed.
docs/physics/verification.md holds the result.
"""

import itertools
import sys

import numpy as np
import pandas as pd

from carbonsim import load_study
from carbonsim.analysis.correction.noisy import split_draws, with_draws
from carbonsim.analysis.level2.soundings import usual_atmosphere
from carbonsim.errorparam import L2eSettings
from carbonsim.errorparam.drawing import day_candidates, draw_soundings
from carbonsim.errorparam.network.inputs import scenes_of
from carbonsim.scenes import Scene

EDGES_DEG = (0, 30, 40, 50, 60, 68)
IN_EACH_BIN = 16
LOG_AOD_SIGMA = 0.5  # of ACOS, about a monthly climatology


def robust_spread(values: np.ndarray) -> float:
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def neighbour_scatter(lite: pd.DataFrame) -> float:
    """From the differences of one footprint's successive frames, which are a third of a second apart."""
    frames = lite.assign(footprint=lite["sounding_id"] % 10, tenths=lite["sounding_id"] // 10)
    steps = frames.sort_values("tenths").groupby("footprint")[["tenths", "xco2"]].diff()
    return robust_spread(steps["xco2"][steps["tenths"] <= 4].to_numpy()) / np.sqrt(2)


def scenes_over(lite: pd.DataFrame, base: Scene) -> list[Scene]:
    """The good nadir soundings of a year over the table's region, in random order."""
    region = {"south": lite["latitude"].min(), "north": lite["latitude"].max()}
    region |= {"west": lite["longitude"].min(), "east": lite["longitude"].max()}
    l2e, oco2 = L2eSettings(region=region, thinning=5), load_study("oco2-sounding").instrument
    drawn = draw_soundings(
        (day_candidates(oco2.orbit, oco2.swath, l2e, 0, 2000, day) for day in l2e.days()), 2000
    )
    months = pd.DatetimeIndex(drawn["time"]).month
    return [
        scene.replace(latitude=float(latitude), atmosphere=usual_atmosphere(latitude, month))
        for scene, latitude, month in zip(scenes_of(drawn, base), drawn["latitude"], months, strict=True)
    ]


def main(table: str, spectroscopy: str) -> None:
    lite, acos = pd.read_csv(table), load_study("oco2-sounding")
    scenes = scenes_over(lite, acos.scenes.base)
    print("SZA | Lite: reported, scatter | ours: posterior, noise, noise and departures, converged")
    for number, (low, high) in enumerate(itertools.pairwise(EDGES_DEG)):
        own = [scene for scene in scenes if low <= scene.sza < high]
        aod, share = float(np.mean([scene.aod for scene in own])), acos.retrieval.besd.extended.coarse_share
        changes = {
            "spectroscopy": spectroscopy,
            "truth.nature": "realistic",
            "radiative_transfer.pseudo_spherical": True,
            "retrieval.prior.aod": aod,
            "retrieval.besd.extended.fine_aerosol.optical_depth": LOG_AOD_SIGMA * (1 - share) * aod,
            "retrieval.besd.extended.coarse_aerosol.optical_depth": LOG_AOD_SIGMA * share * aod,
        }
        chain = with_draws(load_study("oco2-sounding", changes), number)
        clean, noisy = split_draws(chain.retrieve(chain.simulate(own[:IN_EACH_BIN], number)))
        errors = (noisy["xco2"] - clean["xco2_true"]).to_numpy()[clean["converged"]]
        theirs = lite[lite["sza_computed"].between(low, high, inclusive="left")]
        figures = (
            theirs["xco2_uncertainty"].median(),
            neighbour_scatter(theirs),
            float(clean["xco2_posterior"].median()),
            float(clean["xco2_random"].median()),
            robust_spread(errors[np.isfinite(errors)]),
        )
        print(f"{low}-{high}", *(f"{value:.2f}" for value in figures), len(errors), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
