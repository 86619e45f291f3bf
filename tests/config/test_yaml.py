import tracemalloc
from pathlib import Path

import pytest

from carbonsim import InputError, load_study
from carbonsim.config.document import format_yaml, parse_yaml
from carbonsim.config.loading import preset_names


def study_of(tmp_path, text, overrides=()):
    path = tmp_path / "study.yaml"
    path.write_text(text)
    return load_study(path, overrides)


def test_scalars_are_read_as_people_mean_them():
    data = parse_yaml("[3e12, 1.0D-3, no, 11:30, 010, True, ~, '3e12']", "text", Path()).data
    assert data == [3e12, 1e-3, "no", "11:30", 10, True, None, "3e12"]


def test_written_yaml_reads_back_unchanged():
    data = {"a": ["3e12", "1d3", "null", "no", "11:30", "", 1e-7, 3e22, None, True], "Köln": {"b": "x: y"}}
    assert parse_yaml(format_yaml(data), "text", Path()).data == data


@pytest.mark.parametrize("preset", preset_names())
def test_a_resolved_preset_is_the_same_study(tmp_path, preset):
    resolved = load_study(preset).model_dump(mode="json")
    assert study_of(tmp_path, format_yaml(resolved)).model_dump(mode="json") == resolved


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenes:\n  base:\n    albedo_nri: 0.2\n", r"line 3: scenes.base.albedo_nri: .* mean 'albedo_nir'"),
        ("seed: 1\nseed: 2\n", r"line 2: the key 'seed' appears twice"),
        ("scenes:\n  base: {albedo_nir: 20}\n", r"line 2: scenes.base.albedo_nir: .* not percent"),
        ("scenes:\n  grid:\n    cth: [7, 10000]\n", r"line 3: scenes.grid.cth: .* not metres"),
        ("scenes:\n  cases:\n    A: {zsa: 3}\n", r"line 3: scenes.cases.A.zsa: .* mean 'sza'"),
        ("scenes:\n  base: {aod: .nan}\n", r"line 2: scenes.base.aod"),
        ("scenes:\n  base: {aod: nan}\n", r"line 2: scenes.base.aod: .* finite"),
        ("scenes:\n  base: {aod: true}\n", r"line 2: scenes.base.aod: .* not a number"),
        ("scenes:\n  base: {aerosol_type: dessert}\n", r"line 2: .* mean 'desert'"),
        (
            "scenes:\n  base:\n    profiles: {C02: {pressure_hpa: [1], values: [400]}}\n",
            r"line 3: .* mean 'co2'",
        ),
        (
            "instrument:\n  extends: carbonsat\n  bands:\n    nir: {start_nm: 0.747}\n",
            r"line 4: .*micrometres",
        ),
        ("instrument: carbonsta\n", r"line 1: instrument: .* mean 'carbonsat'"),
        ("title: x\nextends: quicklok\n", r"line 2: .* mean 'quicklook'"),
        ("extends: study.yaml\n", r"circle"),
        ("kind: misson\n", r"line 1: .* mean 'mission'"),
        ("version: 3\n", r"line 1: version"),
        ("seed: 1\n\ttitle: x\n", r"line 2: not valid YAML"),
        ("title: !!python/object/apply:os.getcwd []\n", r"line 1: the tag .* is not allowed"),
        ("scenes:\n  random: {count: 1000000, ranges: {aod: [0, 1]}}\n", r"line 2: scenes.random.count"),
        ("", r"holds no keys"),
    ],
)
def test_errors_name_the_line_the_key_and_the_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 5000 + "]" * 5000,
        "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12)),
        "a: &a [*a]",
        "#" * 2**21,
    ],
    ids=["nesting", "aliases", "recursion", "size"],
)
def test_a_file_past_a_limit_is_refused_in_little_memory(tmp_path, text):
    load_study({})
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        study_of(tmp_path, text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_overrides_reach_defaults_presets_and_list_items(tmp_path):
    changes = ["instrument.bands.nir.noise.radiance_ref=2e12", "retrieval.besd.uncertainty.co2.0=0.2"]
    study = study_of(tmp_path, "seed: 1\n", [*changes, "instrument.bands.swir2=null"])
    assert study.instrument.bands["nir"].noise.radiance_ref == 2e12
    assert list(study.instrument.bands) == ["nir", "swir1"]
    assert study.retrieval.besd.uncertainty.co2 == (0.2, 0.005, 0.005)
    with pytest.raises(InputError, match=r"--set: retrieval.prior.aodd: .* mean 'aod'"):
        load_study("carbonsat", ["retrieval.prior.aodd=1"])


def test_paths_are_relative_to_the_file_that_names_them(tmp_path):
    (tmp_path / "my base").mkdir()
    (tmp_path / "my base" / "base.yaml").write_text("scenes: {table: my scenes.csv}\nspectroscopy: lines\n")
    study = study_of(tmp_path, "extends: my base/base.yaml\n", ["seed=2"])
    assert study.scenes.table == tmp_path / "my base" / "my scenes.csv"
    assert study.spectroscopy == tmp_path / "my base" / "lines"
