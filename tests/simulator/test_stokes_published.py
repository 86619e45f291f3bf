"""The polarised reference solver against published tables and other groups' simulations."""

import gzip
import re

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

from carbonsim.scenes.particles.expansion import polarised_functions, sphere_quadrature
from carbonsim.scenes.surface.uniform import OceanSurface
from carbonsim.simulator.rt.reference import stokes_reflectance

IPRT = "physics/polarised_rt/iprt"


def air(depolarisation=0.0, degrees=3):
    share = (1 - depolarisation) / (1 + depolarisation / 2)
    greek = np.zeros((degrees, 4))
    greek[0, 0], greek[2] = 1.0, share * np.array([0.5, 3.0, 0.0, 6**0.5 / 2])
    return greek


def zenith(cosine):
    return np.degrees(np.arccos(cosine))


def natraj_error(shared, streams, chosen="mu >= 0.2", azimuths=range(0, 181, 30)):
    """The largest difference in I, Q or U as a share of I. The tables' Q and U have the other sign."""
    table = pd.read_csv(shared / "physics/polarised_rt/natraj2009_rayleigh.csv.gz")
    worst = 0.0
    for (sun, view), rows in table.query(f"direction == 'up' and {chosen}").groupby(["mu0", "mu"]):
        rows = rows.sort_values(["stokes", "tau", "albedo"])
        cases = rows[rows.stokes == "I"]
        depth = cases.tau.to_numpy()[:, None]
        layers = depth, np.ones(depth.shape), np.broadcast_to(air(), (*depth.shape, 3, 4))
        for raa in azimuths:
            ours = sun * stokes_reflectance(*layers, cases.albedo, zenith(sun), zenith(view), raa, streams)
            theirs = rows[f"phi{raa}"].to_numpy().reshape(3, -1).T * [1, -1, -1]
            worst = max(worst, np.abs((ours - theirs) / theirs[:, :1]).max())
    return worst


def test_natrajs_rayleigh_tables(shared):
    # The thinnest layer, of optical depth 0.02, needs this many streams.
    assert natraj_error(shared, 48, "mu in (0.2, 0.52, 0.92, 1) and mu0 in (0.1, 0.6, 1)", (30, 120)) < 1e-4


def siewert_error(shared, streams):
    """Siewert's gamma is -b1."""
    folder = shared / "physics/polarised_rt"
    greek = pd.read_csv(folder / "siewert2000_IIA_greek.csv")[["beta", "alpha", "zeta", "gamma"]]
    layers = [[1.0]], [[0.973527]], [[greek.to_numpy() * [1, 1, 1, -1]]]
    table = pd.read_csv(folder / "siewert2000_IIA_stokes.csv").query("mu <= -0.2")
    table = table.pivot(index=["azimuth_deg", "mu"], columns="stokes", values="tau0").fillna(0.0)
    theirs = table[["I", "Q", "U"]].to_numpy()
    ours = [
        stokes_reflectance(*layers, 0.0, zenith(0.6), zenith(-mu), raa, streams)[0] for raa, mu in table.index
    ]
    assert len(ours) == 27
    return np.abs((0.6 * np.array(ours) - theirs) / theirs[:, :1]).max()


def test_siewerts_aerosol_slab(shared):
    assert siewert_error(shared, 16) < 1e-4


def against_mystic(shared, case, layers, streams, azimuths, views):
    """Ours, theirs and their standard deviation at the top, each (direction, Stokes), for unit irradiance.

    MYSTIC counts U the other way round.
    """
    table = np.loadtxt(shared / IPRT / f"iprt_case_{case}_mystic.dat.gz")
    table = table[table[:, 1] == table[:, 1].max()]
    table = table[np.isin(180 - table[:, 4], views) & np.isin(table[:, 5], azimuths)]
    assert len(table) == len(views) * len(azimuths)
    sea, sza = OceanSurface(wind_m_s=2.0, refractive_index=1.33), table[0, 2]
    ours = [stokes_reflectance(*layers, sea, sza, 180 - view, raa, streams)[0] for view, raa in table[:, 4:6]]
    return np.array(ours) * np.cos(np.radians(sza)) / np.pi, table[:, 6:9] * [1, 1, -1], table[:, 10:13]


def assert_close_to_mystic(ours, theirs, deviation):
    assert (np.abs(ours - theirs) <= np.maximum(0.005 * theirs[:, :1], 3 * deviation)).all()


AIR_OVER_SEA = [[0.1]], [[1.0]], [[air(0.03)]]


def test_iprt_air_over_a_rough_sea(shared):
    assert_close_to_mystic(
        *against_mystic(shared, "a6", AIR_OVER_SEA, 16, range(0, 181, 15), range(5, 81, 5))
    )


def test_iprt_air_over_a_rough_sea_at_nadir(shared):
    ours, theirs, deviation = against_mystic(shared, "a6", AIR_OVER_SEA, 16, (0, 90), (0,))
    assert_close_to_mystic(ours[:1], theirs[:1], deviation[:1])
    # Turning the sensor by 90 degrees must reverse Q. The table fails that, so only azimuth 0 is compared.
    assert abs(ours[:, 1].sum()) < 1e-12
    assert abs(theirs[:, 1].sum()) > 20 * deviation[:, 1].max()


def cloud_over_sea(shared, degrees=1000):
    """Air at 800 nm, with droplets of optical depth 5 from 2 to 3 km."""
    with netcdf_file(shared / IPRT / "watercloud.mie.cdf", mmap=False) as file:
        count, droplet_albedo = file.variables["ntheta"][0, 0, 0], file.variables["ssa"][0, 0]
        angles = np.radians(file.variables["theta"][0, 0, 0, :count].astype(float))[::-1]
        elements = file.variables["phase"][0, 0, :3, :count][:, ::-1]
    nodes, weights = sphere_quadrature(np.union1d(angles, np.linspace(0, np.pi, 600)))
    f11, f12, f33 = (np.interp(nodes, angles, element) * weights for element in elements)
    functions = polarised_functions(np.cos(nodes), degrees)
    a1 = f11 @ np.polynomial.legendre.legvander(np.cos(nodes), degrees - 1)
    b1, total, difference = f12 @ functions[0], (f11 + f33) @ functions[1], (f11 - f33) @ functions[2]
    droplets = np.stack([a1, (total + difference) / 2, (total - difference) / 2, b1], axis=1)
    droplets *= (2 * np.arange(degrees) + 1)[:, None] / a1[0]

    rayleigh = np.add.reduceat(np.loadtxt(shared / IPRT / "tau_rayleigh_800.dat")[1:, 1], [0, 27, 28])
    cloud = np.array([0.0, 5.0, 0.0])
    scattering = rayleigh + cloud * droplet_albedo
    greek = np.multiply.outer(rayleigh, air(0.03, degrees)) + np.multiply.outer(
        cloud * droplet_albedo, droplets
    )
    return [rayleigh + cloud], [scattering / (rayleigh + cloud)], [greek / scattering[:, None, None]]


def test_iprt_cloud_over_a_rough_sea(shared):
    layers = cloud_over_sea(shared)
    assert_close_to_mystic(*against_mystic(shared, "b4", layers, 32, (0, 45, 135), (0, 30, 60)))


def oco2_errors(shared, band, every):
    """Differences in I and Q from NASA's simulator, as shares of the continuum, shape (point, 2)."""
    folder = shared / "physics/absco_oracle"
    rows = np.loadtxt(folder / f"optical_depth_band{band}.txt.gz")[::every]
    wavenumber, gas, height = rows[:, :3].T
    log = gzip.decompress((folder / "simulator_run.ms3.gz").read_bytes()).decode()
    # The log gives the air's optical depth midway between two wavelengths.
    middle_um = np.mean(np.array(re.findall(r"aero%points =\s*(\S+)\s+(\S+)", log)[band - 1], float))
    depolarisation, rayleigh = (
        float(re.findall(rf"{label}\s*=\s*(\S+)", log)[band - 1])
        for label in ("DEPOLF", "Column Scattering OD")
    )
    with h5py.File(folder / "oco2_sim_scene.h5") as file:
        sza, vza, sun_azimuth, view_azimuth = (
            float(file["Simulation/Geometry"][name][2, 0, 0])
            for name in ("sun_zenith_angle", "sat_zenith_angle", "sun_azimuth", "sat_azimuth")
        )
    # Only the column of gas is given, and the root of its share above half of the air. A power of the
    # pressure has both.
    pressure = np.linspace(0.0, 1.0, 11)
    above = pressure ** (-2 * np.log2(np.clip(height, 1e-3, 0.999)))[:, None]
    scattering = np.outer(rayleigh * (wavenumber * middle_um / 1e4) ** 4, np.diff(pressure))
    depth = scattering + gas[:, None] * np.diff(above)
    greek = np.broadcast_to(air(depolarisation), (*depth.shape, 3, 4))
    ours = stokes_reflectance(
        depth, scattering / depth, greek, 0.3, sza, vza, 180 + view_azimuth - sun_azimuth
    )
    return (ours[:, :2] * np.cos(np.radians(sza)) / np.pi - rows[:, [4, 6]]) / rows[:, 4].max()


@pytest.mark.parametrize("band", [1, 2, 3])
def test_nasas_simulated_oco2_sounding(shared, band):
    errors = oco2_errors(shared, band, every=20)
    assert np.abs(errors).max() < 2e-3
    # Q is only 6e-3 of the continuum in the A band. The first point has next to no gas.
    assert abs(errors[0, 1]) < 1e-5
