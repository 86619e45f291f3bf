"""The budget study as a user runs it."""

import csv

import numpy as np
import pytest

import carbonsim
from carbonsim.analysis.budget.totals import BUDGET_FORMAT
from carbonsim.config import InputError, open_netcdf
from carbonsim.running import load_study


def test_a_users_own_terms_reach_the_csv_the_netcdf_and_the_report(tmp_path, written_like):
    study = {
        "kind": "budget",
        "spectroscopy": "builtin",
        "instrument": {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}},
        "retrieval": {"besd": {"proxy": False}},
        "scenes": {"grid": {"sza": [30, 60]}},
        "budget": {
            "requirements": {"random": {"xco2": 0.1}, "systematic": {"xco2": 50}},
            "terms": {
                "noise": {"diagnostic": "noise", "total": "random"},
                "pointing": {"label": "=<b>$Sun$", "perturbations": [{"add": {"sza": 0.1}}]},
            },
        },
        "comparison": {
            "scenes": {"cases": {"Dust": {"aerosol_type": "desert", "aod": 0.05}}},
            "published": {"Dust": {"xco2": [0.54, 0.4]}},
        },
    }
    result = carbonsim.run(study, tmp_path, jobs=1, progress=False)
    assert (result.attrs["xco2_random_verdict"], result.attrs["xco2_systematic_verdict"]) == ("fail", "pass")
    with (tmp_path / "budget.csv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["gas"] == "xco2" and row["term"] == "pointing"]
    assert rows[0]["label"] == "'=<b>$Sun$"
    assert float(rows[0]["error"]) == pytest.approx(result.attrs["xco2_systematic"], rel=1e-5)
    # A lower Sun lengthens the light path, and the column grows with the air mass.
    sza = np.radians([30, 60])
    expected = 390 * np.radians(0.1) * np.tan(sza) / (1 + np.cos(sza))
    assert [float(r["error"]) for r in rows if r["row"] == "part_scene"] == pytest.approx(expected, rel=0.25)
    with open_netcdf(tmp_path / "budget.nc", BUDGET_FORMAT) as stored:
        assert stored["total_verdict"].sel(gas="xco2").values.tolist() == ["fail", "pass"]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "=&lt;b&gt;$Sun$" in report
    assert report.index("limits are assumed") < report.index("FAIL")
    assert result.attrs["answer"].startswith("With the assumed errors and limits")
    assert f"systematic error of {result.attrs['xco2_systematic']:#.2g}" in result.attrs["answer"]
    assert "+0.54 ± 0.40" in report
    written_like("budget.1.nc", tmp_path / "budget.nc")


def test_the_tolerances_meet_their_allocations_when_put_back_into_the_study():
    allocated = {"allocation": {"xco2": 0.2}}
    terms = {
        "posterior": {"diagnostic": "posterior", "total": "none", "allocation": {"xco2": 2}},
        "offset": {"perturbations": [{"calibration": {"offset": 1e9}}], **allocated},
        "gain": {"perturbations": [{"calibration": {"gain": 0.001}}], **allocated},
        "table": {"perturbations": [{"calibration": {"isrf": {"shape": "sinc"}}}], **allocated},
        "aerosol": {"perturbations": [{"add": {"aod": 0.01}}], **allocated},
    }
    study = {
        "kind": "budget",
        "spectroscopy": "builtin",
        "instrument": {"extends": "carbonsat", "bands": {"nir": None, "swir2": None}},
        "retrieval": {"besd": {"proxy": False}},
        "budget": {"terms": terms},
    }
    found = carbonsim.run(study, jobs=1, progress=False).attrs["tolerances"]
    verdicts = {"posterior": "found", "offset": "found", "gain": "at_least", "table": "none"}
    assert {name: row["verdict"] for name, row in found.items()} == verdicts

    def errors(changes):
        changes |= {"budget.tolerances": False, "budget.terms.gain": None, "budget.terms.table": None}
        return carbonsim.run(study, None, changes, jobs=1, progress=False).attrs

    offset = {"budget.terms.offset.perturbations.0.calibration.offset": 1e9 * found["offset"]["factor"]}
    assert 0.19 <= errors(offset)["terms"]["offset"]["xco2"] <= 0.2
    snr = {"instrument.bands.swir1.noise.snr_ref": 160 / found["posterior"]["factor"]}
    assert 1.9 <= errors(snr)["xco2_posterior"] <= 2


def test_the_presets_allocations_fit_within_its_requirements():
    study = load_study("error-budget")
    study.check()
    for total, requirements in study.budget.requirements:
        for gas, limit in requirements.items():
            allocations = [
                term.allocation[gas] for term in study.budget.terms.values() if term.total == total
            ]
            assert np.linalg.norm(allocations) <= limit


def own(**keys):
    return {"budget.terms.own": {"perturbations": [keys]}}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (own(add={"aodd": 1}), "add.aodd.*aod"),
        (own(add={"aerosol_type": 1}), "'add' cannot change this"),
        (own(add={"aod": -1}), "terms.own.perturbations.0: .*aod"),
        (own(add={"sza": 30}), "the Sun sets"),
        (own(set={"aerosol_type": "dessert"}), "desert"),
        (own(line_width={"C02": 0.01}), "CO2"),
        (own(calibration={"gain": 0.1}, bands=["swir3"]), "no band 'swir3'"),
        (own(calibration={"isrf": {"shape": "table", "file": "absent.csv"}}), "terms.own.*absent.csv"),
        (own(retrieval={"besd.glow": False}), "terms.own.*glow"),
        (own(air_layer={"top_hpa": 900, "bottom_hpa": 500, "humidity": 0.1}), "air_layer.top_hpa"),
        (own(), "nothing is perturbed"),
        ({"budget.terms.own": {"label": "Empty"}}, "needs 'perturbations' or a 'diagnostic'"),
        ({"budget.terms.linear_interference.total": "systematic"}, "count one error twice"),
        ({"budget.terms.linear_smoothing.total": "random"}, "count one error twice"),
        ({"scenes.cases": None}, "remove_mean: with one scene"),
        ({"truth.noise": True}, "truth.noise"),
    ],
)
def test_a_bad_term_is_named_before_any_retrieval(overrides, message):
    with pytest.raises(InputError, match=message):
        load_study("error-budget", overrides).check()
