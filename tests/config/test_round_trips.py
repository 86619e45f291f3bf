"""Seeded random content comes back unchanged from each way of storing it."""

import numpy as np
import pytest
import xarray as xr

from carbonsim.config import Format, open_netcdf, read_table, write_csv, write_netcdf, write_text
from carbonsim.config.document import format_yaml, read_yaml
from carbonsim.errorparam import load_error_model, save_error_model
from carbonsim.errorparam.regression.model import Regression

pytestmark = pytest.mark.parametrize("seed", range(5))
WORDS = [
    "no",
    "null",
    "3e12",
    "1d3",
    "0,5",
    "11:30",
    "a: b",
    "#",
    "'",
    '"',
    "[",
    "*",
    "ö",
    "₂",
    " ",
    "\n",
    "-",
]


def numbers(rng, *shape):
    return rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape)


def text(rng):
    return "".join(rng.choice(WORDS, rng.integers(1, 4)))


def test_yaml(tmp_path, seed):
    rng = np.random.default_rng(seed)
    data = {text(rng): [text(rng), *numbers(rng, 2).tolist(), {text(rng): None}] for _ in range(30)}
    write_text(tmp_path / "a.yaml", format_yaml(data))
    assert read_yaml(tmp_path / "a.yaml").data == data


def test_csv(tmp_path, seed):
    values = numbers(np.random.default_rng(seed), 50, 2)
    write_csv(tmp_path / "a.csv", ["name", "a", "b"], [['Köln, "Süd"', *row] for row in values.tolist()])
    table = read_table(tmp_path / "a.csv")
    assert set(table.text("name")) == {'Köln, "Süd"'}
    np.testing.assert_array_equal([table.numbers("a"), table.numbers("b")], values.T)


def test_netcdf(tmp_path, seed):
    rng, kind = np.random.default_rng(seed), Format("thing", 1)
    values = np.where(rng.random((20, 3)) < 0.2, np.nan, numbers(rng, 20, 3))
    time = np.datetime64("2008-12-31T23:59", "ns") + rng.integers(0, 10**5, 20).astype("timedelta64[ms]")
    columns = {"good": rng.random(20) < 0.5, "case": [text(rng) for _ in range(20)], "time": time}
    dataset = xr.Dataset(
        {name: ("n", column) for name, column in columns.items()}, attrs={"title": text(rng)}
    )
    dataset["values"] = ("n", "level"), values
    write_netcdf(tmp_path / "a.nc", dataset, kind)
    with open_netcdf(tmp_path / "a.nc", kind) as stored:
        xr.testing.assert_equal(stored, dataset)
        assert stored.attrs == {"Conventions": "CF-1.10"} | dataset.attrs | kind.attributes()


def test_error_model(tmp_path, seed):
    rng = np.random.default_rng(seed)
    model = Regression(source=text(rng), coefficients={"xco2_bias": numbers(rng, 8).tolist()})
    save_error_model(model, tmp_path / "a.json")
    assert load_error_model(tmp_path / "a.json") == model
