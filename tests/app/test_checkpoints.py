import numpy as np
import xarray as xr

from carbonsim.execution.checkpoints import read_checkpoint, write_checkpoint

DATASET = xr.Dataset(
    {
        "value": (
            ("row", "layer"),
            np.float32([[1, np.nan], [3, 4]]),
            {"units": "ppm", "range": np.arange(2)},
        ),
        "status": ("row", np.array(["ok", "nächtlich"], object)),
        "good": ("row", [True, False]),
        "none": ("nothing", np.array([], object)),
        "count": 3,
    },
    {"row": ["a", "b"], "time": ("row", np.array(["2008-12-31T23:59:59.3", "NaT"], "datetime64[ns]"))},
    {"carbonsim_format": "scenarios", "carbonsim_format_version": 1, "share": 0.1},
)


def test_a_dataset_comes_back_identical(tmp_path):
    write_checkpoint(tmp_path / "task.npz", DATASET)
    stored = read_checkpoint(tmp_path / "task.npz")
    xr.testing.assert_identical(stored, DATASET)
    assert stored.dtypes == DATASET.dtypes


def test_a_damaged_checkpoint_is_never_misread(tmp_path):
    path = tmp_path / "task.npz"
    write_checkpoint(path, DATASET)
    whole, generator, refused = path.read_bytes(), np.random.default_rng(0), 0
    for at in generator.integers(len(whole), size=150):
        for damaged in (whole[:at], whole[:at] + generator.bytes(1) + whole[at + 1 :]):
            path.write_bytes(damaged)
            stored = read_checkpoint(path)
            assert stored is None or stored.identical(DATASET)
            refused += stored is None
    assert refused > 150
