from dataclasses import dataclass, replace

import numpy as np
import pytest

from carbonsim.simulator.spectroscopy import providers, table
from carbonsim.simulator.spectroscopy.folder import DataFile
from carbonsim.simulator.spectroscopy.molecules import isotopologues
from carbonsim.simulator.spectroscopy.providers import OxygenCia, VoigtLines, WaterContinuum
from carbonsim.simulator.spectroscopy.source import Spectroscopy

LINES = VoigtLines(Spectroscopy(), "CO2", 6240.0, 6241.0)


@dataclass
class Grey:
    value: float

    def key(self):
        return str(self.value)

    def cross_sections(self, nodes):
        shape = (nodes.pressure_hpa.size, nodes.temperature_k.size, nodes.wavenumber.size)
        return {"CO2": np.full(shape, self.value)}


def test_a_table_is_the_sum_of_its_providers_and_follows_their_keys(tmp_path, monkeypatch):
    monkeypatch.setenv("CARBONSIM_CACHE", str(tmp_path))
    for parts in ([1e-24, 2e-24], [1e-24, 5e-24], [1e-24]):
        greys = {"CO2": [Grey(value) for value in parts]}
        monkeypatch.setattr(table, "gas_providers", lambda _, gas, *window, greys=greys: greys.get(gas, []))
        entries = table.absorption_table(Spectroscopy(), 6240, 6241).cross_sections
        assert list(entries) == ["CO2"]
        np.testing.assert_allclose(entries["CO2"], sum(parts), rtol=1e-6)


def test_every_input_of_a_provider_changes_its_key(tmp_path):
    changes = [
        {},
        {"gas": "CH4"},
        {"low_cm1": 6239.0},
        {"high_cm1": 6242.0},
        {"remove_pedestal": True},
        {"spectroscopy": Spectroscopy().perturbed("CO2", intensity=1.01)},
        {"spectroscopy": Spectroscopy().perturbed("CO2", width=1.01)},
    ]
    different = [replace(LINES, **change) for change in changes]
    different += [kind(DataFile(tmp_path, sha)) for kind in (OxygenCia, WaterContinuum) for sha in "ab"]
    assert len({provider.key() for provider in different}) == len(different)
    assert replace(LINES, spectroscopy=Spectroscopy().perturbed("CH4", 2)).key() == LINES.key()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("CUTOFF_CM1", 10.0),
        ("_NEGLIGIBLE_ABSORPTANCE", 1e-6),
        ("_LARGEST_COLUMN", {"CO2": 1e24}),
        ("isotopologues", lambda gas: {n: replace(i, ln_q=(1.0,)) for n, i in isotopologues(gas).items()}),
    ],
)
def test_the_key_of_lines_covers_cut_off_pruning_and_partition_sums(monkeypatch, name, value):
    before = LINES.key()
    monkeypatch.setattr(providers, name, value)
    assert LINES.key() != before
