"""From retrieved scenarios, or a stored file, to an error model with its floors and SZA correction."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from carbonsim.config import InputError, Model, UserPath, read_text, suggestion
from carbonsim.errorparam.corrections import PAPER_FLOORS, PAPER_SZA_TERMS, Corrections, SzaTerm
from carbonsim.errorparam.model import ErrorModel, load_error_model, surface_of
from carbonsim.errorparam.network.fit import NetworkSettings, fit_network, network_data
from carbonsim.errorparam.quantities import complete_rows, gases_of, in_paper, is_sigma, scenario_quantities
from carbonsim.errorparam.regression.coefficient_table import read_coefficient_table
from carbonsim.errorparam.regression.fit import fit_regression, refitted
from carbonsim.errorparam.regression.model import INPUTS, VALID_RANGES, Regression

if TYPE_CHECKING:
    import xarray as xr

# A trend over less than this spread of SZA (standard deviation) says nothing about other angles.
_LEAST_SZA_SPREAD_DEG = 5.0


class ErrorModelSettings(Model):
    """The ``error_model`` block of a study."""

    VERSION_1 = {"as_in_paper": True}

    floors: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Smallest random error by gas, such as ``xco2: 0.5``. A gas not named has the floor of its coefficients:
    for fitted ones the smallest retrieved error, and for a typed table the paper's 0.7 ppm or 4.2 ppb."""
    as_in_paper: bool = False
    """Fit only what Buchwitz et al. (2013) fit, with their floors. The noise then stands in for the posterior
    error, and proxy errors follow from their formulas."""
    correlation_km: float | None = Field(None, gt=0, le=20_000)
    """The assumed correlation length of the scatter: by default that of `file`, or else 500."""
    sza_correction: Literal["own", "paper", "none"] = "own"
    """The line in SZA subtracted from the biases: fitted with the coefficients, published, or none."""
    file: UserPath | None = None
    """Coefficients to use instead of fitting: an error_model.json, or a table with rows X0 to X7."""

    def check(self) -> None:
        """Raise InputError if `file` cannot be used."""
        if self.file is not None:
            self.stored_model()

    def stored_model(self) -> ErrorModel:
        """The model in `file`, with these floors and this SZA correction."""
        if self.file is None:
            raise InputError("error_model.file is not set. Name a coefficient file there.")
        if self.file.suffix.lower() == ".json" or read_text(self.file).lstrip().startswith("{"):
            return self.applied_to(load_error_model(self.file))
        table = read_coefficient_table(self.file)
        if self.sza_correction == "own":
            raise InputError(
                f"{self.file} is a table, which has no SZA correction of its own. Set "
                "error_model.sza_correction to 'paper' for the published coefficients, or to 'none'."
            )
        return self.applied_to(table)

    def applied_to(self, model: ErrorModel) -> ErrorModel:
        """`model` with these floors, this SZA correction and this correlation length."""
        gases = gases_of(model.quantities)
        for gas in self.floors:
            if gas not in gases and gas not in PAPER_FLOORS:
                raise InputError(f"error_model.floors: there is no gas '{gas}'. {suggestion(gas, gases)}")
        floors = PAPER_FLOORS | model.corrections.floors | self.floors
        choices = {"own": model.corrections.sza_terms, "paper": PAPER_SZA_TERMS, "none": {}}
        if surface_of(model) == "sea":  # the published line is that of land
            choices["paper"] = {}
        terms = choices[self.sza_correction]
        scatter = model.corrections.scatter
        if scatter is not None and self.correlation_km is not None:
            scatter = scatter.model_copy(update={"correlation_km": self.correlation_km})
        corrections = Corrections(
            smallest=model.corrections.smallest,
            scatter=scatter,
            floors={gas: floors[gas] for gas in gases if gas in floors},
            sza_terms={gas: terms[gas] for gas in gases if gas in terms},
        )
        return model.with_corrections(corrections)


class FitSettings(ErrorModelSettings):
    """The ``error_model`` block of a study that can fit either kind of model."""

    kind: Literal["auto", "regression", "network"] = "auto"
    """The paper's regression, or the network, which needs a space-filling sample. `file` has its own. With
    `auto`, a mission study chooses by its instrument, and anything else fits the regression."""
    network: NetworkSettings = NetworkSettings()
    """The size of the network."""

    @property
    def trains_network(self) -> bool:
        return self.kind == "network" and self.file is None


def fit_error_model(scenarios: "xr.Dataset", settings: ErrorModelSettings | None = None) -> ErrorModel:
    """Fit an error model to full retrievals. The regression is that of Buchwitz et al. (2013), appendix A.

    Args:
        scenarios: retrievals with their true scenes, as in `scenarios.nc` or `training.nc`.
        settings: floors and SZA correction. `FitSettings` can also choose the network. If ``settings.file``
            is set, that model is loaded and nothing is fitted.

    Returns:
        The model. Its `predict` gives the errors of any soundings.
    """
    settings = settings or ErrorModelSettings()
    if settings.file is not None:
        return settings.stored_model()
    network = settings.network if isinstance(settings, FitSettings) and settings.trains_network else None
    inputs, targets = network_data(scenarios) if network else training_data(scenarios)
    if settings.as_in_paper:
        targets = {name: values for name, values in targets.items() if in_paper(name)}
    model: ErrorModel = fit_network(inputs, targets, network) if network else _regression(inputs, targets)
    corrections = own_corrections(inputs, {name: targets[name] for name in model.quantities})
    if settings.as_in_paper:
        corrections = Corrections(floors=corrections.floors | PAPER_FLOORS, sza_terms=corrections.sza_terms)
    return settings.applied_to(model.with_corrections(corrections))


def _regression(inputs: Mapping[str, np.ndarray], targets: Mapping[str, np.ndarray]) -> Regression:
    """The proxy is fitted to the scenes that would reach users: its bias elsewhere is ten times larger."""
    model = fit_regression(
        inputs, {name: values for name, values in targets.items() if "_proxy_" not in name}
    )
    passed = passes_paper_filters(inputs)
    proxies = {name: values[passed] for name, values in targets.items() if "_proxy_" in name}
    return refitted(model, {name: values[passed] for name, values in inputs.items()}, proxies)


def usable_scenarios(scenarios: "xr.Dataset") -> np.ndarray:
    """Which scenarios a fit uses: good, with finite inputs and errors, and with SZA up to 80 degrees."""
    missing = [name for name in (*INPUTS, "good") if name not in scenarios]
    if missing:
        raise InputError(f"The scenarios lack {', '.join(missing)}. Give the scenarios.nc of a study.")
    columns = {name: scenarios[name].to_numpy() for name in INPUTS} | scenario_quantities(scenarios)
    in_range = scenarios["sza"].to_numpy() <= VALID_RANGES["sza"][1]
    return scenarios["good"].to_numpy().astype(bool) & in_range & complete_rows(columns)


def training_data(scenarios: "xr.Dataset") -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The inputs and the quantities of the usable scenarios."""
    usable = usable_scenarios(scenarios)
    targets = {name: values[usable] for name, values in scenario_quantities(scenarios).items()}
    if not usable.any() or not targets:
        raise InputError(
            f"None of the {usable.size} scenarios is a good retrieval with errors and SZA up to 80, so no "
            "error model can be fitted. Add clearer scenes, or name stored coefficients in error_model.file."
        )
    return {name: scenarios[name].to_numpy().astype(float)[usable] for name in INPUTS}, targets


def own_corrections(inputs: Mapping[str, np.ndarray], targets: Mapping[str, np.ndarray]) -> Corrections:
    """The SZA terms that the training data call for, and their smallest errors as floors.

    The SZA term is the straight line through the biases themselves, whatever causes their trend, over the
    scenes that would reach users. That is what validation of real data against SZA would find and remove.
    """
    gases = gases_of(targets)
    smallest = {name: float(np.nanmin(values)) for name, values in targets.items() if is_sigma(name)}
    passed = passes_paper_filters(inputs)
    sza = inputs["sza"][passed]
    terms = {}
    if sza.size and sza.std() >= _LEAST_SZA_SPREAD_DEG:
        for gas in gases:
            slope, offset = np.polyfit(sza, targets[f"{gas}_bias"][passed], 1)
            terms[gas] = SzaTerm(offset=offset, slope_per_deg=slope)
    return Corrections(smallest=smallest).own().model_copy(update={"sza_terms": terms})


def passes_paper_filters(inputs: Mapping[str, np.ndarray]) -> np.ndarray:
    """Which cloud-free scenes pass the quality filters of Buchwitz et al. (2013), section 5."""
    nir, swir1 = inputs["albedo_nir"], inputs["albedo_swir1"]
    bright = (nir > 0.05) & (swir1 > 0.05) & (nir < 4 * swir1)
    return bright & (inputs["sza"] < 70) & (inputs["aod"] + inputs["cod"] < 0.4)
