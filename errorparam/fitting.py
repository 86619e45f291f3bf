"""From retrieved scenarios, or a stored file, to an error model with its floors and SZA correction."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat

from carbonsim.config import InputError, Model, UserPath, read_text, suggestion
from carbonsim.errorparam.corrections import PAPER_FLOORS, PAPER_SZA_TERMS, Corrections, SzaTerm
from carbonsim.errorparam.model import ErrorModel, load_error_model
from carbonsim.errorparam.network.fit import NetworkSettings, fit_network, network_data
from carbonsim.errorparam.quantities import gases_of, scenario_quantities
from carbonsim.errorparam.regression.coefficient_table import read_coefficient_table
from carbonsim.errorparam.regression.fit import fit_regression
from carbonsim.errorparam.regression.model import INPUTS, VALID_RANGES

if TYPE_CHECKING:
    import xarray as xr

# A trend over less than this spread of SZA (standard deviation) says nothing about other angles.
_LEAST_SZA_SPREAD_DEG = 5.0


class ErrorModelSettings(Model):
    """The ``error_model`` block of a study."""

    floors: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Smallest random error by gas, such as ``xco2: 0.5``. A gas not named keeps the floor of `file`, or
    else has 0.7 ppm (xco2), 4.2 ppb (xch4) or the smallest error of the good scenarios (other gases)."""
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
        """`model` with these floors and this SZA correction."""
        gases = gases_of(model.quantities)
        for gas in self.floors:
            if gas not in gases and gas not in PAPER_FLOORS:
                raise InputError(f"error_model.floors: there is no gas '{gas}'. {suggestion(gas, gases)}")
        floors = PAPER_FLOORS | model.corrections.floors | self.floors
        choices = {"own": model.corrections.sza_terms, "paper": PAPER_SZA_TERMS, "none": {}}
        terms = choices[self.sza_correction]
        corrections = Corrections(
            floors={gas: floors[gas] for gas in gases if gas in floors},
            sza_terms={gas: terms[gas] for gas in gases if gas in terms},
        )
        return model.with_corrections(corrections)


class FitSettings(ErrorModelSettings):
    """The ``error_model`` block of a study that can fit either kind of model."""

    kind: Literal["regression", "network"] = "regression"
    """The paper's regression, or the network, which needs a space-filling sample. `file` has its own."""
    network: NetworkSettings = NetworkSettings()
    """The size of the network."""

    @property
    def trains_network(self) -> bool:
        return self.kind == "network" and self.file is None


def fit_error_model(scenarios: "xr.Dataset", settings: ErrorModelSettings | None = None) -> ErrorModel:
    """Fit the regression or the network to `scenarios`, or load ``settings.file`` if that is set."""
    settings = settings or ErrorModelSettings()
    if settings.file is not None:
        return settings.stored_model()
    model: ErrorModel
    if isinstance(settings, FitSettings) and settings.trains_network:
        inputs, targets = network_data(scenarios)
        model = fit_network(inputs, targets, settings.network)
    else:
        inputs, targets = training_data(scenarios)
        model = fit_regression(inputs, targets)
    return settings.applied_to(model.with_corrections(own_corrections(inputs, targets)))


def usable_scenarios(scenarios: "xr.Dataset") -> np.ndarray:
    """Which scenarios a fit uses: good, with finite inputs and errors, and with SZA up to 80 degrees."""
    missing = [name for name in (*INPUTS, "good") if name not in scenarios]
    if missing:
        raise InputError(f"The scenarios lack {', '.join(missing)}. Give the scenarios.nc of a study.")
    columns = [*(scenarios[name].to_numpy() for name in INPUTS), *scenario_quantities(scenarios).values()]
    in_range = scenarios["sza"].to_numpy() <= VALID_RANGES["sza"][1]
    return scenarios["good"].to_numpy().astype(bool) & in_range & np.isfinite(columns).all(axis=0)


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
    """The SZA terms that the training data call for, and floors for gases that have no published one.

    The SZA term is the straight line through the biases themselves, whatever causes their trend, over the
    scenes that would reach users. That is what validation of real data against SZA would find and remove.
    """
    gases = gases_of(targets)
    floors = {gas: float(targets[f"{gas}_random"].min()) for gas in gases if gas not in PAPER_FLOORS}
    passed = passes_paper_filters(inputs)
    sza = inputs["sza"][passed]
    terms = {}
    if sza.size and sza.std() >= _LEAST_SZA_SPREAD_DEG:
        for gas in gases:
            slope, offset = np.polyfit(sza, targets[f"{gas}_bias"][passed], 1)
            terms[gas] = SzaTerm(offset=offset, slope_per_deg=slope)
    return Corrections(floors=floors, sza_terms=terms)


def passes_paper_filters(inputs: Mapping[str, np.ndarray]) -> np.ndarray:
    """Which cloud-free scenes pass the quality filters of Buchwitz et al. (2013), section 5."""
    nir, swir1 = inputs["albedo_nir"], inputs["albedo_swir1"]
    bright = (nir > 0.05) & (swir1 > 0.05) & (nir < 4 * swir1)
    return bright & (inputs["sza"] < 70) & (inputs["aod"] + inputs["cod"] < 0.4)
