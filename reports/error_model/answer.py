"""The first screen of a report on an error model."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from carbonsim.errorparam.agreement import Claim
from carbonsim.errorparam.model import ErrorModel
from carbonsim.reports.common.page import Answer
from carbonsim.reports.common.style import gas_name
from carbonsim.reports.common.wording import rounded
from carbonsim.reports.error_model.claims import claim_label, claim_value
from carbonsim.reports.error_model.network import agreement_picture


def check_answer(claims: Sequence[Claim], model: ErrorModel, check: xr.Dataset) -> Answer:
    """Whether the model holds for soundings that it never saw. `check` comes from errorparam.check."""
    missed, first = sum(not claim.holds for claim in claims), claims[0]
    verdict = f"misses {missed} of" if missed else "meets all"
    text = (
        f"The {model.kind} {verdict} the {len(claims)} figures checked against {check.sizes['scenario']:,} "
        f"full retrievals. It claims a mean {claim_label(first)} of {claim_value(first, first.claimed)}, "
        f"where they give {claim_value(first, first.retrieved)}."
    )
    caveat = "The check is against simulated retrievals, so it cannot find a fault in the simulation itself."
    own = check.sel(model=[model.kind])
    names = [
        name
        for part in ("posterior", "random", "bias")
        if f"{(name := f'{first.product}_{part}')}_rms" in own
    ]
    return Answer(text, agreement_picture(own, names, "Each checked sounding") if names else None, caveat)


def fit_answer(
    comparison: xr.Dataset, model: ErrorModel, statistics: Mapping[str, Mapping[str, Any]]
) -> Answer:
    """How well a model that was not checked fits its scenarios."""
    good = comparison.isel(scenario=comparison["usable"].to_numpy())
    caveat = "These residuals do not show how well it predicts other scenes."
    if not statistics:
        return Answer(f"The {model.kind} has no good retrieval to be compared with.", None, caveat)
    residuals = "; ".join(
        f"the {gas_name(gas)} noise error to {rounded(row['random_residual_rms'], row['units'])} and its "
        f"bias to {rounded(row['bias_residual_rms'], row['units'])}"
        for gas, row in statistics.items()
    )
    text = f"Over {good.sizes['scenario']:,} good retrievals, the {model.kind} gives {residuals} (rms)."
    names = [f"{next(iter(statistics))}_{part}" for part in ("random", "bias")]
    picture = agreement_picture(good.expand_dims(model=[model.kind]), names, "Each good retrieval")
    return Answer(text, picture, caveat)
