"""`reflectance` against CDISORT at 16 streams, on the O2 A band with aerosol and cirrus."""

import nanodisort
import numpy as np
from threadpoolctl import threadpool_limits
from timing import SPECTROSCOPY, timed

from carbonsim.simulator.rt.reference import reflectance
from carbonsim.simulator.spectroscopy import cross_section, read_hitran

LINES = SPECTROSCOPY / "lines/O2_12880-13410.par.gz"
LAYERS = 24
POINTS = 2000
POINTS_AT_64_STREAMS = 100
SZA_DEG = 50.0
SURFACE_ALBEDO = 0.2
O2_COLUMN_PER_CM2 = 4.5e24

Layers = tuple[np.ndarray, ...]


def a_band_gas() -> np.ndarray:
    """The absorption optical depth of layers of equal mass across the band, shape (point, layer)."""
    wavenumber = np.linspace(12950.0, 13200.0, POINTS)
    pressure_hpa = 1013.25 * (np.arange(LAYERS) + 0.5) / LAYERS
    temperature_k = np.maximum(288.15 * (pressure_hpa / 1013.25) ** 0.19, 216.65)
    lines = read_hitran(LINES)
    sections = [
        cross_section(lines, wavenumber, *state) for state in zip(pressure_hpa, temperature_k, strict=True)
    ]
    return np.transpose(sections) * O2_COLUMN_PER_CM2 / LAYERS


def particle_depths() -> np.ndarray:
    """The optical depths of air, of aerosol in the lowest 2 km and of cirrus near 10 km, shape (layer, 3)."""
    extinction = np.zeros((LAYERS, 3))
    extinction[:, 0] = 0.026 / LAYERS
    extinction[-5:, 1] = 0.15 / 5
    extinction[5:7, 2] = 0.05 / 2
    return extinction


def a_band_layers() -> Layers:
    """Optical depth, single-scattering albedo and moments."""
    gas, extinction = a_band_gas(), particle_depths()
    scattering = extinction * [1.0, 0.92, 1.0]
    moments = np.array([0.0, 0.7, 0.8])[:, None] ** np.arange(65)
    moments[0, 2] = 0.1
    mixed = scattering @ moments
    depth = gas + extinction.sum(axis=1)
    return depth, mixed[:, 0] / depth, np.tile(mixed / mixed[:, :1], (POINTS, 1, 1))


def prepared_cdisort(layers: Layers, streams: int) -> nanodisort.BatchSolver:
    """A loaded batch solver that is asked for one radiance at one level, and nothing more."""
    depth, scattering_albedo, moments = layers
    solver = nanodisort.BatchSolver(nthreads=1)
    solver.nstr, solver.nlyr, solver.nmom = streams, LAYERS, moments.shape[2] - 1
    for count in ("ntau", "numu", "nphi"):
        setattr(solver, count, 1)
    for flag in ("usrtau", "usrang", "lamber", "quiet", "intensity_correction", "old_intensity_correction"):
        setattr(solver, flag, True)
    solver.umu0 = np.cos(np.radians(SZA_DEG))
    solver.set_utau(np.zeros(1))
    solver.set_umu(np.ones(1))
    solver.set_phi(np.zeros(1))
    solver.allocate(len(depth))
    solver.set_fbeam(np.full(len(depth), np.pi / solver.umu0))  # so that radiance is reflectance
    solver.set_albedo(np.full(len(depth), SURFACE_ALBEDO))
    solver.set_dtauc(depth)
    solver.set_ssalb(scattering_albedo)
    solver.set_pmom(np.asfortranarray(moments.T))
    return solver


def measure() -> list[dict]:
    """Time both solvers on the same points, and compare each with CDISORT at 64 streams."""
    layers = a_band_layers()
    peer = prepared_cdisort(layers, 16)
    sample = slice(None, None, POINTS // POINTS_AT_64_STREAMS)
    truth = prepared_cdisort(tuple(np.ascontiguousarray(array[sample]) for array in layers), 64)

    def ours() -> np.ndarray:
        return reflectance(*layers, SURFACE_ALBEDO, SZA_DEG, 0.0, 0.0, 16)

    def accuracy(result: np.ndarray) -> str:
        error = np.abs(np.ravel(result)[sample] / np.ravel(truth.uu) - 1).max()
        return f"at most {error:.1e} from 64 streams"

    with threadpool_limits(1):
        result, ours_s = timed(ours, 9)
        _, peer_s = timed(peer.solve, 3)
        truth.solve()
    return [
        {
            "work": f"reflectance, 16 streams, {LAYERS} layers, nadir, {POINTS} points",
            "peer": "CDISORT (nanodisort batch solver)",
            "ours_s": ours_s,
            "peer_s": peer_s,
            "must": 4,
            "aim": 15,
            "ours_accuracy": accuracy(result),
            "peer_accuracy": accuracy(peer.uu),
            "note": "HITRAN O2 A band with modelled aerosol and cirrus. Our time includes the input checks; "
            "the peer's leaves out loading its inputs. Errors are relative, against CDISORT on "
            f"{POINTS_AT_64_STREAMS} of the points.",
        }
    ]
