"""WFM-DOAS (Buchwitz et al. 2004): linear fits against a look-up table, many soundings at a time."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field, field_validator
from scipy import sparse

from carbonsim.config import InputError, Model
from carbonsim.config.constants import O2_MOLE_FRACTION
from carbonsim.config.units import UNIT_FRACTIONS
from carbonsim.scenes.atmosphere.column import Column
from carbonsim.simulator.forward.model import ForwardModel
from carbonsim.simulator.retrieval.doas.fit import (
    NO_FIT,
    LinearFit,
    Observed,
    fit_curves,
    fit_linear,
    observe,
)
from carbonsim.simulator.retrieval.doas.fit_windows import (
    FitCurves,
    FitWindow,
    PlacedWindow,
    place_windows,
    with_default_windows,
)
from carbonsim.simulator.retrieval.doas.wfm_table import (
    TableSettings,
    WindowTable,
    air_mass,
    load_table,
    node_weights,
)
from carbonsim.simulator.retrieval.prior import Prior
from carbonsim.simulator.retrieval.results import Result
from carbonsim.simulator.sounding import Sounding

# The paper gives the CO2 and CH4 windows and their 10 % limit. The CO window is that of de Laat et al.
# (2007), with the 60 % limit of Sussmann and Buchwitz (2005). The last two are ours, for CarbonSat's band.
_WINDOWS = {
    "o2": FitWindow(start_nm=755, end_nm=774, gases=("O2",)),
    "co2": FitWindow(start_nm=1558, end_nm=1594, gases=("CO2",), interfering=("H2O",)),
    "ch4": FitWindow(start_nm=2265, end_nm=2280, gases=("CH4", "N2O"), interfering=("H2O",)),
    "co": FitWindow(start_nm=2324.5, end_nm=2337.9, gases=("CO",), interfering=("CH4", "H2O"), max_error=0.6),
    "co2_1610": FitWindow(start_nm=1594, end_nm=1620, gases=("CO2",), interfering=("H2O",)),
    "ch4_1650": FitWindow(start_nm=1630, end_nm=1671, gases=("CH4",), interfering=("CO2", "H2O")),
}
_AT_ONCE = 512


class WfmDoasSettings(Model):
    """WFM-DOAS: a linear fit of log radiance with weighting functions from a look-up table."""

    windows: dict[str, FitWindow | None] = dict(_WINDOWS)
    """Changes to the windows o2, co2, ch4, co, co2_1610 and ch4_1650, or new ones; `null` drops one. Each
    gas comes from the first window that the instrument has."""
    table: TableSettings = TableSettings()
    """The look-up table."""
    elevation: Literal["nearest", "interpolated"] = "nearest"
    """Take the table's nearest elevation, as published, or interpolate to the prior's surface pressure."""
    normalisation: Literal["o2", "surface_pressure"] = "o2"
    """The source of the dry-air column: the retrieved O2, as published, or the prior's surface pressure."""

    albedo: Literal["retrieved", "table"] = "retrieved"
    """Interpolate the table to the albedo that each window's mean radiance gives, or keep the table's own
    albedo for all soundings, as in 2004. That puts the O2 column 14 % high over an albedo of 0.2."""
    max_o2_departure: float = Field(0.1, gt=0)
    """With a retrieved albedo and an O2 band, a good sounding's O2 column is within this share of what
    its surface pressure gives. Beyond it, cloud or aerosol has changed the light path. Assumed."""

    VERSION_1 = {"albedo": "table"}

    @field_validator("windows", mode="before")
    @classmethod
    def _over_defaults(cls, windows: object) -> object:
        return with_default_windows(windows, _WINDOWS)


@dataclass(frozen=True, eq=False)
class _Fitted:
    """Many soundings in one window."""

    window: PlacedWindow
    table: WindowTable
    observed: Observed
    reference: np.ndarray
    columns_cm2: np.ndarray
    fit: LinearFit
    albedo: np.ndarray | None

    def column(self, gas: str) -> np.ndarray:
        """The column, its noise error and its fit error, shape (3, sounding), in molecules per cm2."""
        index, fit = self.window.settings.absorbers.index(gas), self.fit
        shares = [1 + fit.change[:, index], fit.noise_error[:, index], fit.fit_error[:, index]]
        return self.columns_cm2[:, index] * np.array(shares)


class WfmDoas:
    """The algorithm for one instrument. Its tables load on first use."""

    def __init__(self, model: ForwardModel, prior: Prior, settings: WfmDoasSettings) -> None:
        self.model, self.prior, self.settings = model, prior, settings
        placed = place_windows(model.instrument, settings.windows, "retrieval.wfm_doas.windows")
        by_o2 = settings.normalisation == "o2"
        checks_o2 = settings.albedo == "retrieved"
        self.windows = [window for window in placed if by_o2 or checks_o2 or window.settings.gases != ("O2",)]
        found = dict.fromkeys(gas for window in self.windows for gas in window.settings.gases)
        if by_o2 and "O2" not in found:
            raise InputError(
                f"retrieval.wfm_doas.normalisation: no band of {model.instrument.name} holds the O2 window. "
                "Add one at 760 nm, or set this to 'surface_pressure'."
            )
        self.gases = tuple(gas for gas in found if gas != "O2")
        self.bands = tuple(dict.fromkeys(window.band for window in self.windows))

    @functools.cached_property
    def tables(self) -> list[WindowTable]:
        table, by_albedo = self.settings.table, self.settings.albedo == "retrieved"
        return [load_table(self.model, window, table, self.prior, by_albedo) for window in self.windows]

    def __call__(self, sounding: Sounding) -> Result:
        return self.batch([sounding])[0]

    def batch(self, soundings: Sequence[Sounding]) -> list[Result]:
        results: list[Result] = []
        for start in range(0, len(soundings), _AT_ONCE):
            arrays = self._retrieve(soundings[start : start + _AT_ONCE])
            columns = [values.tolist() if values.ndim == 1 else values for values in arrays.values()]
            results += [dict(zip(arrays, row, strict=True)) for row in zip(*columns, strict=True)]
        return results

    def curves(self, sounding: Sounding) -> list[FitCurves]:
        fits, _ = self._fit([sounding], *self._geometry([sounding]))
        return [fit_curves(part.window, part.observed, part.reference, part.fit) for part in fits]

    def _geometry(self, soundings: Sequence[Sounding]) -> tuple[np.ndarray, np.ndarray]:
        """The air mass and the prior's surface pressure."""
        sza, vza, pressure = np.array(
            [(s.scene.sza, s.scene.vza, s.scene.surface_pressure) for s in soundings]
        ).T
        return air_mass(sza, vza), pressure + self.prior.surface_pressure_error

    def _fit(
        self, soundings: Sequence[Sounding], slant: np.ndarray, pressure_hpa: np.ndarray
    ) -> tuple[list[_Fitted], sparse.csr_array]:
        """Fit every window with the usual water vapour, and again where another node is nearer."""
        nodes = self.settings.table
        weights = node_weights(nodes, slant, pressure_hpa, self.settings.elevation)
        usual = np.full(len(soundings), nodes.usual_water)
        fits = []
        for window, table in zip(self.windows, self.tables, strict=True):
            observed = observe(self.model, window, soundings)
            reference, columns = table.at(weights, usual)
            albedo = None
            if table.by_albedo is not None:
                reference, albedo = table.at_own_albedo(
                    nodes.albedos, weights, observed.log_radiance, observed.usable
                )
            fit = fit_linear(observed, reference, window.powers())
            fits.append(_Fitted(window, table, observed, reference, columns, fit, albedo))
        water = usual
        # The first fit underestimates a much wetter column, whose lines saturate: hence two rounds.
        for _ in range(2):
            scale = np.array(nodes.h2o_scale)[water] * (1 + _water_change(fits))
            nearest = np.abs(np.log(scale.clip(min=1e-3))[:, None] - np.log(nodes.h2o_scale)).argmin(axis=1)
            moved, water = np.flatnonzero(nearest != water), nearest
            for part in fits if moved.size else []:
                observed, own = part.observed.select(moved), weights[moved]
                reference, part.columns_cm2[moved] = part.table.at(own, water[moved])
                if part.albedo is not None:  # the albedos are tabulated for the usual water vapour alone
                    wetter = reference - part.table.at(own, usual[moved])[0]
                    reference, part.albedo[moved] = part.table.at_own_albedo(
                        nodes.albedos, own, observed.log_radiance - wetter[:, 0], observed.usable
                    )
                    reference += wetter
                part.reference[moved] = reference
                again = fit_linear(observed, reference, part.window.powers())
                part.fit.put(moved, again)
        return fits, weights

    def _retrieve(self, soundings: Sequence[Sounding]) -> dict[str, np.ndarray]:
        slant, pressure_hpa = self._geometry(soundings)
        fits, weights = self._fit(soundings, slant, pressure_hpa)
        source = {gas: part for part in reversed(fits) for gas in part.window.settings.gases}
        sea_level = self._columns[0]
        arrays = {"pressure_weight": np.tile(sea_level.pressure_weights(), (len(soundings), 1))}
        air, departure = np.zeros((3, len(soundings))), np.zeros(len(soundings))
        air[0] = sea_level.dry_air_cm2().sum() * pressure_hpa / sea_level.surface_pressure_hpa
        if "O2" in source:
            oxygen = source["O2"].column("O2")
            arrays["o2_column"] = oxygen[0]
            if self.settings.albedo == "retrieved":
                departure = oxygen[0] / O2_MOLE_FRACTION / air[0] - 1
            if self.settings.normalisation == "o2":
                air = oxygen / O2_MOLE_FRACTION
        for gas in self.gases:
            arrays |= self._gas(gas, source[gas], air, weights)
        for part in fits:
            arrays[f"rms_{part.window.name}"] = part.fit.rms
            arrays[f"temperature_shift_{part.window.name}"] = part.fit.change[:, -1]
            arrays |= {} if part.albedo is None else {f"apparent_albedo_{part.window.name}": part.albedo}
        return arrays | self._flags(fits, slant, departure)

    def _gas(
        self, gas: str, part: _Fitted, air: np.ndarray, weights: sparse.csr_array
    ) -> dict[str, np.ndarray]:
        name, unit, column = f"x{gas.lower()}", UNIT_FRACTIONS[gas.lower()], part.column(gas)
        fraction = column[0] / air[0]
        errors = np.hypot(column[1:], fraction * air[1:]) / np.abs(air[0]) / unit
        gases = part.window.settings.gases
        profiled: list[str] = [other for other in gases if other != "O2"]
        profiles = np.tile([c.mole_fraction[gas] for c in self._columns], (len(self.settings.table.sza), 1))
        return {
            name: fraction / unit,
            f"{name}_random": errors[0],
            f"{name}_posterior": errors[0],
            f"{name}_fit_error": errors[1],
            f"{name}_kernel": part.table.kernel(
                weights, profiled.index(gas), part.fit.gain[:, gases.index(gas)]
            ),
            f"{name}_prior": np.full(fraction.size, self._columns[0].column_average(gas)),
            f"{name}_prior_profile": weights @ profiles / unit,
            f"{gas.lower()}_column": column[0],
        }

    def _flags(
        self, fits: list[_Fitted], slant: np.ndarray, o2_departure: np.ndarray
    ) -> dict[str, np.ndarray]:
        fitted = np.isfinite([part.fit.rms for part in fits]).all(axis=0)
        lowest, highest = air_mass(np.array(self.settings.table.sza))[[0, -1]]
        faults = {
            NO_FIT: ~fitted,
            "air mass outside the table": (slant < lowest - 1e-9) | (slant > highest + 1e-9),
        }
        for part in fits:
            window = part.window.settings
            faults[f"{window.gases[0]} error too large"] = part.fit.target_error() > window.max_error
        faults["O2 column far from the surface pressure"] = (
            np.abs(o2_departure) > self.settings.max_o2_departure
        )
        status = np.select(list(faults.values()), list(faults), "ok")
        return {"converged": fitted, "good": status == "ok", "status": status}

    @functools.cached_property
    def _columns(self) -> list[Column]:
        """The table's atmosphere at each elevation."""
        table = self.settings.table
        return [self.model.column(table.scene(self.prior, elevation_km=km)) for km in table.elevation_km]


def _water_change(fits: list[_Fitted]) -> np.ndarray:
    """The relative change of water vapour, averaged over the windows by their errors and a loose prior."""
    total, weight = np.zeros(len(fits[0].fit.rms)), np.ones(len(fits[0].fit.rms))
    for part in fits:
        if "H2O" in (absorbers := part.window.settings.absorbers):
            index = absorbers.index("H2O")
            error = np.maximum(part.fit.noise_error[:, index], part.fit.fit_error[:, index])
            own = np.nan_to_num(error.clip(min=1e-6) ** -2)
            total += own * np.nan_to_num(part.fit.change[:, index])
            weight += own
    return total / weight
