"""Tables of cross sections and of collision-induced absorption as sources, and scale factors."""

import h5py
import numpy as np
import pytest
from scipy.constants import k

from carbonsim.config import InputError
from carbonsim.scenes import Scene
from carbonsim.simulator import retrieve, simulate_spectra
from carbonsim.simulator.spectroscopy import absorption_table, cross_section, load_spectroscopy
from carbonsim.simulator.spectroscopy.absco import read_absco
from carbonsim.simulator.spectroscopy.collision_induced import cia_in_air, read_cia, read_karman
from carbonsim.simulator.spectroscopy.providers import Nodes, gas_providers

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*built-in Sun", "ignore:.*(no H2O lines|too coarse|its prior)"
)

GRID = 0.01 * np.arange(623_950, 624_151)


def write_jpl(path, gas="CO2", index=b"02", water=(0.0, 0.03, 0.06)):
    """As JPL's: levels from the top in Pa, each with its own temperatures."""
    lines = load_spectroscopy("builtin").lines(gas, GRID[0], GRID[-1])
    pressure = np.linspace(0.1**0.3, 1050**0.3, 64) ** (1 / 0.3)
    temperature = np.linspace(230, 260, 64)[:, None] + np.arange(-80, 81, 20)
    values = np.array(
        [
            [cross_section(lines, GRID, p, t) for t in row]
            for p, row in zip(pressure, temperature, strict=True)
        ]
    )
    with h5py.File(path, "w") as file:
        file["Gas_Index"], file["Wavenumber"] = np.array([index], "S3"), GRID
        file["Pressure"], file["Temperature"] = 100 * pressure, temperature
        if water:
            file["Broadener_Index"], file["Broadener_01_VMR"] = b"01", water
            values = values[:, :, None] * (1 + np.array(water)[:, None])
        file[f"Gas_{index.decode()}_Absorption"] = values.astype(np.float32)
    return lines


@pytest.mark.parametrize("water", [(0.0, 0.03, 0.06), ()])
def test_a_table_in_jpls_layout_gives_back_its_lines(tmp_path, water):
    lines = write_jpl(tmp_path / "co2_v52.hdf", water=water)
    source = load_spectroscopy(tmp_path)
    table = absorption_table(source, 6240, 6241)
    for level, node in ((13, 5), (10, 3), (4, 2)):
        exact = cross_section(lines, table.wavenumber, table.pressure_hpa[level], table.temperature_k[node])
        np.testing.assert_allclose(table.cross_sections["CO2"][level, node], exact, rtol=6e-3)
    assert "co2_v52.hdf" in source.provenance()["tables"]
    with pytest.raises(InputError, match="covers only part"):
        source.check_coverage(6240, 6245)


def test_aers_table_stands_in_where_it_reaches_and_the_lines_serve_the_rest(shared, tmp_path):
    sample = shared / "physics/absco_oracle/H2O_06200-06201_v0.0_init.nc"
    with h5py.File(sample) as file:
        stored, p, t = file["Cross_Section"][:, 9, 5], file["P_layer"][5, 9], file["T_layer"][5, 9]
        own = file["Spectral_Grid"][()]
    dry, change = read_absco(sample).cross_sections(own, np.array([p]), np.array([t]))
    np.testing.assert_allclose((dry + 0.04 * change)[0, 0], stored[:, 1], rtol=1e-3)
    np.testing.assert_allclose((dry + 1e-5 * change)[0, 0], stored[:, 0], rtol=1e-3)

    for name in ("lines", "continua"):
        (tmp_path / name).symlink_to(shared / "spectroscopy" / name)
    from_lines = absorption_table(load_spectroscopy(tmp_path), 6199, 6202)
    (tmp_path / sample.name).symlink_to(sample)
    inside = (from_lines.wavenumber > 6199.995) & (from_lines.wavenumber < 6201.005)
    ours = from_lines.cross_sections["H2O"][12, 4]
    spliced = absorption_table(load_spectroscopy(tmp_path), 6199, 6202).cross_sections["H2O"][12, 4]
    assert np.isclose(spliced, ours, rtol=1e-6, atol=0).tolist() == (~inside).tolist()
    assert 0.5 < spliced[inside].mean() / ours[inside].mean() < 2


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("Pressure", lambda values: values / 100, "check its units"),
        ("Temperature", lambda values: values[:, 1:], "has the shape"),
        ("Wavenumber", lambda values: values[::-1], "out of order"),
        ("Gas_02_Absorption", lambda values: values * np.nan, "no valid values"),
    ],
)
def test_a_wrong_table_is_named(tmp_path, name, change, message):
    axes = {"Wavenumber": GRID, "Pressure": np.array([100, 1e5]), "Temperature": np.array([[200, 300]] * 2)}
    axes["Gas_02_Absorption"] = np.full((2, 2, GRID.size), 1e-24)
    with h5py.File(tmp_path / "co2.h5", "w") as file:
        file.update(axes | {name: change(axes[name]), "Gas_Index": "02"})
    with pytest.raises(InputError, match=message):
        absorption_table(load_spectroscopy(tmp_path), 6240, 6241)


def cia_text(pair, low, high, by_temperature):
    return "".join(
        f"{pair:>20}{low:10.3f}{high:10.3f}{2:7}{t:7.1f}{value:10.3E} -.999{'A band':>27}{27:3}\n"
        f"{low:10.4f} {value:10.3E}\n{high:10.4f} {value:10.3E}\n"
        for t, value in by_temperature.items()
    )


def test_hitrans_collision_induced_absorption_follows_temperature_and_both_densities(tmp_path):
    rest = "1.000E-60 1.000E-02.04000.040  100.00000.70-.008000".ljust(144, "0")
    (tmp_path / "O2.par").write_text("".join(f" 71{nu:12.6f} {rest}\n" for nu in range(13070, 13130)))
    (tmp_path / "O2-O2_2024.cia").write_text(cia_text("O2-O2", 13000, 13200, {206: 4e-46, 286: 2e-46}))
    (tmp_path / "O2-N2_2024.cia").write_text(cia_text("O2-N2", 13000, 13200, {296: 1e-46}))
    table = absorption_table(load_spectroscopy(tmp_path), 13100, 13101)
    air_cm3 = 1e-4 * table.pressure_hpa[-1] / (k * table.temperature_k[[0, 3]])
    expected = air_cm3 * (0.2095 * np.array([4e-46, 3e-46]) + 0.7905e-46)
    np.testing.assert_allclose(table.cross_sections["O2"][-1, [0, 3], 50], expected, rtol=1e-5)

    (tmp_path / "air.cia").write_text(text := cia_text("O2-Air", 13100, 13150, {296: 5e-46}))
    sets = read_cia(tmp_path / "air.cia") + read_cia(tmp_path / "O2-N2_2024.cia")
    values = cia_in_air(sets, np.array([12000, 13050, 13120.0]), np.array([250.0]))
    np.testing.assert_allclose(values, [[0, 0.7905e-46, 5e-46]])
    (tmp_path / "air.cia").write_text(text[: text.rindex("13150.0000")])
    with pytest.raises(InputError, match=r"line 1.*truncated"):
        read_cia(tmp_path / "air.cia")


def test_karmans_theory_gives_the_table_for_air_its_change_with_temperature(shared):
    """From the file's row for 13099.9 cm-1, at 246 K: 50 K below its reference."""
    folder = shared / "spectroscopy-extended"
    sets = read_karman(folder / "linemixing/o2/Karman_ABand_Mech_Temp_Dep.csv.gz")
    exchange, spin_orbit = 0.2095 * 1.34e-7, (0.2095 + 0.7905 * 7.96 / 6.21) * 4.21e-8
    room, cold = exchange + spin_orbit, 1.0811 * exchange + 1.0985 * spin_orbit
    values = cia_in_air(sets, np.array([13099.9]), np.array([296.0, 246.0]))
    np.testing.assert_allclose(values[:, 0] * 2.68678e19**2, [room, cold], rtol=1e-3)
    warmed, plain = (
        gas_providers(load_spectroscopy(source), "O2", 13099, 13101)[0]
        .cross_sections(Nodes(np.array([13099.9]), np.array([1000.0]), np.array([246.0])))["O2"]
        .item()
        for source in (folder, shared / "spectroscopy")
    )
    assert warmed / plain == pytest.approx(cold / room, rel=1e-3)


def test_a_scale_factor_acts_on_its_gas_in_its_band_and_is_stated():
    band = {
        "start_nm": 1598,
        "end_nm": 1606,
        "fwhm_nm": 0.3,
        "noise": {"snr_ref": 3000, "radiance_ref": 1e12},
    }
    keys = {"instrument": {"name": "Mine", "bands": {"co2": band}}, "spectroscopy": "builtin"}
    clear, scale = {"aod": 0, "cod": 0, "wod": 0}, {"scale": {"co2": {"CO2": 1.01}}}
    besd = {"uncertainty": {"co2": [10, 10, 10], "surface_pressure": 0}}
    spectra = simulate_spectra(Scene(**clear), truth={"absorption": scale}, **keys)
    assert spectra.attrs["input_spectroscopy_scale_factors"] == "none"
    assert spectra.attrs["input_truth_spectroscopy_scale_factors"] == "CO2 x 1.01 in co2"
    for absorption, xco2 in (({}, 393.9), (scale, 390.0)):
        result = retrieve(spectra, absorption=absorption, retrieval={"prior": clear, "besd": besd}, **keys)
        assert result["xco2"].item() == pytest.approx(xco2, abs=0.05)
    assert result.attrs["input_spectroscopy_scale_factors"] == "CO2 x 1.01 in co2"
    with pytest.raises(InputError, match="no band 'CO2'"):
        retrieve(spectra, absorption={"scale": {"CO2": {"CO2": 1.01}}}, **keys)
