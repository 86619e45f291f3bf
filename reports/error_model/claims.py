"""What an error model claims for the mission's soundings, beside their full retrievals."""

from collections.abc import Sequence

from carbonsim.errorparam.agreement import Claim
from carbonsim.errorparam.model import ErrorModel, surface_of
from carbonsim.reports.common.page import Grid, Section
from carbonsim.reports.common.style import GAS_LABELS

_KINDS = {"posterior": "posterior error", "random": "noise error", "bias_rms": "rms bias"}
_REMEDIES = {
    "regression": "Set error_model.kind to network before you rely on those figures.",
    "network": "Raise error_model.training.count before you rely on those figures.",
    "file": "Fit a model to this study, without error_model.file, before you rely on those figures.",
    "sea": "Train it on more sea.training_soundings before you rely on those figures.",
}


def claims_section(claims: Sequence[Claim], model: ErrorModel, soundings: int, reason: str | None) -> Section:
    """`reason` says why the study chose the network, if it did."""
    text = f"The errors of the mission's soundings come from the {model.kind}"
    text += f", because {reason}. " if reason else ". "
    text += f"To check it, {soundings:,} of them were retrieved in full. "
    if scatter := model.corrections.scatter:
        text += f"Its biases include the scatter that it leaves unexplained in {scatter.soundings:,} others."
    caption = (
        "Errors are means over the soundings, and their miss is the rms of claimed over retrieved, less 1. "
        "The posterior error holds noise, smoothing and interference. A share may miss by 8 points, or by "
        "two standard errors of a small sample. Any SZA correction is applied to both columns."
    )
    own = [claim for claim in claims if not claim.product.endswith("_proxy")]
    return Section("Errors of the mission: claimed and retrieved", [text, _table(own, caption)])


def proxy_section(claims: Sequence[Claim]) -> list[Section]:
    proxies = [claim for claim in claims if claim.product.endswith("_proxy")]
    caption = "The same soundings, retrieved by the proxy method, with the reference gas taken as known."
    return [Section("Proxy errors: claimed and retrieved", [_table(proxies, caption)])] if proxies else []


def failure_cautions(claims: Sequence[Claim], model: ErrorModel, from_file: bool) -> list[str]:
    failed = [claim for claim in claims if not claim.holds]
    if not failed:
        return []
    misses = "; ".join(f"{claim_label(one)} by {_miss(one, one.miss)}" for one in failed)
    rest = f" The other {len(claims) - len(failed)} figures agree." if len(failed) < len(claims) else ""
    remedy = _REMEDIES["sea" if surface_of(model) == "sea" else "file" if from_file else model.kind]
    return [
        f"The {model.kind} fails its check against full retrievals. It misses the {misses}. {remedy}{rest}"
    ]


def _table(claims: Sequence[Claim], caption: str) -> Grid:
    rows = [
        (
            (label := claim_label(claim))[0].upper() + label[1:],
            claim_value(claim, claim.claimed),
            claim_value(claim, claim.retrieved),
            _miss(claim, claim.miss),
            _miss(claim, claim.allowed),
            "agrees" if claim.holds else "FAILS",
        )
        for claim in claims
    ]
    return Grid(("Figure", "Claimed", "Retrieved", "Miss", "Allowed", "Check"), rows, caption)


def claim_label(claim: Claim) -> str:
    gas, _, proxy = claim.product.partition("_")
    name, units = GAS_LABELS[gas]
    if claim.kind == "share":
        return f"share of {name} biases below {claim.bias_limit:g} {units}"
    return f"{proxy} {name} {_KINDS[claim.kind]}".lstrip()


def claim_value(claim: Claim, value: float) -> str:
    units = GAS_LABELS[claim.product.partition("_")[0]][1]
    return f"{100 * value:.0f} %" if claim.kind == "share" else f"{value:.2f} {units}"


def _miss(claim: Claim, size: float) -> str:
    if claim.kind == "bias_rms":
        return f"a factor of {size:.2f}"
    return f"{100 * size:.1f} points" if claim.kind == "share" else f"{100 * size:.0f} % rms"
