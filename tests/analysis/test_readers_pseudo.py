"""Our own pseudo-observations come back through the Level 2 reader, and close against their model."""

import numpy as np
import pytest
import xarray as xr

from carbonsim.analysis.readers import read_l2
from carbonsim.analysis.validation import sample_model
from carbonsim.errorparam.pseudo.observations import PseudoSettings, pseudo_observations
from carbonsim.errorparam.pseudo.writing import write_observations


@pytest.mark.parametrize("layout", ["ghg-cci", "oco2-lite"])
def test_pseudo_observations_differ_from_their_model_by_the_bias(tmp_path, layout):
    profile = np.broadcast_to(np.array([1900.0, 1850, 1500])[:, None, None], (3, 3, 3))
    grid = {
        "lev": ("lev", [900.0, 500, 100], {"units": "hPa"}),
        "lat": [-90.0, 0, 90],
        "lon": [0.0, 120, 240],
    }
    xr.Dataset({"ch4": (tuple(grid), profile, {"units": "ppb"})}, grid).to_netcdf(
        tmp_path / "model.nc", engine="scipy"
    )
    day = np.datetime64("2008-12-31")
    scene = {"time": day + np.array([0, 300], "timedelta64[ms]"), "latitude": 10.0, "longitude": 20.0}
    scene |= {"sza": 30.0, "vza": 5.0, "elevation": [0.0, 2000], "satellite": 1, "pixel": 0, "good": 1}
    scene |= {"xch4_random": 9.0, "xch4_bias": 3.0}
    scene |= {f"xch4_kernel_p{power}": value for power, value in enumerate((0.5, 0.6, 0.0))}
    scenes = xr.Dataset({name: ("sounding", np.broadcast_to(value, 2)) for name, value in scene.items()})
    model = {"path": tmp_path / "model.nc", "variable": "ch4"}
    settings = PseudoSettings(gas="xch4", model=model, prior=(1600, 1800), noise=False)
    write_observations(tmp_path / "l2.nc", [pseudo_observations(scenes, settings)], day, layout, {})

    soundings = sample_model(read_l2(tmp_path / "l2.nc"), "xch4", settings.model)
    np.testing.assert_allclose(soundings["xch4"] - soundings["xch4_model"], 3, atol=0.01)
    np.testing.assert_allclose(soundings["xch4_kernel"][:, [0, -1]], [[0.5, 1.1]] * 2, atol=1e-3)
    assert abs(soundings["time"] - scenes["time"]).max() < np.timedelta64(1, "ms")
    assert soundings["good"].all()
    assert soundings.attrs["simulated"]
