"""The error parameterization, as a stage of a mission study and as a study of its own."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal

import xarray as xr

from carbonsim.config import InputError, UserPath, open_netcdf
from carbonsim.errorparam import ErrorModel, FitSettings, fit_error_model, save_error_model
from carbonsim.errorparam.assessment import compare_with_scenarios, gas_statistics
from carbonsim.errorparam.fitting import usable_scenarios
from carbonsim.errorparam.network.fit import network_data
from carbonsim.errorparam.network.inputs import inputs_of
from carbonsim.execution.context import Context
from carbonsim.reports.error_model.regression import regression_sections
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome, Study, joined
from carbonsim.studies.stages.network import check_stage, cross_validation_stage


def run_regression(
    scenarios: xr.Dataset, settings: FitSettings, context: Context
) -> tuple[ErrorModel, Outcome]:
    """Fit or load the error model, write error_model.json, and set the model beside the scenarios."""
    model = fit_error_model(scenarios, settings)
    save_error_model(model, context.path("error_model.json"))
    comparison = compare_with_scenarios(model, scenarios)
    statistics = gas_statistics(comparison, model)
    summary = {
        "error_model_scenarios": int(comparison["usable"].sum()),
        "error_model_notes": list(model.notes),
        "sza_correction": settings.sza_correction,
        **{
            f"{gas}_regression_{key}": value
            for gas, row in statistics.items()
            for key, value in row.items()
            if key != "units"
        },
    }
    sections = regression_sections(comparison, model, statistics)
    fit = Outcome({"regression": comparison}, summary, sections, {"error_model": model.source})
    if settings.trains_network and settings.network.folds is not None:
        return model, joined([fit, cross_validation_stage(scenarios, settings.network)])
    return model, fit


class ErrorModelStudy(Study):
    """Fit the error model to the stored scenarios of an earlier study."""

    kind: Literal["error-model"] = "error-model"
    title: str = "Error parameterization"
    scenarios: UserPath
    """The scenarios.nc of a study, or for a network its training.nc."""
    holdout: UserPath | None = None
    """The holdout.nc of a study: retrievals to check the model against."""
    error_model: FitSettings = FitSettings()

    def check(self) -> None:
        if self.error_model.trains_network:
            _read(self.scenarios, network_data)
        else:
            model = fit_error_model(_read(self.scenarios, usable_scenarios), self.error_model)
            if model.kind == "network":
                _read(self.scenarios, inputs_of)
        if self.holdout is not None:
            _read(self.holdout, inputs_of)
            if self.holdout.samefile(self.scenarios):
                raise InputError(
                    "holdout: these are the scenarios of the fit. Give the holdout.nc of a study."
                )

    def run(self, context: Context) -> Outcome:
        scenarios = _read(self.scenarios, usable_scenarios)
        model, fit = run_regression(scenarios, self.error_model, context)
        stages = [
            Outcome({}, {}, [], {"scenarios": f"modelled: simulated retrievals in {self.scenarios.name}"})
        ]
        if self.holdout is not None:
            baselines = {"regression_on_training": scenarios} if self.error_model.trains_network else {}
            stages.append(check_stage(model, _read(self.holdout, inputs_of), baselines, context))
        return joined([*stages, fit])


def _read(path: Path, test: Callable[[xr.Dataset], object]) -> xr.Dataset:
    """Stored scenarios. `test` raises InputError for those that will not do."""
    with open_netcdf(path, SCENARIOS_FORMAT) as stored:
        scenarios = stored.load()
    try:
        test(scenarios)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return scenarios
