"""The error parameterization, as a stage of a mission study and as a study of its own."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from carbonsim.config import InputError, UserPath, open_netcdf, write_netcdf
from carbonsim.errorparam import (
    ErrorModel,
    ErrorModelSettings,
    FitSettings,
    fit_error_model,
    save_error_model,
)
from carbonsim.errorparam.agreement import check_claims
from carbonsim.errorparam.assessment import compare_with_scenarios, gas_statistics
from carbonsim.errorparam.check import CHECK_FORMAT, check_models
from carbonsim.errorparam.fitting import usable_scenarios
from carbonsim.errorparam.model import surface_of
from carbonsim.errorparam.network.fit import cross_validate, network_data
from carbonsim.errorparam.network.inputs import inputs_of, surface_of_scenarios
from carbonsim.errorparam.retrieved import converged, with_scatter
from carbonsim.execution.context import Context
from carbonsim.reports.error_model.answer import check_answer, fit_answer
from carbonsim.reports.error_model.claims import claims_section, failure_cautions, proxy_section
from carbonsim.reports.error_model.network import check_section, cross_validation_section
from carbonsim.reports.error_model.regression import regression_sections
from carbonsim.simulator.formats import SCENARIOS_FORMAT
from carbonsim.studies.base import Outcome, Study, joined

_UNCHECKED = (
    "The error model was not checked against full retrievals of the mission's soundings, so its errors hold "
    "only for scenes like those of its fit."
)


def run_error_model(
    retrieved: Mapping[str, xr.Dataset], settings: FitSettings, context: Context, reason: str | None = None
) -> tuple[ErrorModel, Outcome, Outcome]:
    """The error model, the verdict of its check, and all else about it.

    It is fitted to the retrievals under `training`, or else under `scenarios`. Those under `scatter` give its
    scatter, and those under `holdout` check it. `reason` says why the study chose the network, if it did.
    """
    fitted = retrieved.get("training", retrieved.get("scenarios"))
    model = settings.stored_model() if fitted is None else fit_error_model(fitted, settings)
    for name in sorted(retrieved.keys() & {"scatter", "holdout"}):
        if (surface := surface_of_scenarios(retrieved[name])) != surface_of(model):
            raise InputError(
                f"{name}: these are soundings over {surface}, and the model is for {surface_of(model)}. "
                "Give soundings of its own surface; the sea needs error_model.kind: network."
            )
    if "scatter" in retrieved:
        model = settings.applied_to(
            with_scatter(model, retrieved["scatter"], refit_proxy=settings.file is None)
        )
    verdict, details = Outcome({}, {"check_passed": None}, [], {}, [_UNCHECKED]), []
    if "holdout" in retrieved:
        details = [_comparison_stage(model, retrieved, settings, context)]
        if claims := check_claims(model, retrieved["holdout"]):
            summary: dict[str, Any] = {
                "check_passed": all(claim.holds for claim in claims),
                "check_failures": [claim.name for claim in claims if not claim.holds],
            }
            for part in ("claimed", "retrieved", "miss"):
                summary |= {f"check_{claim.name}_{part}": getattr(claim, part) for claim in claims}
            section = claims_section(claims, model, details[0].summary["check_soundings"], reason)
            cautions = failure_cautions(claims, model, settings.file is not None)
            answer = check_answer(claims, model, details[0].data["error_check"])
            verdict = Outcome({}, summary, [section], {}, cautions, answer)
            details.append(Outcome({}, {}, proxy_section(claims), {}))
    fit = _fit_stage(model, fitted, settings, context, checked=verdict.answer is not None)
    return model, verdict, joined([*details, fit])


def _comparison_stage(
    model: ErrorModel, retrieved: Mapping[str, xr.Dataset], settings: FitSettings, context: Context
) -> Outcome:
    """The model and, beside a network, the regression, sounding by sounding. Writes error_check.nc."""
    models, plain = {model.kind: model}, ErrorModelSettings(as_in_paper=settings.as_in_paper)
    for name, sample in (("regression", "scenarios"), ("regression_on_training", "training")):
        if name not in models and sample in retrieved and surface_of(model) == "land":
            with contextlib.suppress(InputError):  # too few good scenarios for a regression
                models[name] = fit_error_model(retrieved[sample], plain)
    check = check_models(models, retrieved["holdout"])
    write_netcdf(context.path("error_check.nc"), check, CHECK_FORMAT)
    summary = {"check_soundings": int(check["soundings"].sel(subset="all"))} | {
        f"check_{name}_{quantity}": float(values.sel(model=name, subset="all"))
        for name in models
        for quantity, values in check.items()
        if str(quantity).endswith("_rms")
    }
    return Outcome({"error_check": check}, summary, [check_section(check)], {})


def _fit_stage(
    model: ErrorModel, scenarios: xr.Dataset | None, settings: FitSettings, context: Context, checked: bool
) -> Outcome:
    """Write error_model.json, and set the model beside the scenarios of its fit."""
    save_error_model(model, context.path("error_model.json"))
    if scenarios is None:
        return Outcome({}, {"error_model_kind": model.kind}, [], model_inputs(model))
    comparison = compare_with_scenarios(model, scenarios)
    statistics = gas_statistics(comparison, model)
    summary = {
        "error_model_kind": model.kind,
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
    sections = regression_sections(comparison, model, statistics) if surface_of(model) == "land" else []
    answer = None if checked else fit_answer(comparison, model, statistics)
    fit = Outcome({"regression": comparison}, summary, sections, model_inputs(model), answer=answer)
    if not settings.trains_network or settings.network.folds is None:
        return fit
    scores = cross_validate(*network_data(scenarios), settings.network)
    summary |= {f"cross_validation_{name}_rms": score for name, score in scores.items()}
    return replace(fit, summary=summary, sections=[*sections, cross_validation_section(scores)])


def model_inputs(model: ErrorModel) -> dict[str, str]:
    """Where the model and its scatter come from."""
    inputs = {"error_model": model.source}
    if scatter := model.corrections.scatter:
        inputs["scatter"] = (
            f"modelled: left unexplained in {scatter.soundings} full retrievals of mission soundings"
        )
        inputs["scatter_correlation"] = f"assumed: a length of {scatter.correlation_km:g} km"
    return inputs


class ErrorModelStudy(Study):
    """Fit the error model to the stored scenarios of an earlier study."""

    kind: Literal["error-model"] = "error-model"
    title: str = "Error parameterization"
    scenarios: UserPath
    """The scenarios.nc of a study, or for a network its training.nc."""
    holdout: UserPath | None = None
    """The holdout.nc of a study: retrievals to check the model against."""
    scatter: UserPath | None = None
    """The scatter.nc of a study: other retrievals, to measure the model's scatter on."""
    error_model: FitSettings = FitSettings()

    def check(self) -> None:
        if self.error_model.trains_network:
            _read(self.scenarios, network_data)
        else:
            model = fit_error_model(_read(self.scenarios, usable_scenarios), self.error_model)
            if model.kind == "network":
                _read(self.scenarios, inputs_of)
        used = {"the fit": self.scenarios}
        for key, path in self._samples().items():
            _read(path, converged)
            for purpose, other in used.items():
                if path.samefile(other):
                    raise InputError(
                        f"{key}: these are the scenarios of {purpose}. Give the {key}.nc of a study."
                    )
            used[key] = path

    def run(self, context: Context) -> Outcome:
        fitted = "training" if self.error_model.trains_network else "scenarios"
        retrieved = {key: _read(path, converged) for key, path in self._samples().items()}
        retrieved[fitted] = _read(self.scenarios, usable_scenarios)
        _, verdict, details = run_error_model(retrieved, self.error_model, context)
        source = Outcome(
            {}, {}, [], {"scenarios": f"modelled: simulated retrievals in {self.scenarios.name}"}
        )
        return joined([source, verdict, details])

    def _samples(self) -> dict[str, Path]:
        return {key: path for key, path in (("scatter", self.scatter), ("holdout", self.holdout)) if path}


def _read(path: Path, test: Callable[[xr.Dataset], object]) -> xr.Dataset:
    """Stored scenarios. `test` raises InputError for those that will not do."""
    with open_netcdf(path, SCENARIOS_FORMAT) as stored:
        scenarios = stored.load()
    try:
        test(scenarios)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return scenarios
