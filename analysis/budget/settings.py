"""The `budget:` block of a study: terms, their allocations, and the requirements."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from carbonsim.analysis.budget.perturbation import Perturbation, Product
from carbonsim.config import InputError, Model, key_error
from carbonsim.config.model import without_nulls
from carbonsim.scenes import Scene
from carbonsim.simulator.chain import Chain
from carbonsim.simulator.sounding import NIGHT_SZA

TOTALS = ("random", "systematic")
Diagnostic = Literal["noise", "posterior", "baseline", "smoothing", "interference"]

# The scene keys whose prior spread each linear diagnostic already stands for.
_GAS_KEYS = frozenset({"xco2", "xch4", "xco", "xn2o", "co2_enhancement", "ch4_enhancement", "profiles"})
_OTHER_KEYS = frozenset(
    {"aod", "cod", "cth", "wod", "vcf", "surface_pressure", "temperature_shift", "h2o_scale"}
)
_ALBEDO_KEYS = frozenset(key for key in Scene.model_fields if key.startswith("albedo"))
_COVERED = {"smoothing": _GAS_KEYS, "interference": _GAS_KEYS | _OTHER_KEYS | _ALBEDO_KEYS}
_COVERED["posterior"] = _COVERED["interference"]
_PARTS_OF_POSTERIOR = ("noise", "smoothing", "interference")


class Term(Model):
    """One line of the budget. It has `perturbations` or a `diagnostic`."""

    label: str | None = Field(None, max_length=60)
    """The name in the report; by default the term's key."""
    group: str = Field("Other", max_length=40)
    """Terms of one group share a colour in the chart."""
    perturbations: tuple[Perturbation, ...] = Field((), max_length=50)
    """Independent errors. Each is retrieved alone, and the results add in quadrature."""
    diagnostic: Diagnostic | None = None
    """From the unperturbed retrieval: its `noise` error, its bias (`baseline`), the linear `smoothing` or
    `interference` error for the spread of the priors, or those two with the noise (`posterior`)."""
    total: Literal["random", "systematic", "none"] = "systematic"
    """The total that the term enters. With `none` it is only shown."""
    remove_mean: bool = False
    """Count only the departure from the mean over the scenes, which calibration against stations removes."""
    allocation: dict[Product, PositiveFloat] = {}
    """The largest error allowed, in ppm for xco2 and ppb for the others."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.perturbations) == (self.diagnostic is not None):
            raise ValueError("a term needs 'perturbations' or a 'diagnostic', and not both.")
        if self.remove_mean and self.diagnostic not in (None, "baseline"):
            raise key_error("remove_mean", "a standard deviation has no mean to remove. Leave this out.")
        if self.diagnostic == "noise" and self.total == "systematic":
            raise key_error("diagnostic", "noise is not systematic. Add 'total: random'.")
        return self


class Requirements(Model):
    """The largest totals allowed, by product, in ppm for xco2 and ppb for the others."""

    random: dict[Product, PositiveFloat] = {}
    """For the random error of one sounding, one sigma."""
    systematic: dict[Product, PositiveFloat] = {}
    """For the systematic error."""


class BudgetSettings(Model):
    """What goes into an error budget, and what it is held against."""

    terms: dict[str, Term] = Field(min_length=1, max_length=200)
    """The terms, by names of your choice. `null` drops a term that a preset has."""
    requirements: Requirements = Requirements()
    """Limits on the totals."""
    judge: Literal["rms", "worst"] = "rms"
    """The overall error that is held against a limit: the rms over the scenes, or the worst scene's."""
    tolerances: bool = True
    """Also search, with full retrievals, for the largest size of each instrument term that meets its
    allocation."""

    VERSION_1 = {"tolerances": False}

    _drop_nulls = field_validator("terms", mode="before")(without_nulls)

    @model_validator(mode="after")
    def _counts_nothing_twice(self) -> Self:
        counted = {name: term for name, term in self.terms.items() if term.total != "none"}
        for name, term in counted.items():
            covered = _COVERED.get(term.diagnostic or "", frozenset())
            for other_name, other in counted.items():
                repeats = (
                    other_name != name and term.diagnostic is not None and other.diagnostic == term.diagnostic
                )
                repeats |= term.diagnostic == "posterior" and other.diagnostic in _PARTS_OF_POSTERIOR
                if repeats or any(covered & change.scene_keys() for change in other.perturbations):
                    raise key_error(
                        f"terms.{name}",
                        f"this and '{other_name}' would count one error twice. Give one 'total: none'.",
                    )
        return self

    def check(self, chain: Chain, scenes: Sequence[Scene]) -> None:
        """Raise InputError for a term that cannot be applied to this instrument or to one of these scenes."""
        if any(scene.sza >= NIGHT_SZA for scene in scenes):
            raise InputError(f"scenes: a budget needs sunlight. Keep sza below {NIGHT_SZA:g}.")
        for name, term in self.terms.items():
            if term.remove_mean and len(scenes) < 2:
                raise InputError(
                    f"budget.terms.{name}.remove_mean: with one scene, nothing would be left of the error. "
                    "Add scenes, or set it to false."
                )
            for number, perturbation in enumerate(term.perturbations):
                try:
                    _check_perturbation(perturbation, chain, scenes)
                except InputError as error:
                    raise InputError(f"budget.terms.{name}.perturbations.{number}: {error}") from None


def _check_perturbation(perturbation: Perturbation, chain: Chain, scenes: Sequence[Scene]) -> None:
    changed = perturbation.changed_chain(chain)
    if perturbation.retrieval or (perturbation.calibration and perturbation.calibration.isrf):
        changed.check_chain()
    for scene in scenes:
        if perturbation.true_scene(scene).sza >= NIGHT_SZA:
            raise InputError(f"the Sun sets in the perturbed scene. Keep sza below {NIGHT_SZA:g}.")
