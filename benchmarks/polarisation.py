"""`stokes_reflectance` against SASKTRAN2 at 16 streams, on the O2 A band with aerosol and cirrus."""

from collections.abc import Callable
from functools import partial

import numpy as np
import sasktran2 as sk
from reflectance import LAYERS, POINTS, SURFACE_ALBEDO, SZA_DEG, Layers, a_band_gas, particle_depths
from threadpoolctl import threadpool_limits
from timing import timed

from carbonsim.scenes import particle_optics
from carbonsim.simulator import stokes_reflectance

STREAMS = 16
LAYER_M = 1000.0
# Viewing zenith and azimuth angle, the azimuth terms that the peer sums, and the number of points.
VIEWS = {"nadir": (0.0, 0.0, 3, 128), "30° off nadir": (30.0, 60.0, STREAMS, 32)}


def scaled_layers(gas: np.ndarray) -> Layers:
    """Both solvers get layers that delta-M has scaled already, so that they solve the same equations."""
    kinds = [particle_optics(kind) for kind in ("air", "continental_average", "ice")]
    nm = np.array([760.0])
    albedo = np.array([kind.single_scattering_albedo(nm)[0] for kind in kinds])
    greek = np.array([kind.greek(nm, STREAMS + 1)[0] for kind in kinds])
    peak = greek[:, STREAMS, 0] / (2 * STREAMS + 1)
    degree = np.arange(STREAMS)
    forward = (2 * degree + 1)[:, None] * np.stack(
        [degree >= 0, degree >= 2, degree >= 2, degree < 0], axis=1
    )
    extinction = particle_depths()
    mixed = np.tensordot(extinction * albedo, greek[:, :STREAMS] - peak[:, None, None] * forward, 1)
    depth = gas + extinction @ (1 - albedo * peak)
    return depth, mixed[:, 0, 0] / depth, np.tile(mixed / mixed[:, :1, :1], (len(gas), 1, 1, 1))


def prepared_sasktran(layers: Layers, vza_deg: float, raa_deg: float, terms: int) -> Callable[[], np.ndarray]:
    """A call for I, Q and U along one ray, without derivatives."""
    depth, scattering_albedo, greek = layers
    config = sk.Config()
    config.num_threads, config.num_stokes, config.num_forced_azimuth = 1, 3, terms
    config.num_streams = config.num_singlescatter_moments = STREAMS
    config.input_validation_mode = sk.InputValidationMode.Disabled
    config.multiple_scatter_source = sk.MultipleScatterSource.DiscreteOrdinates
    config.single_scatter_source = sk.SingleScatterSource.DiscreteOrdinates
    sun, view = np.cos(np.radians([SZA_DEG, vza_deg]))
    shape = sk.InterpolationMethod.LowerInterpolation, sk.GeometryType.PlaneParallel
    geometry = sk.Geometry1D(sun, 0.0, 6.371e6, LAYER_M * np.arange(LAYERS + 1), *shape)
    rays = sk.ViewingGeometry()
    rays.add_ray(sk.GroundViewingSolar(sun, np.radians(raa_deg), view, 2e5))
    atmosphere = sk.Atmosphere(geometry, config, numwavel=len(depth), calculate_derivatives=False)
    levels = np.append(np.arange(LAYERS)[::-1], 0)
    atmosphere.storage.total_extinction[:] = depth.T[levels] / LAYER_M
    atmosphere.storage.ssa[:] = scattering_albedo.T[levels]
    for name, coefficients in zip(("a1", "a2", "a3", "b1"), greek.T, strict=True):
        getattr(atmosphere.leg_coeff, name)[:] = coefficients[:, levels]
    atmosphere.surface.albedo[:] = SURFACE_ALBEDO
    engine = sk.Engine(config, geometry, rays)
    return lambda: np.pi / sun * engine.calculate_radiance(atmosphere)["radiance"].values[:, 0]


def measure() -> list[dict]:
    """Time both solvers on the same points, and compare them with each other."""
    gas, rows = a_band_gas(), []
    for name, (vza_deg, raa_deg, terms, points) in VIEWS.items():
        layers = scaled_layers(gas[np.linspace(0, POINTS - 1, points).astype(int)])
        solve = partial(stokes_reflectance, *layers, SURFACE_ALBEDO, SZA_DEG, vza_deg, raa_deg, STREAMS)
        with threadpool_limits(1):
            ours, ours_s = timed(solve, 5)
            theirs, peer_s = timed(prepared_sasktran(layers, vza_deg, raa_deg, terms), 2)
        difference = np.abs((ours - theirs) / theirs[:, :1]).max()
        rows.append(
            {
                "work": f"stokes_reflectance, {STREAMS} streams, {LAYERS} layers, {name}, {points} points",
                "peer": "SASKTRAN2, three Stokes components",
                "ours_s": ours_s,
                "peer_s": peer_s,
                "must": 5,
                "aim": 15,
                "ours_accuracy": f"at most {difference:.0e} of I from the peer",
                "peer_accuracy": "–",
                "note": "HITRAN O2 A band with modelled aerosol and cirrus. Our time includes the input "
                f"checks; the peer's leaves out loading its inputs. It sums {terms} azimuth terms, without "
                "derivatives.",
            }
        )
    return rows
