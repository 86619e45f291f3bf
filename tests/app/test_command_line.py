"""The commands as a user types them, and what bad input makes of them."""

import json
import subprocess
import sys

import jsonschema
import pytest

from carbonsim import load_study
from carbonsim.cli import main
from carbonsim.config.document import read_yaml
from carbonsim.config.loading import INSTRUMENT_PRESETS, PRESETS, preset_names
from carbonsim.config.unknown_keys import unknown_key_advice
from carbonsim.instrument import load_instrument
from carbonsim.schema import json_schema


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("carbonsim.cli._QUIET_SECONDS", 600)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["carbonsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_help_loads_no_numerical_library():
    code = "import sys, carbonsim.cli; print(*{'numpy', 'numba', 'xarray', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_presets_lists_each_with_its_description(command):
    code, out, _ = command("presets")
    described = {line.split()[0] for line in out.splitlines() if len(line.split()) > 3}
    assert code == 0 and described == {*preset_names(), *preset_names(INSTRUMENT_PRESETS)}


@pytest.mark.parametrize("name", preset_names())
def test_a_printed_preset_is_the_same_study_and_is_valid(command, tmp_path, name):
    (tmp_path / "my study.yaml").write_text(command("init", name)[1], encoding="utf-8")
    assert load_study("my study.yaml") == load_study(name)
    assert command("check", "my study.yaml")[:2] == (0, "my study.yaml is valid.\n")


@pytest.mark.parametrize("name", preset_names(INSTRUMENT_PRESETS))
def test_a_printed_instrument_is_the_same_instrument(command, tmp_path, name):
    (tmp_path / "mine.yaml").write_text(command("init", "--instrument", name)[1], encoding="utf-8")
    assert load_instrument("mine.yaml") == load_instrument(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: quicklook\nseeed: 1", "s.yaml, line 2: seeed: unknown key. Did you mean 'seed'?"),
        ("seed: 1\nseed: 2", "s.yaml, line 2: the key 'seed' appears twice"),
        ("seed: 1\nSeed: 2", "s.yaml, line 2: the key 'Seed' appears twice"),
        ("SCENES:\n  Base:\n    CTH: 9000", "line 3: scenes.base.cth: 9000 is outside"),
        ("scenes:\n  base: {albedo_nir: 20}", "line 2: scenes.base.albedo_nir: 20 is outside 0 to 1"),
        ("scenes:\n  grid: {cth: [10000]}", "Give km, not metres"),
        ("scenes:\n  base: {aod: .nan}", "scenes.base.aod"),
        ("instrument:\n  extends: carbonsat\n  bands: {nir: {start_nm: 0.747}}", "micrometres, write 747"),
        ("scenes: {table: none.csv}", "none.csv: no such file"),
        ("spectroscopy: nowhere", "nowhere"),
        ("scenes:\n  random: {count: 1e9, ranges: {aod: [0, 1]}}", "scenes.random.count"),
        ("title: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("instrument:\n  extends: carbonsat\n  bands: {nir: {smile_nm: 1}}", "are not modelled"),
        ("scenes:\n  grid: {xno2: [1]}", "This gas is not modelled"),
        ("scenes:\n  base: {cloud_shadow: 1}", "is not modelled"),
        ("polarization: true", "'radiative_transfer.polarisation'"),
        ("radiative_transfer: {polarization: true}", "Did you mean 'polarisation'?"),
        ("truth: {line_mixing: true}", "'absorption.line_mixing'"),
        ("kind: misson", "Did you mean 'mission'?"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(command, tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    code, out, error = command("run", "s.yaml", "-o", "out")
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert message in error and not (tmp_path / "out").exists()


def test_one_flag_changes_every_band_in_any_letter_case():
    study = load_study(
        "quicklook", ["Instrument.BANDS.*.noise.SNR_ref*=0.5", "instrument.bands.NIR.fwhm_nm=0.2"]
    )
    bands = study.instrument.bands
    assert {name: band.noise.snr_ref for name, band in bands.items()} == {"nir": 75, "swir1": 80, "swir2": 65}
    assert bands["nir"].fwhm_nm == 0.2
    changes = {
        "scenes.cases.*.sza*": 0.5,
        "scenes.cases.*.xco2": 400,
        "scenes.grid.aod *": 3,
        "l2e.thinning*": 2,
    }
    study = load_study("quicklook", changes)
    scenes = study.scenes.generate()
    assert {scene.sza for scene in scenes} == {0, 12.5, 25, 37.5} and {s.xco2 for s in scenes} == {400}
    assert (study.scenes.grid["aod"], study.l2e.thinning) == ((0.3, 0.6), 200)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (
            "instrument.bands.*.fwhm*=2",
            "bands.nir.fwhm: it holds no number to multiply. Did you mean 'fwhm_nm'?",
        ),
        ("seed*=half", "the factor 'half' is not a number"),
        ("seed=*2", "write a factor as seed*=2"),
        ("scenes.random.*.count=2", "'scenes.random' lists no entries"),
        ("l2e.day_step*=0.5", "l2e.day_step: 15.5 is not valid"),
    ],
)
def test_a_bad_factor_or_star_is_explained(command, setting, message):
    code, _, error = command("check", "quicklook", "--set", setting)
    assert code == 2 and message in error


def test_no_real_key_is_called_not_modelled():
    schema = json_schema()
    keys = {key for model in schema["$defs"].values() for key in model.get("properties", {})}
    assert len(keys) > 300 and [key for key in keys if "not modelled" in unknown_key_advice(key, ["z"])] == []


def test_check_takes_an_instrument(command, tmp_path):
    (tmp_path / "i.yaml").write_text("extends: carbonsat\nbands:\n  swir2: null\n")
    code, out, _ = command("check", "i.yaml", "--set", "bands.*.fwhm_nm*=2")
    assert code == 0 and "nir: 747 to 773 nm, FWHM 0.2 nm" in out and "swir2" not in out
    assert command("check", "co2m")[0] == 0
    for text, message in {
        "extends: tango\nswath: {widht_km: 3}": "i.yaml, line 2: swath.widht_km: unknown key",
        "extends: carbonsat\nbands: {nir: {isrf: {shape: table, file: none.csv}}}": "none.csv",
    }.items():
        (tmp_path / "i.yaml").write_text(text)
        code, _, error = command("check", "i.yaml")
        assert code == 2 and message in error


def test_a_slow_start_is_announced(command, monkeypatch):
    monkeypatch.setattr("carbonsim.cli._QUIET_SECONDS", 0)
    assert command("check", "quicklook")[2] == "Reading the study and its files\n"


def test_a_misspelt_override_is_named(command):
    code, _, error = command("check", "quicklook", "--set", "instrument.bands.nir.fwhm=0.2")
    assert code == 2 and "--set: instrument.bands.nir.fwhm: unknown key. Did you mean 'fwhm_nm'?" in error


@pytest.mark.parametrize("folder", [PRESETS, INSTRUMENT_PRESETS], ids=["studies", "instruments"])
def test_the_schema_accepts_every_preset(command, folder):
    schema = json.loads(command("schema", *(["--instrument"] if folder == INSTRUMENT_PRESETS else []))[1])
    jsonschema.Draft202012Validator.check_schema(schema)
    for name in preset_names(folder):
        errors = jsonschema.Draft202012Validator(schema).iter_errors(read_yaml(folder / f"{name}.yaml").data)
        assert [(name, error.json_path, error.message[-200:]) for error in errors] == []


@pytest.mark.parametrize(
    "study",
    [
        {"seeed": 1},
        {"extends": "carbonsat", "scenes": {"base": {"sza": "high"}}},
        {"kind": "l2e", "truth": {}},
    ],
)
def test_the_schema_rejects_mistakes(study):
    assert not jsonschema.Draft202012Validator(json_schema()).is_valid(study)


@pytest.mark.parametrize(
    "text",
    [
        "extends: carbonsat\ninstrument: {bands: {nir: {isrf: {shape: sinc}}}}\nscenes: {grid: {aod: [1]}}",
        "kind: fluorescence\ninstrument: oco2\nretrieval: {algorithm: besd}",
        "scenes:\n  cases: {'1': {atmosphere: tropical}}\n  random: {count: 2, ranges: {sza: [0, 9]}}",
    ],
)
def test_capitals_give_the_same_study(tmp_path, text):
    (tmp_path / "small.yaml").write_text(text)
    (tmp_path / "capital.yaml").write_text(text.upper())
    small, capital = (load_study(tmp_path / name) for name in ("small.yaml", "capital.yaml"))
    assert capital.scenes.generate() == small.scenes.generate()
    assert capital.model_dump(exclude={"scenes"}) == small.model_dump(exclude={"scenes"})
