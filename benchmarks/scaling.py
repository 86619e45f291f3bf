"""CPU time and peak memory of each kind of study, at one size and at ten times that.

    python benchmarks/scaling.py [KIND ...] [--share 0.05] [--out DIR]

The first size is that of the kind's preset, times --share. Each run has one worker and a process of its own.
"""

import argparse
import importlib
import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import carbonsim
from carbonsim.studies import KINDS, study_class

Keys = dict[str, Any]


class Kind(NamedTuple):
    unit: str
    usual: int
    least: int
    study: Callable[[int, Callable[[str], Path]], Keys]
    """The study of a size, given the folder in which each earlier kind has run."""
    needs: tuple[str, ...] = ()


def _scenes(count: int) -> Keys:
    ranges = {"sza": [10, 70], "aod": [0.05, 0.2], "cod": [0.01, 0.1], "cth": [7, 13]}
    ranges |= {"albedo_nir": [0.1, 0.4], "albedo_swir1": [0.1, 0.4]}
    return {"cases": None, "grid": None, "random": {"count": count, "ranges": ranges}}


def _period(days: int, start: str = "2008-03-01") -> Keys:
    return {"start": start, "end": str(np.datetime64(start) + days - 1)}


def _fitted(folder: Callable[[str], Path]) -> Path:
    return folder("mission") / "error_model.json"


def _pseudo(_: int, folder: Callable[[str], Path]) -> Keys:
    path = folder("l2e").with_name("model.nc")
    grid = {"lat": np.linspace(-90, 90, 46), "lon": np.arange(0.0, 360, 5)}
    xr.DataArray(400.0, grid, list(grid), "co2", {"units": "ppm"}).to_netcdf(path, engine="h5netcdf")
    model = {"path": path, "variable": "co2"}
    return {"kind": "pseudo-observations", "l2e": folder("l2e"), "gas": "xco2", "model": model}


def _catalogue(sites: int, folder: Callable[[str], Path]) -> Keys:
    path, places = folder("mission").with_name("sites.csv"), np.random.default_rng(0).random((sites, 2))
    rows = [f"site {n},{45 + 10 * y:.3f},{25 + 90 * x:.3f},10" for n, (y, x) in enumerate(places)]
    path.write_text("\n".join(["name,latitude,longitude,emission_mt_yr", *rows]))
    catalogue = {"file": path, "satellites": [1], "l2e": _period(60)}
    return {"kind": "catalogue", "error_model": {"file": _fitted(folder)}, "catalogue": catalogue}


_REGRESSION = {"kind": "regression", "check_soundings": 0}
_FEW_SWEEPS = dict.fromkeys(("sza", "aod", "aerosol_types", "cod", "cloud_fraction", "elevation_km"), ())
STUDIES = {
    "mission": Kind("scenes", 360, 12, lambda n, _: {"scenes": _scenes(n), "error_model": _REGRESSION}),
    "retrieve": Kind(
        "spectra",
        360,
        12,
        lambda _, at: {"kind": "retrieve", "spectra": at("mission") / "spectra"},
        ("mission",),
    ),
    "error-model": Kind(
        "scenes",
        360,
        12,
        lambda _, at: {"kind": "error-model", "scenarios": at("mission") / "scenarios.nc"},
        ("mission",),
    ),
    "l2e": Kind(
        "days",
        30,
        2,
        lambda n, at: {"kind": "l2e", "coefficients": _fitted(at), "l2e": _period(n) | {"thinning": 30}},
        ("mission",),
    ),
    "pseudo-observations": Kind("days", 30, 2, _pseudo, ("mission", "l2e")),
    "emissions": Kind(
        "days",
        366,
        20,
        lambda n, at: {
            "extends": "power-plant",
            "error_model": {"file": _fitted(at)},
            "emissions": {"l2e": _period(n)},
        },
        ("mission",),
    ),
    "catalogue": Kind("sites", 1000, 10, _catalogue, ("mission",)),
    "fluorescence": Kind("scenes", 180, 4, lambda n, _: {"extends": "fluorescence", "scenes": _scenes(n)}),
    "trade": Kind(
        "factors",
        9,
        2,
        lambda n, _: {"extends": "trade-snr", "sweep": {"snr": {"scale": {"count": n}}, "bands": None}},
    ),
    "budget": Kind("scenes", 5, 1, lambda n, _: {"extends": "error-budget", "scenes": _scenes(n)}),
    "algorithms": Kind(
        "noise draws",
        300,
        10,
        lambda n, _: {
            "extends": "sciamachy",
            "sweeps": _FEW_SWEEPS,
            "noise_draws": {"count": n, "dark_count": n},
        },
    ),
    "level2": Kind(
        "tenths of the preset's scan lines, on three days",
        10,
        2,
        lambda n, _: {
            "extends": "sciamachy-month",
            "footprints": {"end": "2003-01-03", "thinning": max(round(200 / n), 1)},
        },
    ),
    "validation": Kind(
        "days", 365, 36, lambda n, _: {"extends": "validation", "simulation": {"days": n, "retrievals": 70}}
    ),
    # A study has at most eight sites and eight angles, so there is no size beyond these.
    "fts": Kind(
        "kernels",
        2,
        2,
        lambda n, _: {
            "kind": "fts",
            "sza": np.linspace(30, 70, min(n, 5)).tolist(),
            "sites": {f"site {k}": 0.5 * k for k in range(max(n // 5, 1))},
        },
    ),
}


def measured(study: Keys, out: Path) -> tuple[float, float]:
    """CPU seconds and the peak of resident gigabytes of a run, in a copy of this process."""
    if (child := os.fork()) == 0:
        try:
            carbonsim.run(study, out, jobs=1, overwrite=True, progress=False)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    _, status, usage = os.wait4(child, 0)
    kilobyte = 1 if sys.platform == "darwin" else 1024
    return (np.nan, np.nan) if status else (usage.ru_utime + usage.ru_stime, usage.ru_maxrss * kilobyte / 1e9)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("kinds", nargs="*", help=f"of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--share", type=float, default=1.0, help="of the usual size, for the first run")
    parser.add_argument("--out", type=Path, help="keep the runs here, and reuse those that others need")
    parser.add_argument("--warm", action="store_true", help="the caches are full: make no run to fill them")
    options = parser.parse_args()
    if unknown := {*options.kinds, *KINDS} - set(STUDIES):
        parser.error(f"there is no study of the kind {', '.join(unknown)}")
    warnings.simplefilter("ignore")
    importlib.import_module("carbonsim.running")
    for name in KINDS:
        study_class(name)
    print("| Kind | Sizes | CPU time | Ratio | Peak memory |\n|---|---|---|---|---|", flush=True)
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        root, asked = (options.out or Path(scratch)).absolute(), options.kinds or list(STUDIES)
        missing = {
            n for name in asked for n in STUDIES[name].needs if not (root / "10" / n / "report.html").exists()
        }
        for name, kind in STUDIES.items():
            if name not in {*asked, *missing}:
                continue
            size, runs = max(round(kind.usual * options.share), kind.least), {}
            for factor in (1, 10) if options.warm else (1, 1, 10):
                folder = root / str(factor)
                folder.mkdir(parents=True, exist_ok=True)
                runs[factor] = measured(kind.study(factor * size, folder.joinpath), folder / name)
            (seconds, memory), (more_seconds, more_memory) = runs.values()
            failed |= bool(np.isnan(seconds + more_seconds))
            print(
                f"| `{name}` | {size:,} and {10 * size:,} {kind.unit} "
                f"| {seconds:.1f} and {more_seconds:.1f} s "
                f"| {more_seconds / seconds:.1f} | {memory:.2f} and {more_memory:.2f} GB |",
                flush=True,
            )
    sys.exit(failed)


if __name__ == "__main__":
    main()
