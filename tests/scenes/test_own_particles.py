"""Particles from users' tables, and from NASA's files."""

import gzip
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

from carbonsim import load_study
from carbonsim.config import InputError
from carbonsim.scenes import ParticleTable, Scene, SceneSet, particle_optics
from carbonsim.scenes.atmosphere.column import build_column
from carbonsim.scenes.dataset import scenes_from_dataset, scenes_to_dataset
from carbonsim.simulator import simulate_spectra

LAYER = {"optical_depth": 0.2, "reference_nm": 760, "bottom_km": 0, "top_km": 2}


def rayleigh_table():
    nm, angle = (
        a.ravel() for a in np.meshgrid([700.0, 1000.0, 2100.0], np.arange(0, 181.0, 5), indexing="ij")
    )
    x = np.cos(np.radians(angle))
    bulk = {
        "wavelength_nm": nm,
        "extinction": 3 * (nm / 1e3) ** -1.5,
        "single_scattering_albedo": 1 - nm / 1e4,
    }
    return pd.DataFrame(
        bulk | {"angle_deg": angle, "f11": 1 + x * x, "f12": x * x - 1, "f22": 1 + x * x, "f33": 2 * x}
    )


def optics_of(table, folder):
    table.to_csv(folder / "own.csv", index=False)
    return particle_optics(ParticleTable(file=folder / "own.csv"))


def test_a_text_table_in_any_order_and_unit_gives_the_closed_form(tmp_path):
    optics = optics_of(rayleigh_table().sample(frac=1, random_state=0), tmp_path)
    expected = [[1, 0, 0, 0], [0, 0, 0, 0], [0.5, 3, 0, np.sqrt(6) / 2], [0, 0, 0, 0]]
    np.testing.assert_allclose(optics.greek([1600], 4)[0], expected, atol=1e-5)
    np.testing.assert_allclose(optics.phase_matrix([760], 0.3), [[0.75 * 1.09, -0.75 * 0.91]], rtol=1e-5)
    np.testing.assert_allclose(
        optics.extinction([550, 760, 2150]), (np.array([550, 760, 2150]) / 550) ** -1.5
    )
    assert optics.single_scattering_albedo([1600]) == pytest.approx(0.84)
    with pytest.raises(InputError, match="covers 700 to 2100 nm, too far from 2330 nm"):
        optics.moments([2000, 2330], 3)


def test_a_changed_file_is_read_again_and_polarisation_needs_its_columns(tmp_path):
    optics_of(rayleigh_table(), tmp_path)
    scalar = optics_of(rayleigh_table().iloc[:, :5].assign(f11=1.0), tmp_path)
    assert scalar.phase_function([760], 1.0) == pytest.approx(1)
    with pytest.raises(InputError, match="no columns f12, f22 and f33"):
        scalar.greek([760], 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(wavelength_nm=t.wavelength_nm / 1e3), "Check the unit"),
        (lambda t: t.assign(angle_deg=np.radians(t.angle_deg)), "Give degrees"),
        (lambda t: t.assign(single_scattering_albedo=90), "Give a fraction"),
        (lambda t: t.assign(extinction=t.angle_deg + 1), "line 3, column 'extinction': it differs"),
        (lambda t: t.assign(f11=t.f11 / 10), "not ratios"),
        (lambda t: t.assign(f11=t.f11 * np.where(t.angle_deg == 0, 1e3, 1)), "finer angles"),
        (lambda t: t.assign(f11=t.f11 - 1.1), "F11 is not positive"),
        (lambda t: t.drop(index=40), "at 1000 nm: an angle is missing"),
        (lambda t: t.drop(columns="f33"), "no column 'f33'"),
        (lambda t: t[t.wavelength_nm == 700], "needs 2 to"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        optics_of(change(rayleigh_table()), tmp_path)


@pytest.mark.parametrize(
    ("file", "name"), [("physics/optics/l2_merra_aerosol.h5", "DU"), ("earth/optics/ice_MODIS6.h5", None)]
)
def test_nasas_dust_and_ice_keep_their_coefficients(shared, file, name):
    with h5py.File(shared / file) as stored:
        theirs = {key: value[:] for key, value in stored[name or next(iter(stored))]["Properties"].items()}
    ours, nm = particle_optics(ParticleTable(file=shared / file, name=name)), 1e7 / theirs["wave_number"]
    difference = ours.greek(nm, 129) - theirs["phase_function_moment"][:, :129, [0, 1, 2, 4]]
    assert np.abs(difference / (2 * np.arange(129)[:, None] + 1)).max() < 1e-4
    extinction = theirs["extinction_coefficient"]
    np.testing.assert_allclose(ours.extinction(nm) / ours.extinction(nm[:1]), extinction / extinction[0])
    np.testing.assert_allclose(
        ours.single_scattering_albedo(nm), theirs["scattering_coefficient"] / extinction, 1e-6
    )


@pytest.mark.parametrize("name", ["ic_020", "ic_050", "kahn_2b", "kahn_3b", "wc_008"])
def test_nasas_pairs_of_files_keep_their_coefficients(shared, name):
    with gzip.open(shared / f"physics/optics/{name}.mom.gz", "rt") as file:
        a2, a1, minus_b1, _, _, a3 = np.loadtxt(file, skiprows=2, max_rows=17).T
    ours = particle_optics(ParticleTable(file=shared / f"physics/optics/{name}.mie"))
    difference = ours.greek([755], 17)[0] - np.c_[a1, a2, a3, -minus_b1]
    assert np.abs(difference.T / (2 * np.arange(17) + 1)).max() < 1e-4
    f11, f12 = ours.phase_matrix([2030], 0.0)[0]
    assert f12 < -0.5 * f11 or name != "kahn_3b"  # small particles polarise as air does


def test_faults_in_nasas_files_are_named(shared, tmp_path):
    folder = shared / "physics/optics"
    shutil.copy(folder / "kahn_3b.mie", tmp_path)
    (tmp_path / "cut.h5").write_bytes((folder / "l2_merra_aerosol.h5").read_bytes()[:5000])
    for keys, message in [
        ({"file": folder / "l2_merra_aerosol.h5"}, "holds BC, DU, .* Choose one with 'name'"),
        ({"file": folder / "l2_merra_aerosol.h5", "name": "dustt"}, "Did you mean 'dust'"),
        ({"file": folder / "kahn_3b.mom.gz"}, "Name the .mie file"),
        ({"file": tmp_path / "kahn_3b.mie"}, "needs kahn_3b.mom"),
        ({"file": tmp_path / "cut.h5"}, "damaged"),
        ({"file": tmp_path / "none.csv"}, "no such file"),
    ]:
        with pytest.raises(InputError, match=message):
            particle_optics(ParticleTable(**keys))


def test_yaml_names_a_table_beside_it_and_stored_scenes_keep_it(tmp_path):
    rayleigh_table().to_csv(tmp_path / "own.csv", index=False)
    layer = LAYER | {"kind": {"file": "own.csv", "material": "ice"}}
    (tmp_path / "study.yaml").write_text(
        f"kind: mission\nscenes:\n  base:\n    particles:\n      own: {layer}\n"
    )
    scene = load_study(tmp_path / "study.yaml").scenes.base
    assert build_column(scene).cloud_depth("ice") == pytest.approx(0.25)
    assert scenes_from_dataset(scenes_to_dataset([scene]))[0].particles == scene.particles
    (tmp_path / "cases.yaml").write_text(
        f"kind: mission\nscenes: {{cases: {{a: {{particles: {{own: {layer}}}}}}}}}"
    )
    stored = load_study(tmp_path / "cases.yaml").scenes.model_dump_json()
    assert SceneSet.model_validate_json(stored).generate()[0].particles == scene.particles
    green = Scene(particles={"own": LAYER | {"kind": {"file": tmp_path / "own.csv"}, "reference_nm": 550}})
    with pytest.raises(InputError, match="Set the layer's reference_nm"):
        green.slabs()


def test_a_table_of_a_built_in_aerosol_gives_its_spectrum(tmp_path):
    desert, nm, rows = particle_optics("desert"), np.r_[740:781:20, 1580:1701:40, 1900:2101:50], []
    bulk = {"wavelength_nm": nm, "extinction": desert.extinction(nm)}
    bulk["single_scattering_albedo"] = desert.single_scattering_albedo(nm)
    for angle in np.r_[0:5:0.1, 5:181]:
        rows.append(
            pd.DataFrame(
                bulk | {"angle_deg": angle, "f11": desert.phase_function(nm, np.cos(np.radians(angle)))}
            )
        )
    pd.concat(rows).to_csv(tmp_path / "own.csv", index=False)
    scenes = [
        Scene(aod=0, particles={"a": LAYER | {"kind": kind}})
        for kind in ("desert", {"file": tmp_path / "own.csv"})
    ]
    spectra = simulate_spectra(scenes, spectroscopy="builtin")
    np.testing.assert_allclose(*spectra["radiance"].values, rtol=1e-4)
