"""The budget turned round: for each instrument term, the largest size that meets its allocation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from carbonsim.analysis.budget.perturbation import Perturbation
from carbonsim.analysis.budget.settings import BudgetSettings, Term
from carbonsim.analysis.budget.totals import assemble, parts_of
from carbonsim.config import InputError
from carbonsim.config.document import Document
from carbonsim.config.model import validate
from carbonsim.config.statistics import round_towards
from carbonsim.instrument import Instrument
from carbonsim.instrument.spectral.calibration import SIZES, Calibration
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain

Change = Perturbation | float
"""A perturbation, or a factor on the noise of every pixel."""

LARGEST_FACTOR = 20.0
_SMALLEST_FACTOR = 1e-3
_ROUNDS = 5
# The share of the allocation that may stay unused. Errors grow slowly with noise, so it is searched closer.
_SLACK, _SLACK_OF_NOISE = 0.05, 0.01
_RADIANCE = "photons s⁻¹ cm⁻² nm⁻¹ sr⁻¹"
_IN_WORDS = {
    "shift_nm": ("shift {:.4g} pm", 1000),
    "isrf_width": ("width error {:.4g} %", 100),
    "offset": ("offset {:.4g} " + _RADIANCE, 1),
    "dark_pattern": ("dark pattern {:.4g} " + _RADIANCE, 1),
    "gain": ("gain error {:.4g} %", 100),
    "ripple": ("ripple {:.4g} %", 100),
    "nonlinearity": ("non-linearity {:.4g} %", 100),
    "stray_light": ("stray light {:.4g} %", 100),
    "polarisation": ("polarisation sensitivity {:.4g} %", 100),
    "slit_gradient": ("light at the slit's edges ±{:.4g} %", 100),
    "coregistration": ("displacement by {:.4g} % of a pixel", 100),
}


@dataclass(frozen=True)
class Trial:
    factor: float
    """On the size that the study gives the term."""
    errors: np.ndarray
    """The term's overall error for each gas."""
    load: float
    """The largest share of an allocation that is used; infinite if a retrieval failed or lost its flag."""


@dataclass
class Search:
    """The sizes of one term that have been retrieved in full."""

    name: str
    largest: float
    slack: float
    trials: list[Trial] = field(default_factory=list)

    def best(self) -> Trial | None:
        """The largest size that passes, below every size that fails."""
        passing = [trial for trial in self.trials if trial.factor < self._failing()]
        return max(passing, key=lambda trial: trial.factor, default=None)

    def verdict(self) -> str:
        """`found` within `slack` of the allocation or 3 % of a size that fails; else `at_least` or `none`."""
        if (best := self.best()) is None:
            return "none"
        return "found" if best.load >= 1 - self.slack or self._failing() < 1.03 * best.factor else "at_least"

    def next_factor(self) -> float | None:
        """By a power law through the two trials nearest to the allocation; None when the search is over."""
        best, high = self.best(), self._failing()
        low = best.factor if best else 0.0
        if self.verdict() == "found" or low >= self.largest or high <= _SMALLEST_FACTOR:
            return None
        known = [trial for trial in self.trials if math.isfinite(trial.load)]
        points = sorted(
            ((math.log(max(t.load, 1e-9)), math.log(t.factor)) for t in known), key=lambda p: p[0] ** 2
        )
        guess = 0.0
        if points:
            (load, size), (other_load, other_size) = points[0], points[:2][-1]
            power = (load - other_load) / (size - other_size) if size != other_size else 1.0
            guess = math.exp(size + (math.log(1 - 0.3 * self.slack) - load) / min(max(power, 0.3), 3.0))
        guess = round_towards(min(max(guess, _SMALLEST_FACTOR), self.largest), 3, up=False) if guess else 0.0
        if not low < guess < high:
            guess = round_towards(math.sqrt(low * min(high, self.largest)) or high / 4, 3, up=False)
        return guess if low < guess < high else None

    def _failing(self) -> float:
        return min((trial.factor for trial in self.trials if not trial.load <= 1), default=math.inf)


def find_tolerances(
    settings: BudgetSettings,
    instrument: Instrument,
    budget: xr.Dataset,
    baseline: xr.Dataset,
    retrieve: Callable[[Sequence[Change], int], list[xr.Dataset]],
) -> dict[str, Any]:
    """The variables along `tolerance` of budget.nc; none if no instrument term has an allocation.

    `baseline` holds the unperturbed retrievals. `retrieve` gives those of each change, in one numbered
    round of the search. All perturbations of a term are scaled by one factor.
    """
    terms = {name: settings.terms[name] for name in _searched(settings)}
    searches = [
        Search(name, _largest(term, instrument), _SLACK if term.perturbations else _SLACK_OF_NOISE)
        for name, term in terms.items()
    ]
    searches = [s for s in searches if np.isfinite(budget["term_limit"].sel(term=s.name)).any()]
    for search in searches:
        search.trials.append(_trial(1.0, budget, search.name, baseline))
    for number in range(1, _ROUNDS + 1):
        sizable = [search for search in searches if _has_size(settings.terms[search.name], instrument)]
        steps = [(search, factor) for search in sizable if (factor := search.next_factor())]
        if not steps:
            break
        plans = []
        for search, factor in steps:
            term = _scaled_term(settings.terms[search.name], factor, instrument)
            alone = settings.model_copy(update={"terms": {search.name: term}})
            plans.append((search, factor, alone, parts_of(alone, list(instrument.bands))))
        changes = [part.perturbation or factor for _, factor, _, parts in plans for part in parts]
        results = iter(retrieve(changes, number))
        for search, factor, alone, parts in plans:
            own = [next(results) for _ in parts]
            unperturbed = own[0] if parts[0].perturbation is None else baseline
            search.trials.append(
                _trial(factor, assemble(alone, parts, unperturbed, own), search.name, baseline)
            )
    return _variables(searches, settings, instrument, budget.sizes["gas"]) if searches else {}


def retrieve_noisier(
    chain: Chain, factor: float, scenes: Sequence[Scene], seed: int, first: int
) -> xr.Dataset:
    """Retrievals of noise-free spectra whose stated noise is `factor` times the instrument's."""
    return chain.retrieve(
        [
            replace(
                one, spectra={band: replace(s, noise=factor * s.noise) for band, s in one.spectra.items()}
            )
            for one in chain.simulate(scenes, seed, first)
        ]
    )


def _searched(settings: BudgetSettings) -> list[str]:
    """The terms of calibration errors alone, and the noise. That goes by the posterior error if it can."""
    allocated = {name: term for name, term in settings.terms.items() if term.allocation}
    noise = "posterior" if any(term.diagnostic == "posterior" for term in allocated.values()) else "noise"
    return [
        name
        for name, term in allocated.items()
        if term.diagnostic == noise or (term.perturbations and all(map(_of_instrument, term.perturbations)))
    ]


def _of_instrument(change: Perturbation) -> bool:
    others = change.model_dump(exclude_defaults=True).keys() - {"bands", "together", "gases", "retrieval"}
    return others == {"calibration"}


def _has_size(term: Term, instrument: Instrument) -> bool:
    shaped = [change for change in term.perturbations if change.calibration and change.calibration.isrf]
    return not any(math.isnan(_exponent(change, instrument)) for change in shaped)


def _largest(term: Term, instrument: Instrument) -> float:
    """The largest factor to try: one for which every calibration error is still valid."""
    factor = LARGEST_FACTOR
    while factor > 1:
        try:
            _scaled_term(term, factor, instrument)
            return factor
        except InputError:
            factor = round_towards(factor / 1.2, 2, up=False)
    return 1.0


def _scaled_term(term: Term, factor: float, instrument: Instrument) -> Term:
    changes = []
    for change in term.perturbations:
        assert change.calibration is not None
        keys = dict(change.calibration)
        keys |= {key: float(f"{factor * keys[key]:.12g}") for key in SIZES}
        if (shape := change.calibration.isrf) is not None:
            own = _exponent(change, instrument)
            keys["isrf"] = dict(shape) | {"exponent": own + factor * (shape.exponent - own)}
        scaled = change.model_copy(
            update={"calibration": validate(Calibration, Document(keys, "calibration"))}
        )
        scaled.changed_chain(Chain.model_construct(instrument=instrument))
        changes.append(scaled)
    return term.model_copy(update={"perturbations": tuple(changes)})


def _exponent(change: Perturbation, instrument: Instrument) -> float:
    """That of the assumed ISRF, from which a super-Gaussian departs. NaN for shapes that have no size."""
    assumed = [band.isrf for name, band in instrument.bands.items() if name in (change.bands or (name,))]
    exponents = {
        {"gaussian": 2.0, "super_gaussian": isrf.exponent}.get(isrf.shape, math.nan) for isrf in assumed
    }
    true = change.calibration and change.calibration.isrf
    return exponents.pop() if len(exponents) == 1 and true and true.shape == "super_gaussian" else math.nan


def _trial(factor: float, budget: xr.Dataset, name: str, baseline: xr.Dataset) -> Trial:
    errors, limits = (budget[f"term_{key}"].sel(term=name).values for key in ("overall", "limit"))
    good = budget["part_good"].values[budget["part_term"].values == name]
    load = float(np.max((errors / limits)[np.isfinite(limits)]))
    lost = (baseline["good"].values & ~good).any()
    return Trial(factor, errors, math.inf if lost or math.isnan(load) else load)


def _in_words(term: Term, factor: float, instrument: Instrument) -> str:
    if not term.perturbations:
        present = {name: getattr(band.noise, "snr_ref", None) for name, band in instrument.bands.items()}
        text = f"SNR of at least {round_towards(1 / factor, 3, up=True):g} times the instrument's"
        needed = [
            f"{round_towards(snr / factor, 3, up=True):g} in {name}" for name, snr in present.items() if snr
        ]
        return f"{text}: {', '.join(needed)}" if needed else text
    parts = []
    for change in _scaled_term(term, factor, instrument).perturbations if factor != 1 else term.perturbations:
        errors = change.calibration
        assert errors is not None
        sizes = [(key, getattr(errors, key)) for key in SIZES if getattr(errors, key)]
        forms = [(*_IN_WORDS.get(key, (key + " {:.4g}", 1)), value) for key, value in sizes]
        words = [text.format(scale * value) for text, scale, value in forms]
        words += [f"period {errors.ripple_period_nm:g} nm"] if errors.ripple else []
        words += [f"neighbour {errors.neighbour_height_m:+g} m"] if errors.coregistration else []
        if errors.isrf is not None:
            flat = errors.isrf.shape == "super_gaussian"
            words.append(f"super-Gaussian exponent {errors.isrf.exponent:.6g}" if flat else "the given ISRF")
        place = (
            " and ".join(change.bands) if change.bands else "all bands" if change.together else "each band"
        )
        parts.append(f"{', '.join(words)} in {place}")
    return "; ".join(parts)


def _variables(
    searches: Sequence[Search], settings: BudgetSettings, instrument: Instrument, gases: int
) -> dict[str, Any]:
    found = [search.best() or Trial(math.nan, np.full(gases, np.nan), math.nan) for search in searches]
    sizes = [
        _in_words(settings.terms[search.name], best.factor, instrument) if search.best() else ""
        for search, best in zip(searches, found, strict=True)
    ]
    columns: dict[str, tuple[list[Any], str]] = {
        "term": ([search.name for search in searches], "the instrument term"),
        "factor": ([best.factor for best in found], "largest passing size over the study's size"),
        "size": (sizes, "that size in words"),
        "verdict": ([search.verdict() for search in searches], "found, at_least or none"),
        "error": ([best.errors for best in found], "overall error at that size, from full retrievals"),
    }
    return {
        f"tolerance_{name}": (("tolerance", "gas")[: np.ndim(values)], values, {"long_name": meaning})
        for name, (values, meaning) in columns.items()
    }
